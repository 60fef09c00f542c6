package exact

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Slice is the stage kind slice.
var Slice = &kind.Kind{
	Name: "slice", Doc: "Computes an exact log-likelihood along one parameter at a time, with the others fixed. It is not a profile.",
	Version: 1, Class: kind.Heavy, Sides: []string{centreSide},
	New:  func() kind.Settings { return new(sliceSettings) },
	View: view.Spec{Title: "Likelihood slices", Chapter: view.Diagnostics, Show: showSlices},
}

// Surface is the stage kind surface.
var Surface = &kind.Kind{
	Name: "surface", Doc: "Computes an exact log-likelihood over pairs of parameters, with the others fixed. It is not a profile.",
	Version: 1, Class: kind.Heavy, Sides: []string{centreSide},
	New:  func() kind.Settings { return new(surfaceSettings) },
	View: view.Spec{Title: "Likelihood surfaces", Chapter: view.Diagnostics, Show: showSurfaces},
}

const centreSide = "centre"

// sections is the settings that slices and surfaces share.
type sections struct {
	point.Skeletal
	Grid config.Map[config.Either[tabular.GridRange, config.List[float64]]] `yaml:"grid" required:"true" key:"-" example:"grid: {r: {from: 0.1, to: 1, n: 50}, K: [1, 2, 5]}" doc:"the values of each parameter, on the natural scale: a range or a list"`
}

type sliceSettings struct{ sections }

type surfaceSettings struct {
	sections
	Pairs [][2]config.At[string] `yaml:"pairs" key:"-" example:"pairs: [[r, K]]" doc:"the pairs of the grid's parameters; by default every pair"`
}

// axis is a parameter and the values that it takes.
type axis struct {
	name   string
	values []float64
}

func (s *sections) axis(name string) axis {
	side, _ := s.Grid.Get(name)
	if side.A != nil {
		return axis{name, side.A.Column("").Floats()}
	}
	return axis{name, *side.B}
}

func (s *sections) checkGrid(env *kind.Env, models []*model.Model) error {
	var errs diag.List
	if len(s.Grid) == 0 {
		errs.Addf(env.Pos, "the grid names no parameter")
	}
	for _, e := range s.Grid {
		errs.Add(e.Pos, point.CheckSingle(models, e.Name, e.Pos))
		if e.Value.A == nil && (e.Value.B == nil || len(*e.Value.B) == 0) {
			errs.Addf(e.Pos, "%s has no values", e.Name)
		}
	}
	return errs.Err()
}

func (s *sections) Check(env *kind.Env) error {
	var errs diag.List
	errs.Add(env.Pos, s.CheckExact(env))
	errs.Add(env.Pos, s.checkGrid(env, kind.Upstream[*model.Model](env)))
	return errs.Err()
}

func (s *sliceSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	var cuts [][]string
	for _, name := range s.Grid.Names() {
		cuts = append(cuts, []string{name})
	}
	return s.plan(env, cuts, []string{"slice"}, []string{"value"})
}

// Validate holds the pairs against the grid.
func (s *surfaceSettings) Validate() error {
	var errs diag.List
	names := s.Grid.Names()
	if len(names) < 2 {
		errs.Addf(diag.Pos{}, "a surface needs at least two parameters in its grid; for one, use a slice")
	}
	for _, pair := range s.Pairs {
		for _, name := range pair {
			if !slices.Contains(names, name.Value) {
				errs.Addf(name.Pos, "the grid has no parameter %q%s", name.Value, diag.Suggest(name.Value, names))
			}
		}
		if pair[0].Value == pair[1].Value {
			errs.Addf(pair[1].Pos, "a pair needs two different parameters")
		}
	}
	return errs.Err()
}

func (s *surfaceSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	var cuts [][]string
	for _, pair := range s.Pairs {
		cuts = append(cuts, []string{pair[0].Value, pair[1].Value})
	}
	for i := 0; len(s.Pairs) == 0 && i < len(s.Grid); i++ {
		for _, later := range s.Grid[i+1:] {
			cuts = append(cuts, []string{s.Grid[i].Name, later.Name})
		}
	}
	return s.plan(env, cuts, []string{"x_parameter", "y_parameter"}, []string{"x", "y"})
}

