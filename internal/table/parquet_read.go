package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v16/parquet"
	"github.com/apache/arrow/go/v16/parquet/compress"
	"github.com/apache/arrow/go/v16/parquet/file"
	"github.com/apache/arrow/go/v16/parquet/schema"
)

// ParquetFile is what a Parquet file holds.
type ParquetFile struct {
	Table *Table
	Meta  map[string]string // its key-value metadata
	// Instants names the columns of dates that the file says are in UTC.
	Instants []string
}

// FromParquet is ReadParquet for callers to whom time zones mean nothing.
func FromParquet(data []byte) (*Table, map[string]string, error) {
	f, err := ReadParquet(data)
	return f.Table, f.Meta, err
}

// ReadParquet decodes a Parquet file, ours or another program's.
func ReadParquet(data []byte) (f ParquetFile, err error) {
	defer func() {
		if p := recover(); p != nil { // Arrow panics on some damaged files
			f, err = ParquetFile{}, fmt.Errorf("damaged Parquet file: %v", p)
		}
	}()
	r, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return f, fmt.Errorf("damaged Parquet file: %w", err)
	}
	columns := make([]Column, r.MetaData().Schema.NumColumns())
	if err := CheckSize(float64(r.NumRows()), len(columns)); err != nil {
		return f, err
	}
	for i := range columns {
		field := r.MetaData().Schema.Column(i)
		if columns[i], err = readColumn(r, i); err != nil {
			return f, fmt.Errorf("column %q: %w", field.ColumnPath()[0], err)
		}
		if stamp, ok := field.LogicalType().(*schema.TimestampLogicalType); ok && stamp.IsAdjustedToUTC() || field.PhysicalType() == parquet.Types.Int96 {
			f.Instants = append(f.Instants, field.Name())
		}
	}
	f.Meta = map[string]string{}
	for _, pair := range r.MetaData().KeyValueMetadata() {
		f.Meta[pair.Key] = pair.GetValue()
	}
	f.Table, err = New(columns...)
	return f, err
}

// timesOfDay returns a column of times since midnight as text, such as 12:30:00.
func timesOfDay(c Column, unit schema.TimeUnitType) Column {
	texts := make([]string, c.Len())
	for row, n := range c.floats {
		if !math.IsNaN(n) {
			texts[row] = instant(int64(n), unit).UTC().Format("15:04:05.999999999")
		}
	}
	return Texts(c.name, texts)
}

func readColumn(r *file.Reader, i int) (Column, error) {
	field := r.MetaData().Schema.Column(i)
	if len(field.ColumnPath()) > 1 || field.MaxRepetitionLevel() > 0 {
		return Column{}, errors.New("lists and nested columns cannot be read; flatten or drop it")
	}
	c := Column{name: field.Name(), typ: typeOf(field)}
	for g := range r.NumRowGroups() {
		group := r.RowGroup(g)
		about, err := group.MetaData().ColumnChunk(i)
		if err != nil {
			return c, err
		}
		if _, err := compress.GetCodec(about.Compression()); err != nil {
			return c, fmt.Errorf("%s compression cannot be read; save the file with snappy, gzip or zstd", about.Compression())
		}
		for _, encoding := range about.Encodings() {
			if encoding.String() == "BYTE_STREAM_SPLIT" {
				return c, errors.New("BYTE_STREAM_SPLIT encoding cannot be read; save the file with plain encoding")
			}
		}
		chunk, err := group.Column(i)
		if err != nil {
			return c, err
		}
		if err := errors.Join(c.readChunk(chunk, int(r.NumRows())), chunk.Err()); err != nil {
			return c, err
		}
	}
	// Arrow ends a column early, with no error, at a page that it cannot decode.
	if int64(c.Len()) != r.NumRows() {
		return c, fmt.Errorf("only %d of %d rows could be read", c.Len(), r.NumRows())
	}
	if clock, ok := field.LogicalType().(*schema.TimeLogicalType); ok {
		return timesOfDay(c, clock.TimeUnit()), nil
	}
	if c.typ == Text {
		return c, nil
	}
	return Typed(c.name, c.typ, c.floats), nil
}

func typeOf(field *schema.Column) Type {
	switch field.LogicalType().(type) {
	case schema.DateLogicalType, *schema.TimestampLogicalType:
		return Date
	case *schema.DecimalLogicalType:
		return Number
	}
	switch field.PhysicalType() {
	case parquet.Types.Boolean:
		return Boolean
	case parquet.Types.Int32, parquet.Types.Int64:
		return Integer
	case parquet.Types.Int96:
		return Date
	case parquet.Types.ByteArray:
		return Text
	}
	return Number
}

