package read

import (
	"slices"
	"strconv"
	"strings"
)

// rowNames is the column that R's row names go in, unless they merely count the rows.
const rowNames = "row_name"

// body is the part of a file that is the table.
type body struct {
	names []string // by position in a record; "" where there is no column
	rows  []record
}

// filled returns the number of cells up to the last that is not empty.
func (rec record) filled() int {
	n := len(rec.cells)
	for n > 0 && rec.cells[n-1].text == "" {
		n--
	}
	return n
}

// cell returns an empty cell past the end, since a sheet does not store those.
func (rec record) cell(i int) cell {
	if i < len(rec.cells) {
		return rec.cells[i]
	}
	return cell{}
}

func isCommentStart(c cell) bool {
	return !c.quoted && (strings.HasPrefix(c.text, "#") || strings.HasPrefix(c.text, "//") || strings.HasPrefix(c.text, "```"))
}

func (rec record) isComment() bool { return isCommentStart(rec.cells[0]) }

// hasValues reports whether a record looks like data. A run of years does not: wide tables have those as names.
func (rec record) hasValues() bool {
	var numbers []string
	for _, c := range rec.cells {
		if _, isDate := scanDate(c.text); isDate {
			return true
		} else if isNumber(c.text) && strings.ContainsAny(c.text, "0123456789") {
			numbers = append(numbers, c.text)
		}
	}
	for i, text := range numbers {
		year, _ := strconv.Atoi(text)
		if len(numbers) == 1 || year < 1500 || year > 2200 || i > 0 && text <= numbers[i-1] {
			return true
		}
	}
	return false
}

// isSheet reports whether the records come from a workbook, where rows cannot be too short.
func (r *reader) isSheet() bool { return r.Separator == 0 }

func (r *reader) findBody(records []record) (body, error) {
	if len(records) == 0 {
		return body{}, r.errorf(1, 0, "the file is empty")
	}
	var header record
	if r.Names != nil && r.HeaderLine == 0 {
		for len(records) > 0 && records[0].isComment() {
			records = records[1:]
		}
	} else {
		i, err := r.findHeader(records)
		if err != nil {
			return body{}, err
		}
		if r.HeaderLine == 0 && slices.ContainsFunc(records[:i], func(rec record) bool { return !rec.isComment() }) {
			r.notef("took line %d for the header and skipped what is above it; if that is wrong, set header_line", records[i].line)
		}
		header, records = records[i], records[i+1:]
	}
	if r.Names != nil {
		header.cells = make([]cell, len(r.Names))
		for i, name := range r.Names {
			header.cells[i].text = name
		}
	}
	width := header.filled()
	b := body{rows: slices.DeleteFunc(records, func(rec record) bool {
		// What has the table's shape may be a row, whatever it starts with.
		return rec.isComment() && (rec.filled() == 1 && width > 1 || rec.cells[0].text == "#" && rec.filled() != width)
	})}
	if r.omitsRowNames(header, b.rows) {
		header.cells = slices.Insert(slices.Clone(header.cells), 0, cell{})
	} else if width == 1 {
		b.rows = r.withGaps(b.rows, header.line > 0)
	}
	r.warnSwallowedRows(b.rows)
	if err := r.checkShape(header, b.rows); err != nil {
		return body{}, err
	}
	if n := len(b.rows); n > 1 && slices.Contains([]string{"total", "totals", "sum"}, strings.ToLower(b.rows[n-1].cells[0].text)) {
		r.notef("line %d looks like a total but was read as a row; to leave it out, set last_line", b.rows[n-1].line)
	}
	var err error
	b.names, err = r.columnNames(header, b.rows)
	return b, err
}

// findHeader returns the index of the first record that has the shape of those below it.
func (r *reader) findHeader(records []record) (int, error) {
	if r.HeaderLine > 0 {
		i := slices.IndexFunc(records, func(rec record) bool { return rec.line == r.HeaderLine })
		if i < 0 {
			return 0, r.errorf(r.HeaderLine, 0, "header_line is %d, but that line is empty", r.HeaderLine)
		}
		return i, nil
	}
	for i, rec := range records {
		below := records[i+1 : min(len(records), i+sampleSize)]
		if rec.isComment() || !r.heads(rec, below) || r.isPreamble(rec, below) {
			continue
		}
		if !rec.hasValues() || r.namesTimes(rec, below) && (i == 0 || records[i-1].filled() < rec.filled()-1) {
			return i, nil
		}
		if i > 0 && !records[i-1].hasValues() {
			// The header is commented out, as NumPy writes it; or it lacks a name for R's row names; or it does
			// not fit, which is best said of the row.
			above := &records[i-1]
			if !above.isComment() && (above.filled() > 1 || rec.cells[0].quoted) {
				return i - 1, nil
			}
			if bare := r.uncommented(*above); above.isComment() && bare.filled() == rec.filled() {
				*above = bare
				return i - 1, nil
			}
		}
		return 0, r.errorf(rec.line, 0, "this line has values where the columns' names should be; "+
			"set header_line to the line with the names, or give names if there is none")
	}
	return 0, r.errorf(1, 0, "the file has only comments")
}

