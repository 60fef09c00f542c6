package stages

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

var tableKind = &kind.Kind{
	Name: "table", Version: 1,
	Doc: "Reshapes a table with verbs such as filter, mutate, summarise and join, or makes one from rows written in the pipeline.",
	New: func() kind.Settings { return new(tableSettings) },
}

type tableSettings struct {
	From  config.List[config.Ref]     `yaml:"from" doc:"the table to start from; several are stacked"`
	Rows  []config.Map[config.Scalar] `yaml:"rows" doc:"rows to start from, each a map from column to value"`
	Steps []tableStep                 `yaml:"steps" doc:"verbs to apply in order; a single one may stand in the stage itself"`
	tableStep
}

func (s *tableSettings) Validate() error {
	switch verbs := s.verbs(); {
	case (len(s.From) == 0) == (len(s.Rows) == 0):
		return errors.New("a table stage needs either from or rows")
	case len(verbs) > 0 && len(s.Steps) > 0:
		return errors.New(verbs[0].name + " belongs in the list of steps")
	case len(verbs) > 0:
		return s.tableStep.Validate()
	}
	return s.checkOptions(tableVerb{name: "the stage"})
}

func (s *tableSettings) allSteps() []tableStep {
	if len(s.verbs()) > 0 {
		return []tableStep{s.tableStep}
	}
	return s.Steps
}

func (s *tableSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(ctx context.Context) (kind.Result, error) {
		t, err := s.start(env)
		for _, step := range s.allSteps() {
			if err = errors.Join(err, ctx.Err()); err != nil {
				break
			}
			t, err = step.apply(env, t)
		}
		return kind.Result{Table: t}, err
	})
}

func (s *tableSettings) start(env *kind.Env) (*table.Table, error) {
	if len(s.From) > 0 {
		return stackOnto(env, env.Table(s.From[0]), s.From[1:])
	}
	var names []string
	cells := map[string][]config.Scalar{}
	origins := make([]diag.Pos, len(s.Rows))
	for i, row := range s.Rows {
		for _, e := range row {
			if cells[e.Name] == nil {
				names, cells[e.Name] = append(names, e.Name), make([]config.Scalar, len(s.Rows))
			}
			cells[e.Name][i], origins[i] = e.Value, row[0].Pos
		}
	}
	columns := make([]table.Column, len(names))
	for i, name := range names {
		var err error
		if columns[i], err = literalColumn(name, cells[name]); err != nil {
			return nil, err
		}
	}
	return table.Of(columns...).WithOrigins(origins), nil
}

// literalColumn makes a column from values written in a pipeline, which must be of one type.
func literalColumn(name string, cells []config.Scalar) (table.Column, error) {
	floats, texts := slices.Repeat([]float64{math.NaN()}, len(cells)), make([]string, len(cells))
	typ, settled := table.Number, false
	for i, cell := range cells {
		if !cell.IsNumber && (cell.Text == "" || cell.Text == "NA") {
			continue
		}
		var own table.Type
		if own, floats[i] = literalValue(cell); settled && own != typ {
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
