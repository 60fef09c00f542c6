// Package unpack opens files that are compressed with gzip, bzip2, xz, zstd or zip, within a limit on what they unpack to.
package unpack

import (
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/therootcompany/xz"

	"github.com/pompflow/pompflow/internal/memory"
	"github.com/pompflow/pompflow/internal/phrase"
)

// IsZip reports whether a file is a zip archive, as an xlsx workbook is too.
func IsZip(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

var bzip2Start = regexp.MustCompile(`^BZh[1-9](1AY&SY|\x17rE8P)`)

// File returns what a compressed file holds, or any other file as it is. A workbook counts as another file.
func File(data []byte, limit int64) ([]byte, error) {
	const mostLayers = 3
	for range mostLayers {
		format, inner, err := layer(data, limit)
		if err != nil {
			return nil, fmt.Errorf("cannot unpack this %s file: %w", format, err)
		}
		if format == "" {
			return data, nil
		}
		data = inner
	}
	return nil, errors.New("the file is compressed too many times over; unpack it")
}

// layer undoes one compression, and names it. The name is "" if there is none.
func layer(data []byte, limit int64) (format string, inner []byte, err error) {
	source := bytes.NewReader(data)
	var stream io.Reader
	switch {
	case IsZip(data):
		return member(data, limit)
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		format = "gzip"
		stream, err = gzip.NewReader(source)
	case bzip2Start.Match(data[:min(len(data), 10)]):
		format, stream = "bzip2", bzip2.NewReader(source)
	case bytes.HasPrefix(data, []byte("\xfd7zXZ\x00")):
		format = "xz"
		stream, err = xz.NewReader(source, 0) // 0 allows the dictionary of xz -9, and no larger
	case bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")):
		format = "zstd"
		// With one goroutine it starts none, and so need not be closed.
		stream, err = zstd.NewReader(source, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
	default:
		return "", nil, nil
	}
	if err == nil {
		inner, err = readAll(stream, limit, func() float64 { return 1 - float64(source.Len())/float64(len(data)) })
	}
	return format, inner, err
}

// member returns the only file in a zip archive.
func member(data []byte, limit int64) (format string, inner []byte, err error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return "", nil, nil // the reader of workbooks says what is wrong
	}
	var files []*zip.File
	var names []string
	for _, f := range archive.File {
		if f.Name == "[Content_Types].xml" || strings.HasPrefix(f.Name, "xl/") {
			return "", nil, nil
		}
		// macOS adds files of its own.
		if !f.FileInfo().IsDir() && !strings.HasPrefix(path.Base(f.Name), ".") {
			files, names = append(files, f), append(names, f.Name)
		}
	}
	switch {
	case len(files) != 1:
		return "zip", nil, fmt.Errorf("it must hold one file, and has %d (%s); unpack the one that you want", len(files), phrase.List(names))
	case files[0].UncompressedSize64 > uint64(limit):
		return "zip", nil, pastLimit(limit)
	}
	stream, err := files[0].Open()
	if err != nil {
		return "zip", nil, err
	}
	defer stream.Close()
	inner, err = readAll(stream, limit, func() float64 { return 1 })
	return "zip", inner, err
}

func pastLimit(limit int64) error {
	return fmt.Errorf("unpacked, it is past the limit of %d MB", limit>>20)
}

// readAll reads a stream, of whose source a share has been used. It stops at the limit, or sooner if it is plainly
// bound to get there, since that alone can take a slow format many seconds.
func readAll(stream io.Reader, limit int64, used func() float64) ([]byte, error) {
	const chunkSize = 1 << 20
	var chunks [][]byte
	for size := int64(0); ; {
		var chunk bytes.Buffer
		n, err := chunk.ReadFrom(io.LimitReader(stream, chunkSize))
		size += n
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return nil, errors.New("it is cut off")
		case err != nil:
			return nil, err
		case size > limit, size > limit/16 && float64(size) > 1.05*float64(limit)*used():
			return nil, pastLimit(limit)
		}
		if err := memory.Check(2 * float64(size)); err != nil {
			return nil, fmt.Errorf("unpacking %w", err)
		}
		chunks = append(chunks, bytes.Clone(chunk.Bytes()))
		if n < chunkSize {
			return bytes.Join(chunks, nil), nil
		}
	}
}
