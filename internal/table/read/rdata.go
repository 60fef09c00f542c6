package read

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pompflow/pompflow/internal/rdata"
	"github.com/pompflow/pompflow/internal/table"
)

var dataFrames = rdata.Wanted{
	Noun: "data frame", Option: "object: ",
	Is: func(v *rdata.Value) bool { return v.Is(rdata.List) && v.Inherits("data.frame") },
}

// dataFrame reads one from an .rds or .RData file.
func (r *reader) dataFrame(data []byte) (*table.Table, error) {
	if r.describesText() {
		return nil, r.errorf(0, 0, "a data frame has its own names, types and missing values; change them in a table stage")
	}
	objects, err := rdata.Read(data)
	if err != nil {
		return nil, r.errorf(0, 0, "%v", err)
	}
	frame, err := dataFrames.Choose(objects, r.Object)
	if err != nil {
		return nil, r.errorf(0, 0, "%v", err)
	}
	if frame.Len() == 0 || frame.Len() > maxColumns || frame.Len()*frame.Items[0].Len() > maxCells {
		return nil, r.errorf(0, 0, "a data frame must have from 1 to %d columns, and at most %d cells", maxColumns, maxCells)
	}
	var columns []table.Column
	if names := frame.Attr("row.names").Texts(); names != nil && !onlyNumbers(names) && !slices.Contains(frame.Names(), "row_name") {
		columns = append(columns, table.Texts("row_name", names))
	}
	for i, name := range frame.Names() {
		column, err := r.frameColumn(name, frame.Items[i])
		if err != nil {
			return nil, r.errorf(0, 0, "column %.60q %v", name, err)
		}
		columns = append(columns, column)
	}
	t, err := table.New(columns...)
	if err != nil {
		return nil, r.errorf(0, 0, "%v", err)
	}
	return r.withRowNumbers(t), nil
}

// onlyNumbers reports whether row names are only numbers, as those left by subsetting are.
func onlyNumbers(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !allDigits(name) })
}

func (r *reader) frameColumn(name string, v *rdata.Value) (table.Column, error) {
	if dim := v.Attr("dim").Floats(); len(dim) > 1 && dim[0] != float64(v.Len()) {
		return table.Column{}, errors.New("is a matrix; in R, make a column of each of its own")
	}
	switch {
	case v.Inherits("factor"):
		return factorColumn(name, v)
	case v.Is(rdata.Text):
		return table.Texts(name, v.Strings), nil
	case v.Is(rdata.Logical):
		return table.Typed(name, table.Boolean, mapNumbers(v, func(x float64) float64 { return min(math.Abs(x), 1) })), nil
	case v.Floats() == nil:
		return table.Column{}, fmt.Errorf("is %s; in R, turn it into numbers, text or dates", v.Describe())
	case v.Inherits("Date"):
		return dateColumn(name, v.Numbers)
	case v.Inherits("POSIXct"):
		return r.instantColumn(name, v)
	case v.Inherits("integer64"):
		return wideIntegerColumn(name, v)
	case v.Is(rdata.Integer):
		return table.Typed(name, table.Integer, v.Numbers), nil
	}
	if units := v.Attr("units").Word(); units != "" {
		r.notef("column %q is in %.20s", name, units)
	}
	return table.Numbers(name, mapNumbers(v, func(x float64) float64 { return x })), nil
}

// mapNumbers applies a function to the values that are not missing. NA and NaN both become plainly missing.
func mapNumbers(v *rdata.Value, f func(float64) float64) []float64 {
	values := make([]float64, len(v.Numbers))
	for i, x := range v.Numbers {
		values[i] = math.NaN()
		if !math.IsNaN(x) {
			values[i] = f(x)
		}
	}
	return values
}

func factorColumn(name string, v *rdata.Value) (table.Column, error) {
	levels, texts := v.Attr("levels").Texts(), make([]string, len(v.Floats()))
	for row, code := range v.Floats() {
		if code < 1 || code > float64(len(levels)) {
			return table.Column{}, fmt.Errorf("is a damaged factor: row %d has no level", row+1)
		}
		if !math.IsNaN(code) {
			texts[row] = levels[int(code)-1]
		}
	}
	return table.Texts(name, texts), nil
}

func dateColumn(name string, days []float64) (table.Column, error) {
	const firstDay, lastDay = -719_162, 2_932_896 // of the years 1 and 9999
	if row := slices.IndexFunc(days, func(x float64) bool { return x < firstDay || x > lastDay }); row >= 0 {
		return table.Column{}, fmt.Errorf("has a date outside the years 1 to 9999 in row %d", row+1)
	}
	return table.Typed(name, table.Date, mapNumbers(&rdata.Value{Numbers: days}, func(x float64) float64 { return x })), nil
}

// instantColumn gives times as the clock showed them in the zone that the column names.
func (r *reader) instantColumn(name string, v *rdata.Value) (table.Column, error) {
	const day = float64(24 * time.Hour / time.Second)
	column, err := dateColumn(name, mapNumbers(v, func(seconds float64) float64 { return seconds / day }))
	if err != nil {
		return column, err
	}
	return r.inZone(column, v.Attr("tzone").Word(), false), nil
}

// wideIntegerColumn reads those of the package bit64, which hides them in the bits of doubles.
func wideIntegerColumn(name string, v *rdata.Value) (table.Column, error) {
	values := make([]float64, len(v.Numbers))
	for row, x := range v.Numbers {
		switch n := int64(math.Float64bits(x)); {
		case n == math.MinInt64:
			values[row] = math.NaN()
		case n > table.MaxInteger || n < -table.MaxInteger:
			return table.Column{}, fmt.Errorf("has a number in row %d that is too large to hold exactly; in R, turn the column into text", row+1)
		default:
			values[row] = float64(n)
		}
	}
	return table.Typed(name, table.Integer, values), nil
}
