package search

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// fitColumns are those that a fit's tables have beside the usual ones of a parameter table.
var fitColumns = []string{"converged", "searches", "passes", "search", "round", "rounds", "chains", "particles", "iterations", "agrees"}

// storeFit returns a fit as the result of its task.
func storeFit(problem *mle.Problem, fit *mle.Result) kind.Result {
	scored := func(b *table.Builder, s mle.Scored) *table.Builder {
		for i, x := range problem.PointAt(s.Position) {
			b.Number(problem.Model.Parameters[i].Name, x)
		}
		return b.Number("loglik", s.LogLik).Number("loglik_se", s.SE)
	}
	var estimate, verdict, searches, trace table.Builder
	scored(&estimate, fit.Estimate).EndRow()
	verdict.Text("verdict", string(fit.Verdict)).Number("gap", fit.Gap).Number("passes", math.Round(fit.Passes)).EndRow()
	for i, s := range fit.Searches {
		scored(searches.Integer("search", i+1), s.Best).Integer("rounds", len(s.Rounds)).EndRow()
		for k, round := range s.Rounds {
			trace.Integer("search", i+1).Integer("round", k+1).Integer("chains", round.Chains)
			scored(trace.Integer("particles", round.Particles).Integer("iterations", round.Iterations), round.Scored).EndRow()
		}
	}
	result := kind.Result{Table: estimate.Table(), Sides: map[string]*table.Table{
		"verdict": verdict.Table(), "searches": searches.Table(), "trace": trace.Table(),
	}}
	if math.IsInf(fit.Estimate.LogLik, -1) {
		result.Failed = 1
	}
	return point.WithTrouble(point.WithHidden(result, fit.Hidden), fit.Trouble)
}

// fitted is the rows of a fit stage, at their estimates.
type fitted struct {
	*point.Table
	loglik, se, converged, searches, passes []float64
	predicted                               []*table.Table
}

func (s *fitSettings) assemble(env *kind.Env, input *point.Table, goals []fitGoal, results []kind.Result) (kind.Result, error) {
	n := len(goals)
	f := &fitted{input.WithRows(make([]point.Point, n)), lenient.Missing(n), lenient.Missing(n), lenient.Missing(n), lenient.Missing(n), lenient.Missing(n), make([]*table.Table, n)}
	searches, traces := make([]*table.Table, n), make([]*table.Table, n)
	byRow := make([]kind.Result, n)
	for i, g := range goals {
		f.Rows[i] = g.Point
		if g.Failed {
			continue
		}
		r := results[0]
		byRow[i], results = r, results[1:]
		s.takeFit(f, i, r)
		searches[i], traces[i] = s.markAgreeing(r.Sides["searches"]), r.Sides["trace"]
		var err error
		if f.predicted[i], err = point.PredictionBlock(g.Model, g.Data, r.Sides["predictions"]); err != nil {
			return kind.Result{}, err
		}
	}
	f.WarnHidden(env, byRow, f.loglik)
	s.liftToNested(f)
	result, err := f.Result("fits", table.Numbers("loglik", f.loglik), table.Numbers("loglik_se", f.se), table.Typed("converged", table.Boolean, f.converged),
		table.Typed("searches", table.Integer, f.searches), table.Typed("passes", table.Integer, f.passes))
	if err != nil {
		return result, err
	}
	result.Headline, result.Sides = f.BestLogLik(f.loglik), map[string]*table.Table{}
	if result.Sides["searches"], err = f.Stack(f.Labels(), searches); err != nil {
		return result, err
	}
	if result.Sides["predictions"], err = f.Stack(f.Labels().Without("profiled"), f.predicted); err != nil {
		return result, err
	}
	result.Sides["trace"], err = f.Stack(f.Labels(), traces)
	return result, err
}

