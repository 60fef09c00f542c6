package probe

import (
	"math"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/table"
)

// variable stands for the series in a transform.
const variable = "x"

// Transform is an expression in x, which is applied to a series before it is probed.
type Transform struct {
	text string
	expr *expr.Expr
}

// NewTransform checks an expression, which stands at pos.
func NewTransform(source expr.Source, pos diag.Pos) (*Transform, error) {
	parsed, err := expr.Parse(source)
	if err != nil {
		return nil, err
	}
	t := &Transform{source.Text, parsed}
	// A missing value can break no function's domain, so any error is the expression's own.
	result, err := t.evaluate([]float64{math.NaN()})
	if err != nil {
		return nil, err
	}
	if !result.Type().Numeric() {
		return nil, diag.Errorf(pos, "a transform must give numbers, as sqrt(x) does")
	}
	return t, nil
}

// evaluate transforms one segment of one series as a table's column, with all the functions of tables.
func (t *Transform) evaluate(x []float64) (table.Column, error) {
	frame, err := expr.NewFrame(table.Of(table.Numbers(variable, x)))
	if err != nil {
		return table.Column{}, err
	}
	return frame.Eval(t.expr)
}

// String returns the expression as it was written, or "x" for nil.
func (t *Transform) String() string {
	if t == nil {
		return variable
	}
	return t.text
}
