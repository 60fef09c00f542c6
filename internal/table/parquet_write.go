package table

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/apache/arrow/go/v16/parquet"
	"github.com/apache/arrow/go/v16/parquet/compress"
	"github.com/apache/arrow/go/v16/parquet/file"
	"github.com/apache/arrow/go/v16/parquet/metadata"
	"github.com/apache/arrow/go/v16/parquet/schema"
)

// Parquet returns the table as a Parquet file with the given key-value metadata, which may be nil.
// Equal values give equal bytes. Missing values are nulls.
//
// The caller writes the file, because Arrow's writer can swallow an error such as a full disk.
func (t *Table) Parquet(meta map[string]string) ([]byte, error) {
	fields := make(schema.FieldList, len(t.columns))
	for i, c := range t.columns {
		logical, physical := c.parquetType()
		node, err := schema.NewPrimitiveNodeLogical(c.name, parquet.Repetitions.Optional, logical, physical, -1, -1)
		if err != nil {
			return nil, fmt.Errorf("encoding column %q: %w", c.name, err)
		}
		fields[i] = node
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1)
	if err != nil {
		return nil, fmt.Errorf("encoding a table: %w", err)
	}
	var pairs metadata.KeyValueMetadata
	for _, key := range slices.Sorted(maps.Keys(meta)) {
		if err := pairs.Append(key, meta[key]); err != nil {
			return nil, fmt.Errorf("encoding metadata %q: %w", key, err)
		}
	}
	var out bytes.Buffer
	w := file.NewParquetWriter(&out, root, file.WithWriteMetadata(pairs), file.WithWriterProps(parquet.NewWriterProperties(
		parquet.WithDictionaryDefault(false), // dictionaries make large files differ from run to run
		parquet.WithStats(false),             // statistics mislead DuckDB's filters
		parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithCreatedBy("pompflow"),
	)))
	if t.rows > 0 {
		group := w.AppendRowGroup()
		for _, c := range t.columns {
			chunk, err := group.NextColumn()
			if err == nil {
				err = errors.Join(c.writeChunk(chunk), chunk.Close())
			}
			if err != nil {
				return nil, fmt.Errorf("encoding column %q: %w", c.name, err)
			}
		}
		err = group.Close()
	}
	if err := errors.Join(err, w.Close()); err != nil {
		return nil, fmt.Errorf("encoding a table: %w", err)
	}
	return out.Bytes(), nil
}

func (c Column) parquetType() (schema.LogicalType, parquet.Type) {
	switch c.typ {
	case Integer:
		return schema.NoLogicalType{}, parquet.Types.Int64
	case Text:
		return schema.StringLogicalType{}, parquet.Types.ByteArray
	case Boolean:
		return schema.NoLogicalType{}, parquet.Types.Boolean
	case Date:
		if slices.ContainsFunc(c.floats, func(x float64) bool { return x > math.Floor(x) }) {
			return schema.NewTimestampLogicalType(false, schema.TimeUnitMillis), parquet.Types.Int64
		}
		return schema.DateLogicalType{}, parquet.Types.Int32
	}
	return schema.NoLogicalType{}, parquet.Types.Double
}

func (c Column) writeChunk(chunk file.ColumnChunkWriter) error {
	switch w := chunk.(type) {
	case *file.Float64ColumnChunkWriter:
		return writeValues(c, w.WriteBatch, func(row int) float64 { return c.floats[row] })
	case *file.Int32ColumnChunkWriter:
		return writeValues(c, w.WriteBatch, func(row int) int32 { return int32(c.floats[row]) })
	case *file.Int64ColumnChunkWriter:
		if c.typ == Date {
			return writeValues(c, w.WriteBatch, func(row int) int64 { return millis(c.floats[row]) })
		}
		return writeValues(c, w.WriteBatch, func(row int) int64 { return int64(c.floats[row]) })
	case *file.BooleanColumnChunkWriter:
		return writeValues(c, w.WriteBatch, func(row int) bool { return c.floats[row] != 0 })
	case *file.ByteArrayColumnChunkWriter:
		return writeValues(c, w.WriteBatch, func(row int) parquet.ByteArray { return []byte(c.texts[row]) })
	}
	panic("table: no Parquet writer for " + c.typ.String())
}

// writeValues writes the values that are present, and a definition level for every row.
func writeValues[T any](c Column, write func([]T, []int16, []int16) (int64, error), value func(row int) T) error {
	const batch = 1 << 13 // so that no second copy of a long column is made
	values, levels := make([]T, 0, min(c.Len(), batch)), make([]int16, min(c.Len(), batch))
	for first := 0; first < c.Len(); first += batch {
		values, levels = values[:0], levels[:min(c.Len()-first, batch)]
		for i := range levels {
			levels[i] = 0
			if !c.IsMissing(first + i) {
				values, levels[i] = append(values, value(first+i)), 1
			}
		}
		if _, err := write(values, levels, nil); err != nil {
			return err
		}
	}
	return nil
}
