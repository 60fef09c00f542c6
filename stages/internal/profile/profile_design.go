package profile

import (
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/search"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Design is the stage kind profile_design.
var Design = &kind.Kind{
	Name: "profile_design", Doc: "Makes starts over a grid of one parameter, which later searches keep fixed.", Version: 1, Random: true,
	New:  func() kind.Settings { return new(profileDesignSettings) },
	View: view.Spec{Title: "Starts for a profile", Roles: view.Design | view.ProfileGrid, Show: showDesign},
}

type profileDesignSettings struct {
	Parameter config.At[string]                                                 `yaml:"parameter" required:"true" doc:"the parameter to profile"`
	Values    config.At[config.Either[tabular.GridRange, config.List[float64]]] `yaml:"values" required:"true" doc:"its values on the natural scale: a range or a list"`
	search.StartDesign
}

// grid returns the values to profile over.
func (s *profileDesignSettings) grid() []float64 {
	if values := s.Values.Value; values.A != nil {
		return values.A.Column("").Floats()
	}
	return *s.Values.Value.B
}

// Moves makes it a point.Mover.
func (s *profileDesignSettings) Moves(m *model.Model, i int) bool {
	return m.Parameters[i].Name == s.Parameter.Value
}

func (s *profileDesignSettings) Check(env *kind.Env) error {
	var errs diag.List
	models := kind.Upstream[*model.Model](env)
	errs.Add(env.Pos, s.CheckDesign(env, models))
	errs.Add(env.Pos, s.checkGrid(models))
	return errs.Err()
}

// holds reports whether a model has the parameter, and lets it take other values.
func (s *profileDesignSettings) holds(m *model.Model) bool {
	i := m.Index(s.Parameter.Value)
	return i >= 0 && !m.Parameters[i].Pinned
}

func (s *profileDesignSettings) checkGrid(models []*model.Model) error {
	name, grid := s.Parameter.Value, s.grid()
	if err := point.CheckSingle(models, name, s.Parameter.Pos); err != nil {
		return err
	}
	if len(grid) == 0 {
		return diag.Errorf(s.Values.Pos, "a profile needs some values")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(grid)))) < len(grid) {
		return diag.Errorf(s.Values.Pos, "a value is listed twice; for more starts at each, raise `n:`")
	}
	for _, m := range models {
		if !s.holds(m) {
			continue
		}
		// A held value may lie on the edge of its range.
		scale := m.Parameters[m.Index(name)].Scale
		if i := slices.IndexFunc(grid, func(x float64) bool { return x < scale.Lower || x > scale.Upper }); i >= 0 {
			return diag.Errorf(s.Values.Pos, "%s = %s is outside its range: it must be %s", name, table.FormatNumber(grid[i]), scale.Range())
		}
	}
	return nil
}

func (s *profileDesignSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Centres(env)
	if err != nil {
		return nil, err
	}
	if err := s.checkGrid(ps.Models); err != nil {
		return nil, err
	}
	name, grid := s.Parameter.Value, s.grid()
	if err := point.CheckCount(float64(len(ps.Rows))*float64(len(grid)), s.Values.Pos); err != nil {
		return nil, err
	}
	var rows []point.Point
	var skipped []string
	for _, centre := range ps.Rows {
		if !s.holds(centre.Model) {
			if !slices.Contains(skipped, centre.Model.Name) {
				skipped = append(skipped, centre.Model.Name)
			}
			continue
		}
		for _, x := range grid {
			p := centre
			p.ID, p.Profiled = point.ChildID(p.ID, name+"="+strconv.FormatFloat(x, 'g', 8, 64)), name
			p.Values = slices.Clone(p.Values)
			p.Values[p.Model.Index(name)] = x
			rows = append(rows, p)
		}
	}
	if len(rows) == 0 {
		return nil, diag.Errorf(s.Parameter.Pos, "%s cannot be profiled: variant %s fixes it or lacks it", name, skipped[0])
	}
	for _, variant := range skipped {
		env.Warn(diag.Errorf(s.Parameter.Pos, "variant %s fixes or lacks %s, so it gets no profile; `where:` chooses variants", variant, name))
	}
	return s.Spread(env, ps.WithRows(rows))
}
