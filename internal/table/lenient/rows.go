package lenient

import (
	"strconv"

	"github.com/pompflow/pompflow/internal/table"
)

// Groups returns the rows that share values in those of the named columns that t has.
func Groups(t *table.Table, by ...string) [][]int {
	if t.Len() == 0 {
		return nil
	}
	rows, _ := t.Groups(present(t, by...)...) // the columns exist
	return rows
}

// Split returns a table for each of the Groups.
func Split(t *table.Table, by ...string) []*table.Table {
	var parts []*table.Table
	for _, rows := range Groups(t, by...) {
		parts = append(parts, t.Take(rows))
	}
	return parts
}

// Where returns the rows that keep accepts.
func Where(t *table.Table, keep func(row int) bool) *table.Table {
	var rows []int
	for row := range t.Len() {
		if keep(row) {
			rows = append(rows, row)
		}
	}
	return t.Take(rows)
}

// Matching returns the rows of t that agree with the first row of like, in those of the named columns that both have.
func Matching(t, like *table.Table, names ...string) *table.Table {
	for _, name := range present(like, present(t, names...)...) {
		column, want := Texts(t, name), FirstText(like, name)
		t = Where(t, func(row int) bool { return column[row] == want })
	}
	return t
}

// Index finds the rows of a table by their values in some columns, where matching would be called too often.
type Index struct {
	t    *table.Table
	by   []string
	rows map[string][]int
}

// NewIndex indexes t by those of the named columns that it has.
func NewIndex(t *table.Table, by ...string) Index {
	ix := Index{t, by, map[string][]int{}}
	for _, rows := range Groups(t, by...) {
		ix.rows[ix.key(t.Slice(rows[0], rows[0]+1))] = rows
	}
	return ix
}

func (ix Index) key(t *table.Table) (key string) {
	for _, name := range ix.by {
		key += strconv.Quote(FirstText(t, name))
	}
	return key
}

// Like returns the rows that agree with the first row of t.
func (ix Index) Like(t *table.Table) *table.Table { return ix.t.Take(ix.rows[ix.key(t)]) }
