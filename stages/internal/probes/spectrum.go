package probes

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/probe"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Spectrum is the stage kind spectrum.
var Spectrum = &kind.Kind{
	Name: "spectrum", Doc: "Compares the power spectrum of the data with those of simulations.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"tests"},
	New: func() kind.Settings { return new(spectrumSettings) },
	View: view.Spec{
		Title: "Power spectra", Chapter: view.Diagnostics, Show: showSpectra, Check: checkSpectra, Method: describeSpectra,
	},
}

type spectrumSettings struct {
	point.Source
	Variables config.List[config.At[string]] `yaml:"variables" pomp:"vars" doc:"the observations; by default all"`
	Width     config.At[int]                 `yaml:"width" pomp:"kernel.width" required:"true" min:"1" max:"1e6" example:"width: 3" doc:"the half-width of the smoothing, in harmonics; 1 is none"`
	Transform config.Code                    `yaml:"transform" pomp:"transform.data" doc:"an expression in x, applied to each series first"`
	Detrend   string                         `yaml:"detrend" default:"none" enum:"none,mean,linear,quadratic" doc:"the trend to remove from each series"`
	N         config.At[int]                 `yaml:"n" pomp:"nsim" default:"1000" min:"2" max:"1e8" doc:"simulations for each parameter set"`
	Level     float64                        `yaml:"level" default:"0.95" above:"0" below:"1" doc:"the share of the simulations between lower and upper"`
}

// trendDegrees has no entry for the mean, which lies at harmonic 0 alone and so makes no difference.
var trendDegrees = map[string]int{"linear": 1, "quadratic": 2}

func (s *spectrumSettings) Validate() error {
	for i, name := range s.Variables {
		if slices.ContainsFunc(s.Variables[:i], func(earlier config.At[string]) bool { return earlier.Value == name.Value }) {
			return diag.Errorf(name.Pos, "%s is listed twice", name.Value)
		}
	}
	_, err := newTransform(s.Transform)
	return err
}

// binder makes a probe of each variable. Pos is the stage's.
func (s *spectrumSettings) binder(pos diag.Pos) Binder {
	transform, _ := newTransform(s.Transform) // Validate has passed it
	return func(m *model.Model, d *model.Dataset) (*probe.Set, *diag.Error) {
		variables := slices.Clone(s.Variables)
		if len(variables) == 0 {
			for _, name := range m.Observations {
				variables = append(variables, config.At[string]{Value: name, Pos: pos})
			}
		}
		var probes []probe.Probe
		for _, name := range variables {
			probes = append(probes, probe.Probe{
				Statistic: probe.Spectrum, Name: name.Value, Variables: []string{name.Value},
				Transform: transform, Width: s.Width.Value, Trend: trendDegrees[s.Detrend],
			})
		}
		set, unsuited := probe.Bind(probes, m, d)
		if unsuited != nil {
			return nil, diag.Errorf(variables[unsuited.Probe].Pos, "%s", unsuited.Cause)
		}
		return set, checkGaps(m, d, pos)
	}
}

// meanGap returns the mean time between a segment's observations.
func meanGap(d *model.Dataset, s model.Segment) float64 {
	return (d.Observations.T[s.End-1] - d.Observations.T[s.First]) / float64(s.End-s.First-1)
}

// checkGaps returns an error unless each segment's observations are evenly spaced.
func checkGaps(m *model.Model, d *model.Dataset, pos diag.Pos) *diag.Error {
	const tolerance = 0.025
	times := d.Observations.T
	for _, segment := range d.Segments {
		usual := meanGap(d, segment)
		worst, deviation := 0, 0.0
		for n := segment.First + 1; n < segment.End; n++ {
			if off := math.Abs(times[n] - times[n-1] - usual); off >= deviation {
				worst, deviation = n, off
			}
		}
		if !(deviation/usual <= tolerance) {
			return diag.Errorf(pos, "a spectrum needs gaps between observations that are equal within 2.5%%, but the gap before %s = %s is %s and their mean is %s",
				m.Time, m.FormatTime(times[worst]), phrase.Brief(times[worst]-times[worst-1]), phrase.Brief(usual))
		}
	}
	return nil
}

func (s *spectrumSettings) Check(env *kind.Env) error { return s.binder(env.Pos).Check(env, &s.Source) }

func (s *spectrumSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf)}
}

func (s *spectrumSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, sets, err := s.binder(env.Pos).read(env, &s.Source, s.N.Value, s.N.Pos)
	if err != nil {
		return nil, err
	}
	plan, keys, rows := &kind.Plan{}, point.NewKeys(env.Key(), model.Simulating), 0.0
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		set, drawn := sets[p.Data], keys.ForPoint(p)
		rows += float64(len(set.Labels))
		plan.Tasks = append(plan.Tasks, kind.Task{
			Label: p.Label(), Key: point.WithObserved(drawn, p, set.Observations), Seconds: Seconds(p, set, s.N.Value), Bytes: set.Bytes(s.N.Value),
			Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
				return s.compare(ctx, job, p, set, drawn.Without("variables", "width", "transform", "detrend", "level").Sum())
			},
		})
	}
	const columns = 11
	if err := table.CheckSize(rows, columns); err != nil {
		return nil, diag.Errorf(ps.Pos, "the spectra are too many to list (%v); choose rows with `where:` or `top:`", err)
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return assembleSpectra(ps, sets, results) }
	return plan, nil
}

// compare is the task of one point.
func (s *spectrumSettings) compare(ctx context.Context, job *kind.Job, p *point.Point, set *probe.Set, seed [32]byte) (kind.Result, error) {
	var printed point.Printout
	sampler, err := NewSampler(set, s.N.Value, job, &printed)
	if err != nil {
		return kind.Result{}, err
	}
	if err := sampler.Run(ctx, p.Values, seed, 0); err != nil {
		return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
	}
	tests := spectrumTests(set, sampler.Values)
	bands := spectrumBands(sampler.Values, s.Level) // which reorders the values
	return kind.Result{Table: bands, Sides: map[string]*table.Table{"tests": tests}, Notes: printed.Notes()}, nil
}

func (s *spectrumSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	spectra := points.Extras().Texts("variable", "segment", "unit").Numbers("harmonic", "frequency", "data", "mean", "lower", "upper")
	return point.Outlines(spectra, point.Sides{"tests": points.Labels().Texts("variable", "status", "message").Numbers("p_value")}), err
}