// readChunk appends the values of one row group, stopping once the column is longer than limit.
func (c *Column) readChunk(chunk file.ColumnChunkReader, limit int) (err error) {
	logical := chunk.Descriptor().LogicalType()
	decimal, isDecimal := logical.(*schema.DecimalLogicalType)
	unsigned := false
	if integer, ok := logical.(*schema.IntLogicalType); ok {
		unsigned = !integer.IsSigned()
	}
	var inexact error
	fromInteger := func(n int64) float64 {
		if isDecimal {
			return scaled(big.NewInt(n), decimal.Scale())
		}
		if stamp, ok := logical.(*schema.TimestampLogicalType); ok {
			return Days(instant(n, stamp.TimeUnit()))
		}
		if n > MaxInteger || n < -MaxInteger || unsigned && n < 0 {
			inexact = errors.New("it has whole numbers too large to hold exactly; save it as text")
		}
		return float64(n)
	}
	fromBytes := func(b []byte) float64 { // big-endian two's complement
		n := new(big.Int).SetBytes(b)
		if len(b) > 0 && b[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
		return scaled(n, decimal.Scale())
	}
	nan := math.NaN()
	switch r := chunk.(type) {
	case *file.Float64ColumnChunkReader:
		err = readValues(&c.floats, r, limit, nan, func(x float64) float64 { return x })
	case *file.Float32ColumnChunkReader:
		err = readValues(&c.floats, r, limit, nan, func(x float32) float64 { return float64(x) })
	case *file.Int64ColumnChunkReader:
		err = readValues(&c.floats, r, limit, nan, fromInteger)
	case *file.Int32ColumnChunkReader:
		err = readValues(&c.floats, r, limit, nan, func(n int32) float64 {
			if unsigned {
				return float64(uint32(n))
			}
			return fromInteger(int64(n))
		})
	case *file.Int96ColumnChunkReader:
		err = readValues(&c.floats, r, limit, nan, func(t parquet.Int96) float64 { return Days(t.ToTime()) })
	case *file.BooleanColumnChunkReader:
		err = readValues(&c.floats, r, limit, nan, func(v bool) float64 {
			if v {
				return 1
			}
			return 0
		})
	case *file.ByteArrayColumnChunkReader:
		if isDecimal {
			return readValues(&c.floats, r, limit, nan, func(b parquet.ByteArray) float64 { return fromBytes(b) })
		}
		err = readValues(&c.texts, r, limit, "", func(b parquet.ByteArray) string { return strings.ToValidUTF8(string(b), "\uFFFD") })
	case *file.FixedLenByteArrayColumnChunkReader:
		if !isDecimal {
			return fmt.Errorf("values of type %s cannot be read; save it as numbers or text", logical)
		}
		err = readValues(&c.floats, r, limit, nan, func(b parquet.FixedLenByteArray) float64 { return fromBytes(b) })
	}
	return errors.Join(err, inexact)
}

// scaled returns the float64 nearest to n / 10^scale.
func scaled(n *big.Int, scale int32) float64 {
	x, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", n, -scale), 64) // on overflow x is ±Inf, as wanted
	return x
}

func instant(n int64, unit schema.TimeUnitType) time.Time {
	switch unit {
	case schema.TimeUnitMillis:
		return time.UnixMilli(n)
	case schema.TimeUnitMicros:
		return time.UnixMicro(n)
	}
	return time.Unix(0, n)
}

type batchReader[T any] interface {
	file.ColumnChunkReader
	ReadBatch(size int64, values []T, definitions, repetitions []int16) (int64, int, error)
}

func readValues[T, V any](dst *[]V, r batchReader[T], limit int, missing V, convert func(T) V) error {
	size := max(1, min(limit, 4096))
	if r.Type() == parquet.Types.ByteArray || r.Type() == parquet.Types.FixedLenByteArray {
		size = 1 // these values point into the page's buffer, which a batch that crosses pages overwrites
	}
	values, levels := make([]T, size), make([]int16, size)
	present := r.Descriptor().MaxDefinitionLevel()
	for len(*dst) <= limit && r.HasNext() {
		rows, _, err := r.ReadBatch(int64(size), values, levels, nil)
		if err != nil || rows == 0 {
			return err
		}
		next := 0
		for _, level := range levels[:rows] {
			if level < present {
				*dst = append(*dst, missing)
				continue
			}
			*dst = append(*dst, convert(values[next]))
			next++
		}
	}
	return nil
}
