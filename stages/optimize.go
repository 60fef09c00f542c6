package stages

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

var optimizeKind = &kind.Kind{
	Name: "optimize", Doc: "Maximises an exact likelihood from each point.", Version: 1,
	Class: kind.Heavy, PerPlatform: true, Sides: []string{"best", "maxima", "estimates", "correlations"},
	New: func() kind.Settings { return new(optimizeSettings) },
}

type optimizeSettings struct {
	pointSource
	Method      string  `yaml:"method" default:"bfgs" enum:"bfgs,nelder_mead" doc:"quasi-Newton, or the simplex, which is slower but needs no smoothness"`
	Evaluations int     `yaml:"max_evaluations" default:"20000" min:"1" max:"1e9" doc:"the most evaluations of the likelihood in one search"`
	Tolerance   float64 `yaml:"tolerance" default:"1e-8" above:"0" doc:"the gain in log-likelihood that counts as none"`
	Distinct    float64 `yaml:"distinct" default:"0.001" key:"-" min:"0" doc:"the difference in log-likelihood that tells two maxima apart"`
}

func (s *optimizeSettings) Check(env *kind.Env) error { return s.checkExact(env) }

func (s *optimizeSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.readExact(env)
	if err != nil {
		return nil, err
	}
	if err := ps.complete(); err != nil {
		return nil, err
	}
	if err := ps.checkFree("converged", "evaluations", "boundary", "maximum", "maxima", "starts", "reached"); err != nil {
		return nil, err
	}
	for i := range ps.rows {
		p := &ps.rows[i]
		free := p.model.Free(p.profiled)
		p.values = infer.Inside(p.model, p.values, free)
		if err := ps.checkStart(p, p.model.Space(free)); err != nil {
			return nil, err
		}
	}
	const usualEvaluations = 1000
	batches := ps.batches(usualEvaluations)
	assemble := func(results []kind.Result) (kind.Result, error) {
		return s.readFits(ps, batches, results).result(s.Distinct)
	}
	return exactPlan(ps, batches, newModelKeys(env.Key(), model.Searching), usualEvaluations, s.search, assemble), nil
}

// search maximises from each row of a batch. Its table has the fits. Its side table has the covariance matrix
// of each data set's best one, since the best of the whole stage is the best of some batch.
func (s *optimizeSettings) search(ctx context.Context, t *exactTask) (kind.Result, error) {
	optimizer := infer.Optimizer{NelderMead: s.Method == "nelder_mead", Evaluations: s.Evaluations, Tolerance: s.Tolerance}
	fits, best := make([]*infer.Optimum, len(t.rows)), map[*model.Dataset]int{}
	var b table.Builder
	b.Declare(table.Number, "loglik")
	for i := range t.rows {
		p := t.turnTo(i)
		fit, err := optimizer.Maximize(ctx, t.exact, p.values, p.model.Free(p.profiled))
		if err == nil {
			writeFit(&b, p.model, fit)
			if j, seen := best[p.data]; p.profiled == "" && (!seen || fit.LogLik > fits[j].LogLik) {
				fits[i], best[p.data] = fit, i
			}
		} else if err := t.record(i, err, true); err != nil {
			return kind.Result{}, err
		}
		b.EndRow()
	}

	var owners []int
	var covariances []float64
	for i, fit := range fits {
		if p := &t.ps.rows[t.rows[i]]; fit != nil && best[p.data] == i {
			t.exact.Use(p.data)
			matrix, err := t.exact.Covariance(ctx, fit, p.model.Free(""))
			if err != nil {
				return kind.Result{}, err
			}
			owners, covariances = append(owners, slices.Repeat([]int{i}, len(matrix))...), append(covariances, matrix...)
		}
	}
	side := table.Of(table.Integers("row", owners), table.Numbers("value", covariances))
	return kind.Result{Table: b.Table(), Sides: map[string]*table.Table{"covariance": side}}, nil
}

func writeFit(b *table.Builder, m *model.Model, fit *infer.Optimum) {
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
	*points
	loglik, converged, evaluations []float64
	boundary                       []string
	covariance                     map[int][]float64 // by row
}

func (s *optimizeSettings) readFits(starts *points, batches []batch, results []kind.Result) *fits {
	ps := starts.takeOutcomes(batches, results)
	f := &fits{
		points: ps, loglik: ps.scatter(batches, results, "loglik"), converged: ps.scatter(batches, results, "converged"),
		evaluations: ps.scatter(batches, results, "evaluations"), boundary: make([]string, len(ps.rows)), covariance: map[int][]float64{},
	}
	for b, r := range results {
		boundary, values := textsOf(r.Table, "boundary"), make([][]float64, len(ps.rows[batches[b][0]].values))
		for k := range values {
			values[k] = numbersOf(r.Table, strconv.Itoa(k))
		}
		for i, row := range batches[b] {
			if math.IsNaN(f.loglik[row]) {
				continue
			}
			p := &ps.rows[row]
			p.values, f.boundary[row] = make([]float64, len(values)), boundary[i]
			for k := range values {
				p.values[k] = values[k][i]
			}
			if f.converged[row] == 0 {
				p.message = fmt.Sprintf("did not converge within %d evaluations", s.Evaluations)
			}
		}
		elements := numbersOf(r.Sides["covariance"], "value")
		for k, i := range numbersOf(r.Sides["covariance"], "row") {
			row := batches[b][int(i)]
			f.covariance[row] = append(f.covariance[row], elements[k])
		}
	}
	return f
}
