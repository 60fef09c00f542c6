package rdata

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"strconv"
)

var (
	errCutOff  = errors.New("the file ends too soon: it is cut off or damaged")
	errDamaged = errors.New("the file is damaged")
)

// stream reads numbers and strings in one of R's three spellings. After its first error it gives zeros.
type stream struct {
	rest  []byte
	order binary.ByteOrder // nil for text
	err   error
}

func (s *stream) fail(err error) {
	if s.err == nil {
		s.err = err
	}
	s.rest = nil
}

// take returns the next n bytes, or nil.
func (s *stream) take(n int) []byte {
	if n < 0 || n > len(s.rest) {
		s.fail(errCutOff)
		return nil
	}
	taken := s.rest[:n]
	s.rest = s.rest[n:]
	return taken
}

// line returns the next line of a text file.
func (s *stream) line() string {
	end := bytes.IndexByte(s.rest, '\n')
	if end < 0 {
		s.fail(errCutOff)
		return "0"
	}
	return string(bytes.TrimRight(s.take(end+1), "\r\n"))
}

// missingInt is R's NA among ints.
const missingInt = math.MinInt32

func (s *stream) int() int {
	if s.order != nil {
		if b := s.take(4); b != nil {
			return int(int32(s.order.Uint32(b)))
		}
		return 0
	}
	text := s.line()
	if text == "NA" {
		return missingInt
	}
	x, err := strconv.ParseInt(text, 10, 32)
	if err != nil {
		s.fail(errDamaged)
		return 0
	}
	return int(x)
}

func (s *stream) float() float64 {
	if s.order != nil {
		if b := s.take(8); b != nil {
			return math.Float64frombits(s.order.Uint64(b))
		}
		return 0
	}
	text := s.line()
	if text == "NA" {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		s.fail(errDamaged)
	}
	return x
}

// string reads one of so many bytes. As text, it has C's escapes.
func (s *stream) string(length int) string {
	if s.order != nil {
		return string(s.take(length))
	}
	var text []byte
	for rest := s.line(); rest != "" && s.err == nil; {
		if len(rest) > 1 && rest[0] == '\\' && (rest[1] == '?' || rest[1] == '\'') {
			text, rest = append(text, rest[1]), rest[2:]
			continue
		}
		char, _, tail, err := strconv.UnquoteChar(rest, '"')
		if err != nil {
			s.fail(errDamaged)
		}
		text, rest = append(text, byte(char)), tail
	}
	if len(text) != length {
		s.fail(errDamaged)
	}
	return string(text)
}

// skipRaw passes a vector of bytes.
func (s *stream) skipRaw(length int) {
	if s.order != nil {
		s.take(length)
		return
	}
	for i := 0; i < length && s.err == nil; i++ {
		s.line()
	}
}

// length reads that of a vector whose elements each take at least so many bytes, unless the file is text.
func (s *stream) length(size int) int {
	n := s.int()
	if n == -1 {
		high := s.int()
		n = high<<32 | int(uint32(s.int()))
	}
	if s.order == nil {
		size = 2
	}
	if n < 0 || n > len(s.rest)/size {
		s.fail(errCutOff)
		return 0
	}
	return n
}
