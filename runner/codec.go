package runner

import (
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// A task's entry in the store is its result, the seconds that it took, and the lines of its key. It is not Parquet,
// which takes tens of times longer to open. Counts are varints, and a text or a list follows its length.
// A change here is a new store.Format.

// entry is a task's result as the store holds it.
type entry struct {
	result  kind.Result
	seconds float64
	key     []byte // encoded, since only status reads it
}

func encodeEntry(result kind.Result, seconds float64, key kind.Key) []byte {
	var e encoder
	e.result(result)
	e.float(seconds)
	for _, line := range key.Lines() {
		e.text(line.Label)
		e.text(line.Value)
		e.text(line.About)
	}
	return e.data
}

func decodeEntry(data []byte) (entry, error) {
	d := decoder{data: data}
	result, seconds := d.result(), d.float()
	return entry{result, seconds, d.data}, d.err
}

func (e entry) keyLines() []kind.Line {
	var lines []kind.Line
	for d := (decoder{data: e.key}); len(d.data) > 0; {
		lines = append(lines, kind.Line{Label: d.text(), Value: d.text(), About: d.text()})
	}
	return lines
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

type encoder struct{ data []byte }

func (e *encoder) count(n int) { e.data = binary.AppendUvarint(e.data, uint64(n)) }

func (e *encoder) text(s string) {
	e.count(len(s))
	e.data = append(e.data, s...)
}

func (e *encoder) float(x float64) {
	if math.IsNaN(x) {
		x = math.NaN() // signs and payloads differ between machines
	}
	e.data = binary.LittleEndian.AppendUint64(e.data, math.Float64bits(x))
}

func (e *encoder) result(r kind.Result) {
	tables := tablesOf(r)
	e.count(len(tables))
	for _, name := range sortedKeys(tables) {
		e.text(name)
		e.table(tables[name])
	}
	e.count(len(r.Files))
	for _, name := range sortedKeys(r.Files) {
		e.text(name)
		e.text(string(r.Files[name]))
	}
	e.count(len(r.Notes))
	for _, note := range r.Notes {
		e.text(note)
	}
	e.count(len(r.Headline))
	for _, figure := range r.Headline {
		e.text(figure.Label)
		e.text(figure.Value)
	}
	e.count(r.Failed)
}

func (e *encoder) table(t *table.Table) {
	columns := t.Columns()
	e.count(len(columns))
	e.count(t.Len())
	for _, c := range columns {
		e.text(c.Name())
		e.text(c.Type().String())
		if c.Type() == table.Text {
			for _, s := range c.Strings() {
				e.text(s)
			}
		}
		for _, x := range c.Floats() {
			e.float(x)
		}
	}
}

// tablesOf returns a result's tables by name. The main one's is "".
func tablesOf(r kind.Result) map[string]*table.Table {
	tables := map[string]*table.Table{"": r.Table}
	maps.Copy(tables, r.Sides)
	maps.DeleteFunc(tables, func(_ string, t *table.Table) bool { return t == nil })
	return tables
}

// setTable is the inverse of tablesOf, for one table.
func setTable(r *kind.Result, name string, t *table.Table) {
	switch {
	case name == "":
		r.Table = t
	case r.Sides == nil:
		r.Sides = map[string]*table.Table{name: t}
	default:
		r.Sides[name] = t
	}
}

// decoder yields zero values after its first error.
type decoder struct {
	data []byte
	err  error
}

func (d *decoder) fail() { d.data, d.err = nil, errors.New("not a task's result") }

func (d *decoder) number() uint64 {
	n, size := binary.Uvarint(d.data)
	if size <= 0 {
		d.fail()
		return 0
	}
	d.data = d.data[size:]
	return n
}

// count reads the length of something still to come, which bounds it.
func (d *decoder) count() int {
	n := d.number()
	if n > uint64(len(d.data)) {
		d.fail()
		return 0
	}
	return int(n)
}

func (d *decoder) bytes() []byte {
	n := d.count()
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

func (d *decoder) text() string { return string(d.bytes()) }

func (d *decoder) float() float64 {
	if len(d.data) < 8 {
		d.fail()
		return 0
	}
	bits := binary.LittleEndian.Uint64(d.data)
	d.data = d.data[8:]
	return math.Float64frombits(bits)
}

func (d *decoder) result() kind.Result {
	var r kind.Result
	for range d.count() {
		setTable(&r, d.text(), d.table())
	}
	for range d.count() {
		if r.Files == nil {
			r.Files = map[string][]byte{}
		}
		name := d.text()
		r.Files[name] = d.bytes()
	}
	for range d.count() {
		r.Notes = append(r.Notes, d.text())
	}
	for range d.count() {
		r.Headline = append(r.Headline, kind.Figure{Label: d.text(), Value: d.text()})
	}
	r.Failed = int(d.number())
	return r
}

var columnTypes = []table.Type{table.Number, table.Integer, table.Text, table.Date, table.Boolean}

func (d *decoder) table() *table.Table {
	columns := make([]table.Column, d.count())
	rows := d.count()
	for i := range columns {
		name, typeName := d.text(), d.text()
		typ := slices.IndexFunc(columnTypes, func(t table.Type) bool { return t.String() == typeName })
		if typ < 0 {
			d.fail()
			return nil
		}
		columns[i] = d.column(name, columnTypes[typ], rows)
	}
	t, err := table.New(columns...)
	if err != nil {
		d.fail()
	}
	return t
}

func (d *decoder) column(name string, typ table.Type, rows int) table.Column {
	if typ == table.Text {
		texts := make([]string, rows)
		for i := range texts {
			// Labels come in runs, whose rows can share one string.
			if text := d.bytes(); i > 0 && string(text) == texts[i-1] {
				texts[i] = texts[i-1]
			} else {
				texts[i] = string(text)
			}
		}
		return table.Texts(name, texts)
	}
	floats := make([]float64, rows)
	for i := range floats {
		floats[i] = d.float()
	}
	return table.Typed(name, typ, floats)
}
