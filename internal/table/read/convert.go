package read

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

// column is one column of a body, on its way to having values.
type column struct {
	*reader
	rows     []record
	index    int
	name     string
	typ      table.Type
	declared bool
	labelled bool // it holds nothing but Labels
	marks    marks
}

func (c *column) cell(row int) cell { return c.rows[row].cell(c.index) }

// errorAt reports a cell: the format follows `"<0.01" in column "mass"`.
func (c *column) errorAt(row int, format string, args ...any) error {
	return c.errorf(c.rows[row].line, c.cell(row).col, "%.60q in column %q %s", c.cell(row).text, c.name, fmt.Sprintf(format, args...))
}

// stray reports a cell that is not of its column's type.
func (c *column) stray(row int) error {
	if c.cell(row).text == c.name {
		return c.errorAt(row, "repeats the header; remove this line")
	}
	advice := fmt.Sprintf("correct it, list it under missing, or set types: {%s: text}", c.name)
	if row == 0 && !c.rows[0].hasValues() {
		advice = "if this line is the header, set header_line; if it holds units, set header_line to it and give names; else " + advice
	}
	return c.errorAt(row, "is not a %s; %s", c.typ, advice)
}

// convert gives each column a type and values. It reports the first fault of every column.
func (r *reader) convert(b body) (*table.Table, error) {
	var columns []*column
	for i, name := range b.names {
		if name != "" {
			columns = append(columns, &column{reader: r, rows: b.rows, index: i, name: name})
		}
	}
	if err := r.declare(columns); err != nil {
		return nil, err
	}
	var inFile marks
	for _, c := range columns {
		c.labelled = !c.declared && c.holdsLabels()
		if c.labelled {
			c.typ = table.Text
		} else if !c.declared {
			c.typ = c.vote()
		}
		if c.typ == table.Number || c.typ == table.Integer {
			c.countMarks()
			inFile.point += c.marks.point
			inFile.comma += c.marks.comma
		}
	}
	var errs diag.List
	converted := make([]table.Column, len(columns))
	for i, c := range columns {
		var err error
		switch c.typ {
		case table.Text:
			converted[i] = c.texts()
		case table.Date:
			converted[i], err = c.dates()
		case table.Boolean:
			converted[i], err = c.values(c.boolean)
		default:
			converted[i], err = c.numbers(inFile)
			if err == nil {
				c.doubtNumbers(converted[i].Floats(), inFile)
			}
		}
		errs.Add(diag.Pos{}, err)
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	origins := make([]diag.Pos, len(b.rows))
	for i, rec := range b.rows {
		origins[i] = diag.Pos{File: r.file, Line: rec.line}
	}
	return table.Of(converted...).WithOrigins(origins), nil
}

func (r *reader) declare(columns []*column) error {
	empty := make([]table.Column, len(columns))
	for i, c := range columns {
		empty[i] = table.Texts(c.name, nil)
	}
	names := table.Of(empty...)
	for _, d := range r.Types {
		found, err := names.Column(d.Column)
		if err != nil {
			return diag.Errorf(d.Pos, "%v", err)
		}
		c := columns[slices.Index(names.Names(), found.Name())]
		c.typ, c.declared = d.Type, true
	}
	return nil
}

// isMissing reports whether a cell stands for no value. A number does so however it is spelt.
func (r *reader) isMissing(text string) bool {
	if r.isMissingWord(text) {
		return true
	}
	for i := 0; i < 2 && len(r.missingNumbers) > 0; i++ {
		mark := ".,"[i]
		// Thousands are never guessed.
		x, grouped, ok := parseNumber(text, mark)
		if ok && (r.Decimal == mark || r.Decimal == 0 && !grouped) && slices.Contains(r.missingNumbers, x) {
			return true
		}
	}
	return false
}

func (r *reader) isMissingWord(text string) bool {
	switch text {
	case "", "NA", "NaN", "N/A", ".", "nan", "n/a", "#N/A", "<NA>":
		return true
	}
	return slices.Contains(r.Missing, text)
}

// numbersAmong returns the values of those words that are numbers.
func numbersAmong(words []string) (numbers []float64) {
	for _, word := range words {
		for _, mark := range []byte(".,") {
			if x, grouped, ok := parseNumber(word, mark); ok && !grouped {
				numbers = append(numbers, x)
			}
		}
	}
	return numbers
}

// holdsLabels reports whether the column has some of its Labels, and no other value.
func (c *column) holdsLabels() bool {
	labels, found := c.Labels[c.name], false
	for row := 0; labels != nil && row < len(c.rows); row++ {
		text := c.cell(row).text
		if !labels[text] && !c.isMissingWord(text) {
			return false
		}
		found = found || labels[text]
	}
	return found
}

// LooksMissing reports whether a text must be put in quotes, if it is not to be read as a missing value.
func LooksMissing(text string) bool { return new(reader).isMissingWord(text) }

// LooksTyped reports whether a column of texts would be read as something else, in whole or in part.
func LooksTyped(texts []string) bool {
	c := column{reader: new(reader)}
	for _, text := range texts {
		if text != "" && LooksMissing(text) {
			return true
		}
		c.rows = append(c.rows, record{cells: []cell{{text: text}}})
	}
	return c.vote() != table.Text
}

// nearNumber matches what turns up only among numbers: detection limits, and a spreadsheet's errors.
var nearNumber = regexp.MustCompile(`^([<>≤≥~]=? *[-+]?[.,]?\d|#[A-Z/0]+[!?]$)`)

// vote returns the type of at least half of the column's values, or else Text.
func (c *column) vote() table.Type {
	var all, numbers, dates, booleans int
	for row := range c.rows {
		text := c.cell(row).text
		if c.isMissing(text) {
			continue
		}
		if 2*(all-numbers-dates-booleans) > len(c.rows) {
			return table.Text // the rest cannot change that
		}
		all++
		if _, ok := truthValues[text]; ok {
			booleans++
		} else if isNumber(text) || strings.IndexByte("<>~#\xe2", text[0]) >= 0 && nearNumber.MatchString(text) {
			numbers++
		} else if _, ok := scanDate(text); ok {
			dates++
		}
	}
	switch {
	case all == 0:
		return table.Number
	case 2*dates >= all:
		return table.Date
	case numbers == all && c.holdsSerialDates():
		return c.typeOfDayNumbers()
	case 2*numbers >= all:
		return table.Number
	case booleans == all:
		return table.Boolean
	}
	return table.Text
}

// values converts each cell that is not missing.
func (c *column) values(convert func(row int) (float64, error)) (table.Column, error) {
	values := make([]float64, len(c.rows))
	for row := range values {
		var err error
		if c.isMissing(c.cell(row).text) {
			values[row] = math.NaN()
		} else if values[row], err = convert(row); err != nil {
			return table.Column{}, err
		}
	}
	return table.Typed(c.name, c.typ, values), nil
}

var truthValues = map[string]float64{"true": 1, "True": 1, "TRUE": 1, "false": 0, "False": 0, "FALSE": 0}

func (c *column) boolean(row int) (float64, error) {
	x, ok := truthValues[c.cell(row).text]
	if !ok {
		return 0, c.stray(row)
	}
	return x, nil
}

// texts keeps a word such as NA if the column was declared to be text, or if the word is in quotes
// where other cells are not, which is how R tells it from a missing value.
func (c *column) texts() table.Column {
	values := make([]string, len(c.rows))
	for row, rec := range c.rows {
		here := c.cell(row)
		if !c.isMissingWord(here.text) || !slices.Contains(c.Missing, here.text) && (c.declared || here.quoted && c.labelled ||
			here.quoted && slices.ContainsFunc(rec.cells, func(other cell) bool { return !other.quoted && other.text != "" })) {
			values[row] = unescape(here.text)
		}
	}
	return table.Texts(c.name, values)
}

// unescape takes off the apostrophe that keeps a spreadsheet from running text as a formula.
func unescape(text string) string {
	if strings.HasPrefix(text, "'") && table.LooksLikeFormula(text) {
		return text[1:]
	}
	return text
}
