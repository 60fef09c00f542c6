package table

import "slices"

// PivotLonger turns each row into one row for each of the named columns: its name goes in the
// column namesTo, and its value in valuesTo.
func (t *Table) PivotLonger(names []string, namesTo, valuesTo string) (*Table, error) {
	parts := make([]Column, len(names))
	kept := t
	for i, name := range names {
		var err error
		if parts[i], err = t.Column(name); err != nil {
			return nil, err
		}
		kept = kept.Without(parts[i].name)
	}
	if err := CheckSize(float64(t.rows)*float64(len(names)), len(kept.columns)+2); err != nil {
		return nil, err
	}
	values, err := Concat(valuesTo, parts...)
	if err != nil {
		return nil, err
	}
	var rows, cells []int
	for row := range t.rows {
		for i := range names {
			rows, cells = append(rows, row), append(cells, i*t.rows+row)
		}
	}
	kept = kept.Take(rows)
	long, err := New(append(kept.Columns(), Texts(namesTo, slices.Repeat(names, t.rows)), values.Take(cells))...)
	if err != nil {
		return nil, err
	}
	return long.WithOrigins(kept.origins), nil
}

// PivotWider makes a column for each value of namesFrom, filled from valuesFrom, and a row for each
// combination of the other columns.
func (t *Table) PivotWider(namesFrom, valuesFrom string) (*Table, error) {
	names, err := t.Column(namesFrom)
	if err != nil {
		return nil, err
	}
	values, err := t.Column(valuesFrom)
	if err != nil {
		return nil, err
	}
	kept := t.Without(names.name, values.name)
	wideRows, _ := t.Groups(kept.Names()...) // these columns exist
	wideColumns, _ := t.Groups(names.name)
	if t.rows == 0 {
		return kept, nil
	}
	if err := CheckSize(float64(len(wideRows)), len(kept.columns)+len(wideColumns)); err != nil {
		return nil, err
	}
	firsts, target := make([]int, len(wideRows)), make([]int, t.rows)
	for i, rows := range wideRows {
		firsts[i] = rows[0]
		for _, row := range rows {
			target[row] = i
		}
	}
	columns := kept.Take(firsts).columns
	for _, rows := range wideColumns {
		name := names.String(rows[0])
		if name == "" {
			return nil, faultf("%s has no %s to name a column after", t.RowName(rows[0]), names.name)
		}
		from := slices.Repeat([]int{-1}, len(wideRows))
		for _, row := range rows {
			if other := from[target[row]]; other >= 0 {
				return nil, faultf("%s and %s both give a value of %q; summarise them first", t.RowName(other), t.RowName(row), name)
			}
			from[target[row]] = row
		}
		columns = append(columns, values.Take(from).Renamed(name))
	}
	return New(columns...)
}