// section is the rows from first up to end, in which some parameters of one centre go through their grids.
type section struct {
	parameters []string
	first, end int
}

// plan scores each centre, and a section through it for each list of parameters in cuts. The result has the
// names of a row's moving parameters in nameColumns, and their values in valueColumns.
func (s *sections) plan(env *kind.Env, cuts [][]string, nameColumns, valueColumns []string) (*kind.Plan, error) {
	centres, err := s.ReadExact(env)
	if err != nil {
		return nil, err
	}
	if err := s.checkGrid(env, centres.Models); err != nil {
		return nil, err
	}
	if err := centres.CheckColumnNames(slices.Concat(nameColumns, valueColumns, []string{"delta_loglik"})...); err != nil {
		return nil, err
	}
	rows, all, err := s.layOut(centres, cuts)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, diag.Errorf(centres.Pos, "every row has failed, or has a model without these parameters")
	}
	return planLogLik(env, centres.WithRows(append(rows, centres.Rows...)), false, func(ps *point.Table, loglik []float64, _ []*table.Table) (kind.Result, error) {
		n := len(rows)
		columns, delta := sectionColumns(ps, all, nameColumns, valueColumns), belowBest(all, loglik[:n])
		result, err := ps.WithRows(ps.Rows[:n]).Result("parameter sets", slices.Concat(columns, exactColumns(loglik[:n]), []table.Column{delta})...)
		scored := ps.WithRows(ps.Rows[n:])
		result.Sides = map[string]*table.Table{centreSide: scored.AsTable(append(exactColumns(loglik[n:]), scored.Outcomes()...)...)}
		return result, err
	})
}

// layOut returns the points of every section. The first parameter of each varies fastest.
func (s *sections) layOut(centres *point.Table, cuts [][]string) (rows []point.Point, all []section, err error) {
	for _, centre := range centres.Rows {
		for _, cut := range cuts {
			if centre.Failed || slices.ContainsFunc(cut, func(name string) bool { return centre.Model.Index(name) < 0 }) {
				continue
			}
			axes, size := make([]axis, len(cut)), 1.0
			for i, name := range cut {
				axes[i] = s.axis(name)
				size *= float64(len(axes[i].values))
			}
			if err := point.CheckCount(float64(len(rows))+size, s.Grid[0].Pos); err != nil {
				return nil, nil, err
			}
			all = append(all, section{cut, len(rows), len(rows) + int(size)})
			for cell := range int(size) {
				p := centre
				p.Values = slices.Clone(p.Values)
				for _, a := range axes {
					x := a.values[cell%len(a.values)]
					p.Values[p.Model.Index(a.name)], p.ID = x, point.ChildID(p.ID, a.name+"="+table.FormatNumber(x))
					cell /= len(a.values)
				}
				rows = append(rows, p)
			}
		}
	}
	return rows, all, nil
}

func sectionColumns(ps *point.Table, all []section, nameColumns, valueColumns []string) []table.Column {
	var named, valued []table.Column
	for k := range nameColumns {
		var names []string
		var values []float64
		for _, s := range all {
			for _, p := range ps.Rows[s.first:s.end] {
				names, values = append(names, s.parameters[k]), append(values, p.Values[p.Model.Index(s.parameters[k])])
			}
		}
		named, valued = append(named, table.Texts(nameColumns[k], names)), append(valued, table.Numbers(valueColumns[k], values))
	}
	return append(named, valued...)
}

// belowBest returns each log-likelihood less the highest of its section.
func belowBest(all []section, loglik []float64) table.Column {
	delta := make([]float64, len(loglik))
	for _, s := range all {
		best := math.Inf(-1)
		for _, l := range loglik[s.first:s.end] {
			if l > best {
				best = l
			}
		}
		for i := s.first; i < s.end; i++ {
			delta[i] = loglik[i] - best
		}
	}
	return table.Numbers("delta_loglik", delta)
}

func (s *sliceSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	return point.Outlines(points.Scored().Texts("slice").Numbers("value", "delta_loglik"), point.Sides{centreSide: points.Scored()}), err
}

func (s *surfaceSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	cells := points.Scored().Texts("x_parameter", "y_parameter").Numbers("x", "y", "delta_loglik")
	return point.Outlines(cells, point.Sides{centreSide: points.Scored()}), err
}