// takeFit sets row i from the result of its task.
func (s *fitSettings) takeFit(f *fitted, i int, r kind.Result) {
	p, verdict := &f.Rows[i], r.Sides["verdict"]
	p.TakeOutcome(r, p.Data)
	f.searches[i], f.passes[i], f.converged[i] = float64(r.Sides["searches"].Len()), lenient.FirstNumber(verdict, "passes"), 0
	free := p.Model.Free(p.Profiled)
	p.Values = slices.Clone(p.Values)
	if p.Failed {
		p.Message += "; no search found parameters that can explain the data"
		for _, k := range free {
			p.Values[k] = math.NaN()
		}
		return
	}
	for _, k := range free {
		p.Values[k] = lenient.FirstNumber(r.Table, p.Model.Parameters[k].Name)
	}
	f.loglik[i], f.se[i] = lenient.FirstNumber(r.Table, "loglik"), lenient.FirstNumber(r.Table, "loglik_se")
	if p.Message != "" {
		p.Message += "; such particles were given no weight, and a pfilter stage would fail here"
	}
	doubt := s.explain(mle.Verdict(lenient.FirstText(verdict, "verdict")), lenient.FirstNumber(verdict, "gap"), f.se[i])
	if doubt == "" {
		f.converged[i] = 1
	}
	p.Message = phrase.Clauses(p.Message, doubt)
}

// explain says what a verdict other than agreement means, and what to do about it.
func (s *fitSettings) explain(verdict mle.Verdict, gap, se float64) string {
	raise := "raise effort to " + strconv.FormatFloat(3*s.Effort, 'g', 3, 64)
	switch verdict {
	case mle.Agreed:
		return ""
	case mle.Climbing:
		return "the best search was still climbing when the effort was used up; " + raise + ", which goes on from here"
	case mle.Noisy:
		return fmt.Sprintf("the filter is too noisy to tell whether the searches agree (standard error %.2g); %s, or look for observations that the model can hardly explain", se, raise)
	case mle.Separate:
		return fmt.Sprintf("the searches ended at separate maxima, %s log-likelihood units apart, so a higher one may have been missed; %s, or move the box toward this estimate", phrase.Number(gap), raise)
	}
	return fmt.Sprintf("no second search had confirmed the best when the effort was used up (the next is %s lower); %s, which goes on from here", phrase.Number(gap), raise)
}

// markAgreeing adds to a fit's searches whether each ended within the tolerance of the best.
func (s *fitSettings) markAgreeing(searches *table.Table) *table.Table {
	loglik := lenient.Numbers(searches, "loglik")
	best, agrees := slices.Max(loglik), make([]bool, len(loglik))
	for i, l := range loglik {
		agrees[i] = best-l <= s.Tolerance
	}
	return searches.With(table.Booleans("agrees", agrees))
}

// liftToNested gives each fit the estimate of any higher one that is nested in it, which is one of its own
// parameter sets too. If that gains more than the tolerance, the fit's own searches fell short.
func (s *fitSettings) liftToNested(f *fitted) {
	own, loglik, se := slices.Clone(f.Rows), slices.Clone(f.loglik), slices.Clone(f.se)
	predicted := slices.Clone(f.predicted)
	families := map[*model.Model]string{}
	comparable := map[[2]string][]int{}
	for i, p := range own {
		if families[p.Model] == "" {
			families[p.Model] = p.Model.Family()
		}
		// Rows of one profile fix its parameter at different values, so none is nested in another.
		if label := [2]string{families[p.Model], p.Data.Name}; !p.Failed && p.Profiled == "" {
			comparable[label] = append(comparable[label], i)
		}
	}
	for i := range own {
		large, best := &f.Rows[i], i
		for _, k := range comparable[[2]string{families[large.Model], large.Data.Name}] {
			if loglik[k] > loglik[best] && own[k].Model != large.Model && canTake(large, own[k].Values) {
				best = k
			}
		}
		if best == i {
			continue
		}
		large.Values, f.loglik[i], f.se[i] = own[best].Values, loglik[best], se[best]
		f.predicted[i] = predicted[best]
		if gain := loglik[best] - loglik[i]; gain > s.Tolerance {
			f.converged[i] = 0
			large.Message = fmt.Sprintf("its searches ended %s below %s, which is nested in it, so this is that model's estimate; move the box toward it, or raise effort",
				phrase.Number(gain), own[best].Model.Name)
		}
	}
}

// canTake reports whether a point could have these values by moving only its free parameters.
func canTake(p *point.Point, values []float64) bool {
	free := p.Model.Free(p.Profiled)
	for i, x := range values {
		scale := p.Model.Parameters[i].Scale
		if x != p.Values[i] && (!slices.Contains(free, i) || x < scale.Lower || x > scale.Upper) {
			return false
		}
	}
	return true
}
