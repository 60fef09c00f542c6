package data

import (
	"context"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/table/read"
)

// Read is the stage kind read.
var Read = &kind.Kind{
	Name: "read", Version: 1,
	Doc:  "Reads a table from a CSV, TSV, space-separated, xlsx, Parquet, .rds or .RData file, which may be compressed. Options are needed only where the file is ambiguous.",
	New:  func() kind.Settings { return new(readSettings) },
	View: view.Spec{Title: "Data file", Show: showData},
}

type readSettings struct {
	Path         config.Path         `yaml:"path" required:"true" doc:"the file to read"`
	Sheet        string              `yaml:"sheet" doc:"a workbook's sheet, by name or by number from 1"`
	Object       string              `yaml:"object" doc:"the data frame to take from an .RData file that holds several"`
	Encoding     string              `yaml:"encoding" doc:"the text's encoding, such as windows-1250"`
	Separator    string              `yaml:"separator" enum:"comma,semicolon,tab,space,pipe" doc:"what is between the cells"`
	Decimal      string              `yaml:"decimal" enum:"point,comma" doc:"the decimal mark; the other may then separate thousands"`
	DateOrder    string              `yaml:"date_order" enum:"dmy,mdy,ymd" doc:"the order of day, month and year"`
	EarliestYear *int                `yaml:"earliest_year" min:"1" max:"9900" doc:"the earliest year that two digits can mean; 1969 if not given"`
	HeaderLine   *int                `yaml:"header_line" min:"1" doc:"the line that has the columns' names"`
	LastLine     *int                `yaml:"last_line" min:"1" doc:"the last line of the table, if notes or totals follow"`
	Names        config.List[string] `yaml:"names" doc:"names for all the columns: of a file without a header, or in place of those on header_line"`
	Missing      config.List[string] `yaml:"missing" key:"sorted" doc:"further words or numbers that mean a missing value"`
	Types        config.Map[string]  `yaml:"types" key:"sorted" enum:"number,integer,text,date,boolean" doc:"types for some of the columns"`
}

func (s *readSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	data, err := env.File(s.Path)
	if err != nil {
		return nil, err
	}
	plan, err := env.Single(func(context.Context) (kind.Result, error) {
		t, remarks, err := read.Table(s.Path.Name, data, s.options())
		return kind.Result{Table: t, Notes: remarks.Notes, Sides: map[string]*table.Table{doubtsSide: storeDoubts(remarks.Warnings)}}, err
	})
	if err != nil {
		return nil, err
	}
	// A table that is cached without its doubts is from a reader that misread some files.
	plan.Tasks[0].Outdated = func(cached kind.Result) bool {
		if cached.Sides[doubtsSide] != nil {
			return false
		}
		t, remarks, err := read.Table(s.Path.Name, data, s.options())
		return err != nil || remarks.Warnings != nil || t.Hash() != cached.Table.Hash()
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) {
		result := results[0]
		env.Warn(loadDoubts(result.Sides[doubtsSide], s.Path.Name)...)
		result.Sides = nil
		return result, nil
	}
	return plan, nil
}

// doubtsSide is the side table in which a task keeps the reader's warnings.
const doubtsSide = "doubts"

func storeDoubts(warnings diag.List) *table.Table {
	var b table.Builder
	b.Declare(table.Integer, "line", "column").Declare(table.Text, "doubt")
	for _, w := range warnings {
		b.Integer("line", w.Pos.Line).Integer("column", w.Pos.Col).Text("doubt", w.Message).EndRow()
	}
	return b.Table()
}

func loadDoubts(t *table.Table, file string) (warnings diag.List) {
	for row := 0; t != nil && row < t.Len(); row++ {
		pos := diag.Pos{File: file, Line: int(lenient.Numbers(t, "line")[row]), Col: int(lenient.Numbers(t, "column")[row])}
		warnings.Addf(pos, "%s", lenient.Texts(t, "doubt")[row])
	}
	return warnings
}

func (s *readSettings) options() read.Options {
	characters := map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "space": ' ', "pipe": '|', "point": '.'}
	orZero := func(n *int) int {
		if n == nil {
			return 0
		}
		return *n
	}
	options := read.Options{
		Sheet: s.Sheet, Encoding: s.Encoding, Separator: characters[s.Separator], Decimal: characters[s.Decimal],
		DateOrder: s.DateOrder, EarliestYear: orZero(s.EarliestYear), HeaderLine: orZero(s.HeaderLine), LastLine: orZero(s.LastLine),
		Names: s.Names, Missing: s.Missing,
	}
	options.Types, options.Object = declared(s.Types), s.Object
	return options
}

func declared(settings config.Map[string]) (all []read.Declared) {
	types := map[string]table.Type{
		"number": table.Number, "integer": table.Integer, "text": table.Text, "date": table.Date, "boolean": table.Boolean,
	}
	for _, e := range settings {
		all = append(all, read.Declared{Column: e.Name, Type: types[e.Value], Pos: e.Pos})
	}
	return all
}
