package exact

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/infer/optimizer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Optimize is the stage kind optimize.
var Optimize = &kind.Kind{
	Name: "optimize", Doc: "Maximises an exact likelihood from each parameter set.", Version: 1,
	Class: kind.Heavy, PerPlatform: true, Sides: []string{"best", "maxima", "estimates", "correlations"},
	New: func() kind.Settings { return new(optimizeSettings) },
	View: view.Spec{
		Title: "Maximum likelihood fit", Chapter: view.Diagnostics,
		Roles: view.Search | view.Likelihood, Show: showOptima, Check: checkOptima, Method: describeOptima,
	},
}

type optimizeSettings struct {
	point.Skeletal
	Method      string  `yaml:"method" default:"bfgs" enum:"bfgs,nelder_mead" doc:"quasi-Newton, or the simplex, which is slower but needs no smoothness"`
	Evaluations int     `yaml:"max_evaluations" default:"20000" min:"1" max:"1e9" doc:"the most evaluations of the likelihood in one search"`
	Tolerance   float64 `yaml:"tolerance" default:"1e-8" above:"0" doc:"the gain in log-likelihood that counts as none"`
	Distinct    float64 `yaml:"distinct" default:"0.001" key:"-" min:"0" doc:"the difference in log-likelihood that tells two maxima apart"`
}

// Moves makes it a point.Mover.
func (s *optimizeSettings) Moves(*model.Model, int) bool { return true }

func (s *optimizeSettings) Check(env *kind.Env) error { return s.CheckExact(env) }

func (s *optimizeSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.ReadExact(env)
	if err != nil {
		return nil, err
	}
	if err := ps.CheckComplete(); err != nil {
		return nil, err
	}
	if err := ps.CheckColumnNames("converged", "evaluations", "boundary", "maximum", "maxima", "starts", "reached"); err != nil {
		return nil, err
	}
	for i := range ps.Rows {
		p := &ps.Rows[i]
		free := p.Model.Free(p.Profiled)
		p.Values = optimizer.Inside(p.Model, p.Values, free)
		if err := ps.CheckStart(p, p.Model.Space(free)); err != nil {
			return nil, err
		}
	}
	const usualEvaluations = 1000
	batches := makeBatches(ps, usualEvaluations)
	assemble := func(results []kind.Result) (kind.Result, error) {
		return s.readFits(ps, batches, results).result(s.Distinct)
	}
	return exactPlan(ps, batches, point.NewKeys(env.Key(), model.Searching), usualEvaluations, s.search, assemble), nil
}

// search maximises from each row of a batch. Its table has the fits. Its side table has the covariance matrix
// of each data set's best one, since the best of the whole stage is the best of some batch.
func (s *optimizeSettings) search(ctx context.Context, t *exactTask) (kind.Result, error) {
	method := optimizer.Method{NelderMead: s.Method == "nelder_mead", Evaluations: s.Evaluations, Tolerance: s.Tolerance}
	fits, best := make([]*optimizer.Optimum, len(t.rows)), map[*model.Dataset]int{}
	var b table.Builder
	b.Declare(table.Number, "loglik")
	for i := range t.rows {
		p := t.turnTo(i)
		fit, err := method.Maximize(ctx, t.target(), p.Values, p.Model.Free(p.Profiled))
		if err == nil {
			writeFit(&b, p.Model, fit)
			if j, seen := best[p.Data]; p.Profiled == "" && (!seen || fit.LogLik > fits[j].LogLik) {
				fits[i], best[p.Data] = fit, i
			}
		} else if err := t.record(i, err, true); err != nil {
			return kind.Result{}, err
		}
		b.EndRow()
	}

	var owners []int
	var covariances []float64
	for i, fit := range fits {
		if p := &t.ps.Rows[t.rows[i]]; fit != nil && best[p.Data] == i {
			t.exact.Use(p.Data)
			matrix, err := optimizer.Covariance(ctx, t.target(), fit, p.Model.Free(""))
			if err != nil {
				return kind.Result{}, err
			}
			owners, covariances = append(owners, slices.Repeat([]int{i}, len(matrix))...), append(covariances, matrix...)
		}
	}
	side := table.Of(table.Integers("row", owners), table.Numbers("value", covariances))
	return kind.Result{Table: b.Table(), Sides: map[string]*table.Table{"covariance": side}}, nil
}

func writeFit(b *table.Builder, m *model.Model, fit *optimizer.Optimum) {
	var boundary []string
	for _, i := range fit.Boundary {
		boundary = append(boundary, m.Parameters[i].Name)
	}
	b.Number("loglik", fit.LogLik).Boolean("converged", fit.Converged).Integer("evaluations", fit.Evaluations)
	b.Text("boundary", strings.Join(boundary, boundarySeparator))
	for i, x := range fit.Point {
		b.Number(strconv.Itoa(i), x)
	}
}

const boundarySeparator = ", "

// fits is the rows of an optimize stage, moved to where their searches ended.
type fits struct {
	*point.Table
	loglik, converged, evaluations []float64
	boundary                       []string
	covariance                     map[int][]float64 // by row
}

func (s *optimizeSettings) readFits(starts *point.Table, batches []batch, results []kind.Result) *fits {
	ps := takeOutcomes(starts, batches, results)
	f := &fits{
		Table: ps, loglik: gatherColumn(ps, batches, results, "loglik"), converged: gatherColumn(ps, batches, results, "converged"),
		evaluations: gatherColumn(ps, batches, results, "evaluations"), boundary: make([]string, len(ps.Rows)), covariance: map[int][]float64{},
	}
	for b, r := range results {
		boundary, values := lenient.Texts(r.Table, "boundary"), make([][]float64, len(ps.Rows[batches[b][0]].Values))
		for k := range values {
			values[k] = lenient.Numbers(r.Table, strconv.Itoa(k))
		}
		for i, row := range batches[b] {
			if math.IsNaN(f.loglik[row]) {
				continue
			}
			p := &ps.Rows[row]
			p.Values, f.boundary[row] = make([]float64, len(values)), boundary[i]
			for k := range values {
				p.Values[k] = values[k][i]
			}
			if f.converged[row] == 0 {
				p.Message = fmt.Sprintf("did not converge within %d evaluations", s.Evaluations)
			}
		}
		elements := lenient.Numbers(r.Sides["covariance"], "value")
		for k, i := range lenient.Numbers(r.Sides["covariance"], "row") {
			row := batches[b][int(i)]
			f.covariance[row] = append(f.covariance[row], elements[k])
		}
	}
	return f
}

// target returns the likelihood of the task's present data set.
func (t *exactTask) target() optimizer.Target {
	return optimizer.ExactTarget(t.ps.Rows[t.rows[0]].Model, t.exact)
}

func (s *optimizeSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	fits := points.Scored().Booleans("converged").Numbers("evaluations", "maximum").Texts("boundary")
	return point.Outlines(fits, point.Sides{
		"best":         fits.Numbers("starts", "reached", "maxima"),
		"maxima":       fits.Numbers("reached"),
		"estimates":    points.Labels().Texts("parameter").Numbers("estimate", "se", "se_scaled").Booleans("boundary"),
		"correlations": points.Labels().Texts("parameter", "other").Numbers("correlation"),
	}), err
}
