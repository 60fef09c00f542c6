package tabular

import (
	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/table"
)

func TryWhere(where *config.Code, t *table.Table) error {
	if where == nil || where.Text == "" {
		return nil
	}
	_, err := expr.Where(expr.Source{Text: where.Text, Locate: where.Locate}, t)
	return err
}

func ParseExpression(code config.Code) (*expr.Expr, error) {
	return expr.Parse(expr.Source{Text: code.Text, Locate: code.Locate})
}
