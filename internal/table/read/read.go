// Package read turns files, as people and spreadsheets save them, into tables.
//
// Text and xlsx files become rows of cells, in which the header is found; each column then gets a type
// from its values. Whatever the file settles is detected, with a note if that took judgement. Whatever it
// leaves open is an error or a warning that names the option to set. No row is dropped and no value is blanked.
package read

import (
	"bytes"
	"fmt"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/rdata"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/unpack"
)

// Limits on one file.
const (
	MaxFileSize   = 1 << 30 // bytes; of a workbook or a compressed file, also once unpacked
	maxColumns    = 100_000
	maxCells      = 50_000_000
	maxSheetCells = 10_000_000 // excelize takes hundreds of bytes for each
)

// Options settle what a file leaves open. The zero value detects everything.
// Messages call them by the keys of the read stage.
type Options struct {
	Sheet        string // a name, or a number from 1
	Object       string // in one of R's files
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
	// Labels has, by column, values that are known to be text. A column with no others is text, whatever they look like.
	Labels map[string]map[string]bool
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
	Remarks
	file           string
	missingNumbers []float64 // those of Missing
	escapes        bool      // a backslash keeps a quote from ending a cell
	lastGaps       int       // the empty quoted cells that stand alone below the last record
}

// Remarks is what the user should know of how a file was read. Neither names the file.
type Remarks struct {
	Notes []string
	// Warnings are about readings that may well be wrong. Their places have only a line and a column.
	Warnings diag.List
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
	gaps  int // the blank rows just above it
}

// Table reads a file whose format is told by its content. The name is for messages and the rows' origins.
// Every error is a diag error.
func Table(name string, data []byte, options Options) (*table.Table, Remarks, error) {
	r := &reader{Options: options, file: name, missingNumbers: numbersAmong(options.Missing)}
	t, err := r.table(data)
	return t, r.Remarks, err
}

func (r *reader) table(data []byte) (*table.Table, error) {
	if len(data) > MaxFileSize {
		return nil, r.errorf(0, 0, "the file is past the limit of %d MB", MaxFileSize>>20)
	}
	data, err := unpack.File(data, MaxFileSize)
	if err != nil {
		return nil, r.errorf(0, 0, "%v", err)
	}
	var records []record
	switch {
	case rdata.IsFile(data) && r.Sheet == "":
		return r.dataFrame(data)
	case r.Object != "":
		err = r.errorf(0, 0, "object is set, but this is not one of R's files")
	case unpack.IsZip(data):
		records, err = r.workbook(data)
	case r.Sheet != "":
		err = r.errorf(0, 0, "sheet is set, but this is not an xlsx workbook")
	case bytes.HasPrefix(data, []byte("PAR1")) && bytes.IndexByte(data, 0) >= 0:
		return r.parquet(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = r.errorf(0, 0, "this is an old (.xls) or password-protected workbook; save it as plain xlsx or CSV")
	default:
		records, err = r.delimited(data)
	}
	if err != nil {
		return nil, err
	}
	b, err := r.findBody(records)
	if err != nil {
		return nil, err
	}
	return r.convert(b)
}

func (r *reader) errorf(line int, col int32, format string, args ...any) error {
	return diag.Errorf(diag.Pos{File: r.file, Line: line, Col: int(col)}, format, args...)
}

func (r *reader) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (r *reader) warnf(line int, col int32, format string, args ...any) {
	r.Warnings.Addf(diag.Pos{Line: line, Col: int(col)}, format, args...)
}
