package read

import (
	"encoding/base64"
	"errors"
	"maps"
	"math"
	"slices"
	"time"
	_ "time/tzdata" // for machines that have no zones of their own

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

func (r *reader) parquet(data []byte) (*table.Table, error) {
	if len(r.Types)+len(r.Missing)+len(r.Names)+r.HeaderLine+r.LastLine > 0 {
		return nil, r.errorf(0, 0, "a Parquet file has its own names, types and missing values; change them in a table stage")
	}
	file, err := table.ReadParquet(data)
	if err != nil {
		return nil, r.errorf(0, 0, "%v", err)
	}
	t := r.inLocalTime(file)
	origins := make([]diag.Pos, t.Len())
	for row := range origins {
		origins[row] = diag.Pos{File: r.file, Line: row + 1}
	}
	return t.WithOrigins(origins), nil
}

// inLocalTime returns a file's table, with its instants as the clock showed them in the zone that the file names.
func (r *reader) inLocalTime(file table.ParquetFile) *table.Table {
	t, zones := file.Table, arrowZones(file.Meta["ARROW:schema"])
	for _, name := range file.Instants {
		c, _ := t.Lookup(name)
		zone, err := loadZone(zones[name])
		if err != nil {
			r.warnf(0, 0, "column %q has the unknown time zone %q, and was read in UTC; add the offset, in days, in a table stage", name, zones[name])
			continue
		}
		local := slices.Clone(c.Floats())
		for row, days := range local {
			if !math.IsNaN(days) {
				_, seconds := table.Time(days).In(zone).Zone()
				local[row] = table.Days(table.Time(days).Add(time.Duration(seconds) * time.Second))
			}
		}
		t = t.With(table.Typed(name, table.Date, local))
		if zone != time.UTC {
			r.notef("read column %q as local time in %s", name, zones[name])
		} else if _, ours := file.Meta["pompflow.format"]; !ours {
			r.tellOfUTC(name, local, 0)
		}
	}
	return t
}

// tellOfUTC says that a column's times are in UTC. That is a warning if they look like another zone's midnights.
func (r *reader) tellOfUTC(name string, days []float64, line int) {
	clocks := map[time.Duration]bool{}
	for _, x := range days {
		if !math.IsNaN(x) {
			clocks[table.Time(x).Sub(table.Time(math.Floor(x)))] = true
		}
	}
	// Summer time makes a second.
	sorted := slices.Sorted(maps.Keys(clocks))
	midnights := len(sorted) == 1 || len(sorted) == 2 && sorted[1]-sorted[0] == time.Hour
	for clock := range clocks {
		midnights = midnights && clock%(15*time.Minute) == 0
	}
	switch {
	case len(clocks) == 0 || len(clocks) == 1 && clocks[0]:
	case midnights:
		r.warnf(line, 0, "the times of column %q are in UTC, so local midnights may fall on another date; to undo an offset of 2 hours, "+
			"add a table stage with mutate: {%[1]s: %[1]s + 2/24}", name)
	default:
		r.notef("the times of column %q are in UTC", name)
	}
}

// loadZone reads a zone as Arrow writes it: a name such as Europe/Berlin, or an offset such as +02:00.
func loadZone(name string) (*time.Location, error) {
	if name == "Local" {
		return nil, errors.New("the zone depends on the machine")
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, name); err == nil {
			_, seconds := t.Zone()
			return time.FixedZone(name, seconds), nil
		}
	}
	return time.LoadLocation(name)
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
