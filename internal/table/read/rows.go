package read

import (
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/phrase"
)

// withGaps returns the rows of a table of one column, with a missing value for each blank row among them. In a wider
// table a blank row is only spacing, but here it is how most programs write NA.
func (r *reader) withGaps(rows []record, belowHeader bool) []record {
	doubleSpaced := len(rows) > 2 && !slices.ContainsFunc(rows, func(rec record) bool { return rec.gaps != 1 && rec.line > 1 })
	if len(rows) == 0 || doubleSpaced {
		return rows
	}
	var all []record
	addGaps := func(count, firstLine int) {
		for i := range count {
			all = append(all, record{line: firstLine + i, cells: make([]cell, 1)})
		}
	}
	for i, rec := range rows {
		if i > 0 || belowHeader {
			addGaps(rec.gaps, rec.line-rec.gaps)
		}
		all = append(all, rec)
	}
	addGaps(r.lastGaps, rows[len(rows)-1].line+1)
	if added := len(all) - len(rows); added > 0 {
		r.notef("read %s as missing, since the table has one column", phrase.Count(added, "empty row", "empty rows"))
	}
	return all
}

// warnSwallowedRows tells of a quoted cell whose lines would each be a whole row, as when ditto marks pair up.
func (r *reader) warnSwallowedRows(rows []record) {
	if r.isSheet() || r.Separator == ' ' {
		return
	}
	for _, rec := range rows {
		for i, c := range rec.cells {
			if !c.quoted || len(rec.cells) == 1 || !strings.Contains(c.text, "\n") {
				continue
			}
			lines, separator := strings.Split(c.text, "\n"), string(r.Separator)
			if strings.Count(lines[0], separator) == len(rec.cells)-1-i && strings.Count(lines[len(lines)-1], separator) == i {
				r.warnf(rec.line, c.col, "this quote opens a cell that swallows the rows down to line %d; if the quotes are ditto marks, write the values out",
					rec.line+len(lines)-1)
				return
			}
		}
	}
}
