package table

import (
	"encoding/binary"
	"slices"
)

// Groups returns the rows that share each combination of values in the named columns, in order of
// first appearance. Missing values equal one another. With no names, all rows are one group.
func (t *Table) Groups(by ...string) ([][]int, error) {
	if len(by) == 0 {
		return [][]int{Sequence(0, t.rows)}, nil
	}
	keys, err := t.Select(by...)
	if err != nil {
		return nil, err
	}
	var groups [][]int
	var key []byte
	index := map[string]int{}
	for row := range t.rows {
		key = keys.AppendKey(key[:0], row)
		g, ok := index[string(key)]
		if !ok {
			g = len(groups)
			index[string(key)] = g
			groups = append(groups, nil)
		}
		groups[g] = append(groups[g], row)
	}
	return groups, nil
}

// AppendKey appends bytes that are equal for two rows just when their values are.
func (t *Table) AppendKey(key []byte, row int) []byte {
	for _, c := range t.columns {
		switch {
		case c.IsMissing(row):
			key = append(key, 0)
		case c.typ == Text:
			key = appendText(append(key, 1), c.texts[row])
		case c.floats[row] == 0: // either sign
			key = append(key, 2)
		default:
			key = binary.LittleEndian.AppendUint64(append(key, 3), bits(c.floats[row]))
		}
	}
	return key
}

// SortKey is a column to order rows by.
type SortKey struct {
	Column     Column
	Descending bool
}

// Order returns the rows of one or more keys in sorted order. Ties keep their order, and missing
// values come last in either direction.
func Order(keys ...SortKey) []int {
	rows := Sequence(0, keys[0].Column.Len())
	slices.SortFunc(rows, func(i, j int) int {
		for k := range keys {
			c := &keys[k].Column
			order := c.Compare(i, j)
			if keys[k].Descending && !c.IsMissing(i) && !c.IsMissing(j) {
				order = -order
			}
			if order != 0 {
				return order
			}
		}
		return i - j
	})
	return rows
}
