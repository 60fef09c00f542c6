package search

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Starts is the stage kind starts.
var Starts = &kind.Kind{
	Name: "starts", Doc: "Draws starting values from a box, or around other parameter sets.", Version: 1, Random: true,
	New:  func() kind.Settings { return new(startsSettings) },
	View: view.Spec{Title: "Starting values", Roles: view.Design, Show: showStarts},
}

type startsSettings struct {
	StartDesign
}

// StartDesign is the settings that starts and profile_design share.
type StartDesign struct {
	point.Source
	point.TakesCoupled
	N          config.At[int]                               `yaml:"n" pomp:"nseq nprof" default:"1" min:"1" max:"1e6" doc:"starts for each row"`
	Box        config.Map[boxSide]                          `yaml:"box" key:"sorted" doc:"[lower, upper] or one value, by parameter, on the natural scale; the others keep their values"`
	Around     config.List[config.Ref]                      `yaml:"around" doc:"in place of from: the parameter sets to start near"`
	Width      *config.Either[float64, config.Map[float64]] `yaml:"width" min:"0" key:"sorted" doc:"how far starts may lie to either side, on the estimation scale: one number or a map"`
	Method     config.At[string]                            `yaml:"method" default:"uniform" enum:"uniform,sobol" doc:"independent draws, or a Sobol sequence, which spreads more evenly"`
	SobolIndex int                                          `yaml:"sobol_index" default:"4096" min:"1" max:"1e9" doc:"the point of the Sobol sequence to begin with"`
}

type boxSide = config.Either[float64, [2]float64]

func limits(side boxSide) (lower, upper float64) {
	if side.A != nil {
		return *side.A, *side.A
	}
	return side.B[0], side.B[1]
}

func (s *startsSettings) Check(env *kind.Env) error {
	if len(s.Box) == 0 && s.Width == nil && len(s.Around) == 0 {
		return diag.Errorf(env.Pos, "a starts stage needs `box:`, or `around:` and `width:`")
	}
	return s.CheckDesign(env, kind.Upstream[*model.Model](env))
}

func (s *startsSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Rows: s.source().LeastRows(rowsOf) * float64(s.N.Value)}
}

func (s *startsSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	if err := s.Check(env); err != nil {
		return nil, err
	}
	ps, err := s.Centres(env)
	if err != nil {
		return nil, err
	}
	return s.Spread(env, ps)
}

// source returns where the centres come from.
func (d *StartDesign) source() *point.Source {
	source := d.Source
	source.From = slices.Concat(d.From, d.Around)
	return &source
}

// CheckDesign holds the settings against the models that the stage may meet.
func (d *StartDesign) CheckDesign(env *kind.Env, models []*model.Model) error {
	var errs diag.List
	errs.Add(env.Pos, d.source().CheckSource(env))
	switch {
	case len(d.Around) > 0 && len(d.From) > 0:
		errs.Addf(d.Around[0].Pos, "give `around:` or `from:`, not both")
	case len(d.Around) > 0 && d.Width == nil:
		errs.Addf(d.Around[0].Pos, "around needs `width:`, the distance to either side on the estimation scale")
	case d.N.Value > 1 && len(d.Box) == 0 && d.Width == nil:
		errs.Addf(d.N.Pos, "without `box:` or `width:` these starts would all be the same")
	}
	if d.Width != nil && d.Width.B != nil {
		errs.Add(env.Pos, point.CheckByParameter(models, *d.Width.B))
	}
	errs.Add(env.Pos, checkBox(d.Box, models))
	return errs.Err()
}

// checkBox holds a box against the models that a stage may meet.
func checkBox(box config.Map[boxSide], models []*model.Model) error {
	var errs diag.List
	for _, e := range box {
		errs.Add(e.Pos, point.CheckParameter(models, e.Name, e.Pos))
		lower, upper := limits(e.Value)
		if lower > upper {
			errs.Addf(e.Pos, "the lower limit of %s is above its upper limit", e.Name)
			continue
		}
		for _, m := range models {
			// Draws lie strictly inside the box, so it may touch the ends of the range.
			if each := m.Indices(e.Name); slices.ContainsFunc(each, func(i int) bool { return !m.Parameters[i].Fixed }) {
				if scale := m.Parameters[each[0]].Scale; lower < scale.Lower || upper > scale.Upper || !scale.Holds(float64(lower/2)+float64(upper/2)) {
					errs.Addf(e.Pos, "the box reaches outside the range of %s, which must be %s", e.Name, scale.Range())
				}
			}
		}
	}
	return errs.Err()
}