// namesTimes recognises the header of a wide table, which has a label and then dates or evenly spaced times.
func (r *reader) namesTimes(rec record, below []record) bool {
	isDate := func(c cell) bool {
		_, ok := scanDate(c.text)
		return ok
	}
	first := slices.IndexFunc(rec.cells, func(c cell) bool { return isDate(c) || isNumber(c.text) })
	if first < 1 || len(below) == 0 {
		return false
	}
	times := func(rec record) []cell { return rec.cells[min(first, rec.filled()):rec.filled()] }
	if !slices.ContainsFunc(times(rec), func(c cell) bool { return !isDate(c) }) {
		return !slices.ContainsFunc(below, func(row record) bool { return slices.ContainsFunc(times(row), isDate) })
	}
	// A row of data can count up by chance, but then most do.
	if !countsUp(times(rec)) || 2*len(slices.DeleteFunc(slices.Clone(below), func(row record) bool { return !countsUp(times(row)) })) > len(below) {
		return false
	}
	r.warnf(rec.line, 0, "this line was taken for the header, though it has numbers; set header_line to confirm that, or give names if it is data")
	return true
}

// countsUp reports whether some cells are three whole numbers or more, in equal steps upward.
func countsUp(cells []cell) bool {
	for i, c := range cells {
		if !allDigits(c.text) || i > 0 && digits(c.text)-digits(cells[i-1].text) != max(digits(cells[1].text)-digits(cells[0].text), 1) {
			return false
		}
	}
	return len(cells) >= 3
}

// uncommented takes the mark off a comment, unless it is a name in itself, as in "#,date,count".
func (r *reader) uncommented(rec record) record {
	cells := slices.Clone(rec.cells)
	if bare := strings.TrimLeft(cells[0].text, "#/ "); bare != "" {
		cells[0].text = bare
	} else if r.Separator == ' ' {
		cells = cells[1:]
	}
	return record{line: rec.line, cells: cells}
}

// heads reports whether at least half of the records below fit under a header.
func (r *reader) heads(header record, below []record) bool {
	fit, all := 0, 0
	for _, rec := range below {
		if rec.isComment() {
			continue
		}
		all++
		if rec.filled() <= header.filled() && (r.isSheet() || len(rec.cells) >= header.filled()) {
			fit++
		}
	}
	return 2*fit >= all
}

// isPreamble recognises lines that have the table's shape by chance, with a header below them: a title
// with commas in its prose, or a few "key, value" lines set off by a blank one.
func (r *reader) isPreamble(rec record, below []record) bool {
	isHeader := func(i int) bool {
		return i+1 < len(below) && !below[i].hasValues() && below[i+1].hasValues() && below[i].cells[0].text != rec.cells[0].text
	}
	if isHeader(0) && rec.cell(1).padded && !below[0].cell(1).padded && !below[1].cell(1).padded {
		return true
	}
	for i, last := 0, rec; i < min(len(below), 10) && !(record{cells: last.cells[:1]}).hasValues(); i, last = i+1, below[i] {
		if below[i].line > last.line+1 {
			return isHeader(i) && (i == 0 || rec.filled() <= 2)
		}
	}
	return false
}

// omitsRowNames recognises R's write.table, whose rows have one more cell than its header. Between
// commas the row names must be quoted, for otherwise the extra cell may come of a decimal comma.
func (r *reader) omitsRowNames(header record, rows []record) bool {
	if r.isSheet() || r.Names != nil || !slices.ContainsFunc(rows, func(rec record) bool { return rec.filled() > len(header.cells) }) {
		return false
	}
	seen := map[string]bool{}
	for _, rec := range rows {
		first := rec.cells[0]
		if len(rec.cells) != len(header.cells)+1 || seen[first.text] || r.Separator == ',' && !first.quoted {
			return false
		}
		seen[first.text] = true
	}
	return true
}

func (r *reader) checkShape(header record, rows []record) error {
	width := header.filled()
	for _, rec := range rows {
		switch filled := rec.filled(); {
		case filled > width:
			return r.errorf(rec.line, rec.cells[width].col, "this row has %d cells, but there are names for %d", filled, width)
		case len(rec.cells) < width && !r.isSheet():
			return r.errorf(rec.line, 0, "this row has only %d of %d cells; write NA for a missing value, "+
				"or set last_line if the table ends above", len(rec.cells), width)
		}
	}
	return nil
}

func (r *reader) columnNames(header record, rows []record) ([]string, error) {
	names := make([]string, header.filled())
	seen := map[string]int{}
	for i := range names {
		c := header.cells[i]
		names[i] = unescape(c.text)
		if names[i] == "" {
			used := slices.IndexFunc(rows, func(rec record) bool { return rec.cell(i).text != "" })
			if used < 0 || i == 0 && countsRows(rows) {
				continue
			}
			if i > 0 {
				return nil, r.errorf(header.line, c.col, "column %d has no name, but has a value on line %d", i+1, rows[used].line)
			}
			names[i] = rowNames
			r.notef("the first column has no name and was called %s", rowNames)
		}
		if first, repeated := seen[names[i]]; repeated {
			return nil, r.errorf(header.line, c.col, "the name %q is repeated: columns %d and %d", names[i], first+1, i+1)
		}
		seen[names[i]] = i
	}
	return names, nil
}

// countsRows reports whether the first cells count up from 1, as R's row names do, or from 0, as pandas's do.
func countsRows(rows []record) bool {
	start := 1
	if rows[0].cells[0].text == "0" {
		start = 0
	}
	for i, rec := range rows {
		if rec.cells[0].text != strconv.Itoa(start+i) {
			return false
		}
	}
	return true
}
