package table

import "slices"

// JoinKind says which rows a join keeps.
type JoinKind string

// The joins are dplyr's.
const (
	LeftJoin  JoinKind = "left"  // every row on the left
	InnerJoin JoinKind = "inner" // rows that match
	FullJoin  JoinKind = "full"  // every row of both
	SemiJoin  JoinKind = "semi"  // left rows that match, without the right's columns
	AntiJoin  JoinKind = "anti"  // left rows that do not
)

// Join pairs the rows that have equal values in the named columns, in the left table's order.
// With no names it pairs every row with every row.
func Join(left, right *Table, kind JoinKind, by ...string) (*Table, error) {
	leftKeys, err := left.Select(by...)
	if err != nil {
		return nil, err
	}
	rightKeys, err := right.Select(by...)
	if err != nil {
		return nil, faultf("in the table to join: %v", err)
	}
	keys, err := Stack(leftKeys, rightKeys)
	if err != nil {
		return nil, err
	}
	matches := match(keys, left.rows, right.rows)
	if kind == SemiJoin || kind == AntiJoin {
		return left.Take(slices.DeleteFunc(Sequence(0, left.rows), func(row int) bool {
			return (matches[row] == nil) == (kind == SemiJoin)
		})), nil
	}
	size := 0.0
	for _, rows := range matches {
		size += float64(len(rows))
	}
	if err := CheckSize(size, len(left.columns)+len(right.columns)); err != nil {
		return nil, err
	}
	leftRows, rightRows := pair(matches, right.rows, kind)

	keyRows := slices.Clone(leftRows)
	for i, row := range leftRows {
		if row < 0 {
			keyRows[i] = left.rows + rightRows[i]
		}
	}
	joined, added := left.Take(leftRows), right.Take(rightRows)
	if joined.origins == nil { // as when samples are joined to a grid
		joined = joined.WithOrigins(added.origins)
	}
	for i, name := range by {
		onLeft, _ := left.Column(name) // Select found them
		onRight, _ := right.Column(name)
		joined, added = joined.With(keys.columns[i].Take(keyRows).Renamed(onLeft.name)), added.Without(onRight.name)
	}
	for _, c := range added.columns {
		if joined.Has(c.name) {
			return nil, faultf("both tables have a column %q; join by it, or rename or drop one first", c.name)
		}
	}
	return joined.With(added.columns...), nil
}

// match returns, for each left row, the right rows with its key. Keys holds the left's and then the right's.
func match(keys *Table, leftCount, rightCount int) [][]int {
	var key []byte
	index := map[string][]int{}
	for row := range rightCount {
		key = keys.AppendKey(key[:0], leftCount+row)
		index[string(key)] = append(index[string(key)], row)
	}
	matches := make([][]int, leftCount)
	for row := range matches {
		key = keys.AppendKey(key[:0], row)
		matches[row] = index[string(key)]
	}
	return matches
}

// pair lists the rows of a join, with -1 for a side that has none.
func pair(matches [][]int, rightCount int, kind JoinKind) (left, right []int) {
	used := make([]bool, rightCount)
	for row, rows := range matches {
		if rows == nil && kind != InnerJoin {
			left, right = append(left, row), append(right, -1)
		}
		for _, other := range rows {
			left, right, used[other] = append(left, row), append(right, other), true
		}
	}
	for row := range used {
		if kind == FullJoin && !used[row] {
			left, right = append(left, -1), append(right, row)
		}
	}
	return left, right
}