// Centres returns the rows that starts are made from.
func (d *StartDesign) Centres(env *kind.Env) (*point.Table, error) {
	ps, err := d.source().Read(env)
	if err != nil {
		return nil, err
	}
	ps.Rows = slices.DeleteFunc(ps.Rows, func(p point.Point) bool { return p.Failed })
	if len(ps.Rows) == 0 {
		return nil, diag.Errorf(ps.Pos, "every row that is left of %s has failed", ps.Name)
	}
	if ps.Name == "" {
		for i := range ps.Rows {
			ps.Rows[i].ID = "" // a model's own values have no lineage
		}
	}
	return ps, d.CheckDesign(env, ps.Models)
}

// Spread returns the plan that makes n starts from each row.
func (d *StartDesign) Spread(env *kind.Env, ps *point.Table) (*kind.Plan, error) {
	if err := point.CheckCount(float64(len(ps.Rows))*float64(d.N.Value), d.N.Pos); err != nil {
		return nil, err
	}
	starts := make([]point.Point, 0, len(ps.Rows)*d.N.Value)
	for i := range ps.Rows {
		centre := &ps.Rows[i]
		s, err := d.newSpreader(env, ps, centre)
		if err != nil {
			return nil, err
		}
		for n := range d.N.Value {
			starts = append(starts, s.start(n))
		}
	}
	ps = ps.WithRows(starts)
	if err := ps.CheckComplete(); err != nil {
		return nil, err
	}
	return kind.Done(kind.Result{Table: ps.AsTable()}), nil
}

// spreader makes the starts of one row.
type spreader struct {
	*StartDesign
	seed     int64
	centre   *point.Point
	boxed    []int        // the parameters that take values from the box
	near     *model.Space // of those that stay near the centre
	widths   []float64    // by coordinate of near
	position []float64    // of the centre
	drawn    []int        // all that are drawn, in the order of Sobol's dimensions
}

func (d *StartDesign) newSpreader(env *kind.Env, ps *point.Table, centre *point.Point) (*spreader, error) {
	m := centre.Model
	s := &spreader{StartDesign: d, seed: env.Seed, centre: centre}
	var near []int
	for _, i := range m.Free(centre.Profiled) {
		name := m.Parameters[i].Name
		side, boxed := point.Named(d.Box, name)
		switch width := d.width(name); {
		case boxed:
			s.boxed = append(s.boxed, i)
			if side.B == nil {
				continue
			}
		case width > 0:
			near, s.widths = append(near, i), append(s.widths, width)
		default:
			continue
		}
		s.drawn = append(s.drawn, i)
	}
	if d.Method.Value == "sobol" && len(s.drawn) > infer.SobolDimensions {
		return nil, diag.Errorf(d.Method.Pos, "sobol serves up to %d parameters, and here there are %d", infer.SobolDimensions, len(s.drawn))
	}
	s.near, s.position = m.Space(near), make([]float64, len(near))
	// A search may have ended on the edge of a range. Its starts stay there, and it is for the next search to object.
	if err := s.near.Check(centre.Values); err != nil && !ps.Input.Has("status") {
		return nil, ps.Errorf(centre, "cannot start near this point: %v", err)
	}
	s.near.To(s.position, centre.Values)
	return s, nil
}

func (d *StartDesign) width(parameter string) float64 {
	switch {
	case d.Width == nil:
		return 0
	case d.Width.A != nil:
		return *d.Width.A
	}
	return point.ForParameter(*d.Width.B, parameter)
}

// start returns start n, counting from 0. It depends on no other start, nor on how many there are.
func (s *spreader) start(n int) point.Point {
	p := *s.centre
	p.ID, p.Values = point.ChildID(p.ID, "s"+strconv.Itoa(n+1)), slices.Clone(p.Values)
	for _, i := range s.boxed {
		side, _ := point.Named(s.Box, p.Model.Parameters[i].Name)
		lower, upper := limits(side)
		p.Values[i] = lower
		if upper > lower {
			u := s.uniform(&p, n, i)
			p.Values[i] = min(max(float64((1-u)*lower)+float64(u*upper), lower), upper)
		}
	}
	position := slices.Clone(s.position)
	for k, i := range s.near.Free {
		position[k] += float64((float64(2*s.uniform(&p, n, i)) - 1) * s.widths[k])
	}
	s.near.From(p.Values, position)
	return p
}

// uniform returns a number in (0, 1) for parameter i of a start. A uniform draw goes by the parameter's name,
// so variants start alike in what they share, and a change to one side of the box moves no other.
func (s *spreader) uniform(p *point.Point, n, i int) float64 {
	if s.Method.Value == "sobol" {
		return infer.Sobol(uint32(s.SobolIndex+n), slices.Index(s.drawn, i))
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "start %d %q %s", s.seed, p.ID, p.Model.Parameters[i].Name))
	return float64((float64(binary.LittleEndian.Uint64(sum[:])>>12) + 0.5) / (1 << 52))
}

func (d *StartDesign) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := d.Outline(env, d.Around...)
	return point.Outlines(points, nil), err
}
