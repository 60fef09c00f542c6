package tabular

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

// LiteralColumn makes a column from values written in a pipeline, which must be of one type.
func LiteralColumn(name string, cells []config.Scalar) (table.Column, error) {
	floats, texts := slices.Repeat([]float64{math.NaN()}, len(cells)), make([]string, len(cells))
	typ, settled := table.Number, false
	for i, cell := range cells {
		if !cell.IsNumber && (cell.Text == "" || cell.Text == "NA") {
			continue
		}
		var own table.Type
		own, floats[i] = literalValue(cell)
		if settled && own != typ {
			return table.Column{}, diag.Errorf(cell.Pos, "%s is a %s value, but column %q has %s values", strconv.Quote(cell.Text), own, name, typ)
		}
		typ, settled, texts[i] = own, true, cell.Text
	}
	if typ == table.Text {
		return table.Texts(name, texts), nil
	}
	return table.Typed(name, typ, floats), nil
}

func literalValue(cell config.Scalar) (table.Type, float64) {
	switch day, err := time.Parse(time.DateOnly, cell.Text); {
	case cell.IsNumber:
		return table.Number, cell.Number
	case err == nil:
		return table.Date, table.Days(day)
	case cell.Text == "true":
		return table.Boolean, 1
	case cell.Text == "false":
		return table.Boolean, 0
	}
	return table.Text, math.NaN()
}
