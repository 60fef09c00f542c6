package smoothing

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/tabular"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/series"
	"github.com/pompflow/pompflow/internal/table"
)

// SMap is the stage kind smap.
var SMap = &kind.Kind{
	Name: "smap", Doc: "Learns a series' dynamics from its own lags, by an S-map.", Version: 1,
	Sides: []string{"summary", "selection", "steps"},
	New:   func() kind.Settings { return new(smapSettings) },
	View: view.Spec{
		Title: "S-map", Chapter: view.Diagnostics,
		Show: showSMap, Check: checkSMap, Method: describeSMap,
	},
}

type smapSettings struct {
	Pos       diag.Pos
	From      config.Ref                                    `yaml:"from" required:"true" doc:"the series: without time, its rows are taken as equal steps, in their order"`
	Time      config.At[string]                             `yaml:"time" key:"-" doc:"the column of times or dates: rows are sorted by it, and each skipped time gets a missing value"`
	Column    config.At[string]                             `yaml:"column" required:"true" doc:"the values to predict"`
	Segments  config.List[config.At[string]]                `yaml:"segments" doc:"columns that tell replicate series apart"`
	E         config.At[config.Either[int, [2]int]]         `yaml:"E" required:"true" min:"1" max:"100" example:"E: [FROM, TO]" doc:"the number of lags, or a range [from, to] to choose it from"`
	Theta     config.At[config.Either[float64, [2]float64]] `yaml:"theta" required:"true" min:"0" max:"1000" example:"theta: [FROM, TO]" doc:"how local the fits are (0 is linear), or a range [from, to] to choose it from"`
	Criterion string                                        `yaml:"criterion" default:"rmse_scored" enum:"rmse_scored,rmse_common,rmse_pkg" doc:"what E and theta are chosen to minimise"`
	Trim      bool                                          `yaml:"trim" doc:"first delete the rows that lack their value or a lag"`
}

// ends reads a setting that is a number or a range.
func ends[T int | float64](setting config.At[config.Either[T, [2]T]]) (from, to T) {
	if one := setting.Value.A; one != nil {
		return *one, *one
	}
	return setting.Value.B[0], setting.Value.B[1]
}

func (s *smapSettings) Validate() error {
	var errs diag.List
	if from, to := ends(s.E); from > to {
		errs.Addf(s.E.Pos, "a range of E gives its lower end first")
	}
	if from, to := ends(s.Theta); from > to {
		errs.Addf(s.Theta.Pos, "a range of theta gives its lower end first")
	}
	return errs.Err()
}

// smapInput is the series in a table.
type smapInput struct {
	table    *table.Table
	column   table.Column
	labels   []table.Column
	segments [][]int
}

func (s *smapSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	in, err := s.read(env.Table(s.From))
	if err != nil {
		return nil, err
	}
	var notes []string
	if s.Time.Given() {
		if in, notes, err = s.arrange(in); err != nil {
			return nil, err
		}
	} else {
		env.Warn(s.doubtOrder(in)...)
	}
	if err := s.checkLengths(in); err != nil {
		return nil, err
	}
	key := env.Key().Column("series", s.From.String(), in.column)
	for _, c := range in.labels {
		key = key.Column("segments", s.From.String(), c)
	}
	run := func(ctx context.Context, job *kind.Job) (kind.Result, error) {
		result, err := s.fit(ctx, job, in)
		if singular, ok := errors.AsType[*series.SingularError](err); ok {
			err = diag.Errorf(s.E.Pos, "%v at %s of %s: nearby rows are too few or too alike; lower E or theta",
				singular, in.table.RowName(singular.Row), s.From)
		}
		return result, err
	}
	plan := &kind.Plan{Tasks: []kind.Task{{Key: key, Run: run}}}
	// The input's other columns are not in the key, so they are attached here.
	plan.Assemble = func(results []kind.Result) (kind.Result, error) {
		result, steps := results[0], results[0].Sides["steps"]
		var rows []int
		for _, row := range steps.Columns()[0].Floats() {
			rows = append(rows, int(row))
		}
		result.Notes = slices.Concat(notes, result.Notes)
		result.Table = in.table.With(result.Table.Columns()...)
		result.Sides = map[string]*table.Table{
			"summary": result.Sides["summary"], "selection": result.Sides["selection"],
			"steps": in.table.Take(rows).With(steps.Columns()[1:]...),
		}
		return result, nil
	}
	return plan, nil
}

func (s *smapSettings) read(t *table.Table) (*smapInput, error) {
	in := &smapInput{table: t}
	y, err := t.Floats(s.Column.Value)
	if err != nil {
		return nil, diag.Errorf(s.Column.Pos, "%s: %v", s.From, err)
	}
	if row := slices.IndexFunc(y, func(x float64) bool { return math.IsInf(x, 0) }); row >= 0 {
		return nil, diag.Errorf(s.Column.Pos, "%s is %s in %s of %s", s.Column.Value, table.FormatNumber(y[row]), t.RowName(row), s.From)
	}
	in.column, _ = t.Column(s.Column.Value)
	var names []string
	for _, name := range s.Segments {
		c, err := t.Column(name.Value)
		if err != nil {
			return nil, diag.Errorf(name.Pos, "%s: %v", s.From, err)
		}
		if row := slices.Index(c.Strings(), ""); row >= 0 {
			return nil, diag.Errorf(name.Pos, "%s is missing in %s of %s", name.Value, t.RowName(row), s.From)
		}
		in.labels, names = append(in.labels, c), append(names, c.Name())
	}
	if in.segments, err = t.Groups(names...); err != nil {
		return nil, diag.Errorf(s.Pos, "%s: %v", s.From, err)
	}
	_, widest := ends(s.E)
	var errs diag.List
	for _, name := range append(names, in.column.Name()) {
		if slices.Contains(smapColumns(widest), name) || name == "intercept" || name == "slope" {
			errs.Addf(s.Column.Pos, "the result would overwrite column %s; rename it first", name)
		}
	}
	return in, errs.Err()
}

func (s *smapSettings) checkLengths(in *smapInput) error {
	_, widest := ends(s.E)
	var errs diag.List
	for _, rows := range in.segments {
		if len(in.labels) > 0 && len(rows) < widest {
			errs.Addf(s.E.Pos, "%s of %s is shorter than E = %d: its length is %d", in.segmentName(rows), s.From, widest, len(rows))
		}
	}
	return errs.Err()
}

func (in *smapInput) segmentName(rows []int) string {
	var parts []string
	for _, c := range in.labels {
		parts = append(parts, c.Name()+" = "+c.String(rows[0]))
	}
	return "the segment with " + strings.Join(parts, ", ")
}

// smapColumns names the predictions, the coefficients and their standard errors.
func smapColumns(e int) []string {
	names := []string{"pred"}
	for _, prefix := range []string{"b", "se"} {
		for k := range e + 1 {
			names = append(names, prefix+strconv.Itoa(k))
		}
	}
	return names
}

func (s *smapSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	return rehearseColumns(env, s.From, append(tabular.ColumnList{s.Column, s.Time}, s.Segments...))
}
