package read

import (
	"encoding/base64"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

func (r *reader) parquet(data []byte) (*table.Table, error) {
	if r.describesText() {
		return nil, r.errorf(0, 0, "a Parquet file has its own names, types and missing values; change them in a table stage")
	}
	file, err := table.ReadParquet(data)
	if err != nil {
		return nil, r.errorf(0, 0, "%v", err)
	}
	return r.withRowNumbers(r.inLocalTime(file)), nil
}

// describesText reports whether any option is set that has no meaning for a file with types of its own.
func (o *Options) describesText() bool {
	return len(o.Types)+len(o.Missing)+len(o.Names)+o.HeaderLine+o.LastLine > 0
}

// withRowNumbers gives the rows of a file that has no lines their numbers as origins.
func (r *reader) withRowNumbers(t *table.Table) *table.Table {
	origins := make([]diag.Pos, t.Len())
	for row := range origins {
		origins[row] = diag.Pos{File: r.file, Line: row + 1}
	}
	return t.WithOrigins(origins)
}

// inLocalTime returns a file's table, with its instants as the clock showed them in the zone that the file names.
func (r *reader) inLocalTime(file table.ParquetFile) *table.Table {
	t, zones := file.Table, arrowZones(file.Meta["ARROW:schema"])
	_, ours := file.Meta["pompflow.format"]
	for _, name := range file.Instants {
		c, _ := t.Lookup(name)
		t = t.With(r.inZone(c, zones[name], ours))
	}
	return t
}

// arrowZones returns the time zone of each column that has one. Parquet has no place for them, so R and Python keep
// them in a copy of their own schema. Arrow's reader of that would bring in most of Arrow.
func arrowZones(encoded string) (zones map[string]string) {
	// The places of fields in Arrow's Message.fbs and Schema.fbs.
	const messageHeader, schemaFields, fieldName, fieldTypeTag, fieldType, timestampZone = 8, 6, 4, 8, 10, 6
	const timestampTag, prefix = 10, 8
	defer func() { _ = recover() }() // flatbuffers panics on damage, and the times are then taken as UTC
	data, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(data) <= prefix {
		return nil
	}
	data = data[prefix:]
	at := func(offset flatbuffers.UOffsetT) *flatbuffers.Table {
		return &flatbuffers.Table{Bytes: data, Pos: offset + flatbuffers.GetUOffsetT(data[offset:])}
	}
	place := func(t *flatbuffers.Table, slot flatbuffers.VOffsetT) flatbuffers.UOffsetT {
		return flatbuffers.UOffsetT(t.Offset(slot))
	}
	message := at(0)
	schema := at(message.Pos + place(message, messageHeader))
	fields := place(schema, schemaFields)
	zones = map[string]string{}
	for i := range min(schema.VectorLen(fields), maxColumns) {
		field := at(schema.Vector(fields) + flatbuffers.UOffsetT(i*flatbuffers.SizeUOffsetT))
		if field.GetByteSlot(fieldTypeTag, 0) != timestampTag {
			continue
		}
		if typ := at(field.Pos + place(field, fieldType)); place(typ, timestampZone) != 0 {
			zones[field.String(field.Pos+place(field, fieldName))] = typ.String(typ.Pos + place(typ, timestampZone))
		}
	}
	return zones
}
