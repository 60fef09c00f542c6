// Package read turns files, as people and spreadsheets save them, into tables.
//
// Text and xlsx files become rows of cells, in which the header is found; each column then gets a type
// from its values. Whatever the file settles is detected, with a note if that took judgement. Whatever it
// leaves open is an error that names the option to set. No row is dropped and no value is blanked.
package read

import (
	"bytes"
	"fmt"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

// Limits on one file.
const (
	MaxFileSize   = 1 << 30 // bytes; of a workbook, also once unpacked
	maxColumns    = 100_000
	maxCells      = 50_000_000
	maxSheetCells = 10_000_000 // excelize takes hundreds of bytes for each
)

// Options settle what a file leaves open. The zero value detects everything.
// Messages call them by the keys of the read stage.
type Options struct {
	Sheet        string // a name, or a number from 1
	Encoding     string // as browsers name them
	Separator    byte   // ' ' stands for any run of spaces and tabs
	Decimal      byte   // '.' or ','; the other one may then separate thousands
	DateOrder    string // "dmy", "mdy" or "ymd"
	EarliestYear int    // two-digit years fall in the century that starts here
	HeaderLine   int
	LastLine     int
	Names        []string // of all the columns, for a file without a header
	Missing      []string // further words for a missing value
	Types        []Declared
}

// Declared is a column's type as the user gave it.
type Declared struct {
	Column string
	Type   table.Type
	Pos    diag.Pos
}

// reader holds what is known about one file.
type reader struct {
	Options
	file  string
	notes []string
}

// cell is one field, without its quotes and outer spaces.
type cell struct {
	text   string
	col    int32 // where it starts in its line; in a sheet, the column's number
	quoted bool
	padded bool // a space came before it
	native bool // a spreadsheet's own number, so free of any locale
}

// record is a row that is not blank.
type record struct {
	line  int
	cells []cell
}

// Table reads a file whose format is told by its content. The name is for messages and the rows' origins.
// Every error is a diag error. Notes do not name the file.
func Table(name string, data []byte, options Options) (t *table.Table, notes []string, err error) {
	r := &reader{Options: options, file: name}
	var records []record
	switch {
	case len(data) > MaxFileSize:
		err = r.errorf(0, 0, "the file is past the limit of %d MB", MaxFileSize>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		records, err = r.workbook(data)
	case r.Sheet != "":
		err = r.errorf(0, 0, "sheet is set, but this is not an xlsx workbook")
	case bytes.HasPrefix(data, []byte("PAR1")) && bytes.IndexByte(data, 0) >= 0:
		t, err = r.parquet(data)
		return t, nil, err
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = r.errorf(0, 0, "this is an old (.xls) or password-protected workbook; save it as plain xlsx or CSV")
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		err = r.errorf(0, 0, "this is a gzip or R data file; unpack it, or save the table as CSV")
	default:
		records, err = r.delimited(data)
	}
	if err != nil {
		return nil, nil, err
	}
	b, err := r.findBody(records)
	if err != nil {
		return nil, nil, err
	}
	t, err = r.convert(b)
	return t, r.notes, err
}

func (r *reader) parquet(data []byte) (*table.Table, error) {
	if len(r.Types)+len(r.Missing)+len(r.Names)+r.HeaderLine+r.LastLine > 0 {
		return nil, r.errorf(0, 0, "a Parquet file has its own names, types and missing values; change them in a table stage")
	}
	t, _, err := table.FromParquet(data)
	if err != nil {
		return nil, r.errorf(0, 0, "%v", err)
	}
	origins := make([]diag.Pos, t.Len())
	for row := range origins {
		origins[row] = diag.Pos{File: r.file, Line: row + 1}
	}
	return t.WithOrigins(origins), nil
}

func (r *reader) errorf(line int, col int32, format string, args ...any) error {
	return diag.Errorf(diag.Pos{File: r.file, Line: line, Col: int(col)}, format, args...)
}

func (r *reader) notef(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}
