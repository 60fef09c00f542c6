package search

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// AIC is the stage kind aic.
var AIC = &kind.Kind{
	Name: "aic", Doc: "Compares variants by AIC, each at its best row.", Version: 1, Sides: []string{"estimates"},
	Addenda: []string{"aicc", "delta_aicc"},
	New:     func() kind.Settings { return new(aicSettings) },
	View: view.Spec{
		Title: "Models by AIC", Chapter: view.Comparisons,
		Roles: view.Comparison, Show: showAIC, Check: checkAIC, Method: describeAIC,
	},
}

type aicSettings struct {
	point.TakesCoupled
	From  config.List[config.Ref]        `yaml:"from" required:"true" doc:"tables with a loglik, from pfilter or an exact likelihood"`
	Where config.Code                    `yaml:"where" doc:"a condition that rows must meet"`
	By    config.List[config.At[string]] `yaml:"by" doc:"columns whose values get a comparison each, as data sets always do"`
}

// rival is a variant at its best row. Its skeleton is another model, and so another rival.
type rival struct {
	point.Point
	likelihood                     point.Likelihood
	loglik, se, aic, delta, weight float64
	corrected, correctedDelta      float64 // AICc
}

func (s *aicSettings) source() *point.Source { return &point.Source{From: s.From, Where: s.Where} }

func (s *aicSettings) Check(env *kind.Env) error { return s.source().CheckSource(env) }

// checkInputs returns an error unless every input has log-likelihoods that can be compared.
func (s *aicSettings) checkInputs(env *kind.Env) error {
	for _, ref := range s.From {
		t := env.Table(ref)
		if err := point.NeedLogLik(t, ref.Pos, "to compare in "+ref.String()); err != nil {
			return err
		}
		if t.Has("iteration") {
			return diag.Errorf(ref.Pos, "%s has no loglik to compare; a trace's own is of a perturbed model, so put a pfilter stage between", ref.String())
		}
	}
	return nil
}

func (s *aicSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	if err := s.checkInputs(env); err != nil {
		return nil, err
	}
	ps, err := s.source().Read(env)
	if err != nil {
		return nil, err
	}
	// A skeleton is not charged for the parameters that only the rprocess reads.
	if err := ps.FollowScored(); err != nil {
		return nil, err
	}
	groups, err := s.groups(ps)
	if err != nil {
		return nil, err
	}
	var all []rival
	loglik, se := lenient.Numbers(ps.Input, "loglik"), lenient.Numbers(ps.Input, "loglik_se")
	sorts := point.Likelihoods(ps.Input)
	for _, group := range groups {
		rivals := bestRivals(ps, group, loglik, se, sorts)
		if err := cmp.Or(checkLikelihoods(rivals, ps), sameEvidence(rivals, ps.Pos)); err != nil {
			return nil, err
		}
		all = append(all, corrected(ranked(rivals))...)
	}
	result := s.result(ps, all)
	for _, r := range all {
		if len(groups) == 1 {
			result.Headline = append(result.Headline, kind.Figure{Label: entryName(r.Model.Name, r.likelihood) + " aic", Value: strconv.FormatFloat(r.aic, 'f', 2, 64)})
		}
		if math.IsNaN(r.loglik) && len(result.Notes) < 10 {
			result.Notes = append(result.Notes, "every row of "+strings.TrimSpace(entryName(r.Model.Name, r.likelihood)+" "+r.Data.Name)+" has failed, so it is not in the comparison")
		}
	}
	return kind.Done(result), nil
}

// groups returns the points of each comparison.
func (s *aicSettings) groups(ps *point.Table) ([][]int, error) {
	keys := []table.Column{ps.Texts("dataset", func(p *point.Point) string { return p.Data.Name })}
	for i, name := range s.By {
		c, err := ps.Input.Column(name.Value)
		if err != nil {
			return nil, diag.Errorf(name.Pos, "%v", err)
		}
		keys = append(keys, c.Take(ps.SourceRows()).Renamed(strconv.Itoa(i)))
	}
	t := table.Of(keys...)
	return t.Groups(t.Names()...)
}

// bestRivals returns the best of these points for each variant.
func bestRivals(ps *point.Table, group []int, loglik, se []float64, sorts []point.Likelihood) []rival {
	var rivals []rival
	for _, i := range group {
		row := ps.Rows[i].Row
		r := rival{Point: ps.Rows[i], likelihood: sorts[row], loglik: loglik[row], se: se[row]}
		if r.Failed {
			r.loglik = math.NaN()
		}
		switch at := slices.IndexFunc(rivals, func(other rival) bool { return other.Model == r.Model && other.likelihood == r.likelihood }); {
		case at < 0:
			rivals = append(rivals, r)
		case cmp.Less(rivals[at].loglik, r.loglik):
			rivals[at] = r
		}
	}
	return rivals
}

// sameEvidence returns an error unless all the rivals were fitted to the same observations.
func sameEvidence(rivals []rival, pos diag.Pos) error {
	first := rivals[0]
	want, wantCount := first.evidence()
	for _, r := range rivals[1:] {
		if got, count := r.evidence(); got != want {
			return diag.Errorf(pos, "%s and %s were fitted to different observations (%d values and %d), so their AICs cannot be compared",
				first.Model.Name, r.Model.Name, wantCount, count)
		}
	}
	return nil
}

// ranked scores the rivals and puts the best first.
func ranked(rivals []rival) []rival {
	for i := range rivals {
		r := &rivals[i]
		r.aic = float64(2*r.Model.Dimension()) - float64(2*r.loglik)
	}
	// Comparing the negatives puts missing values last.
	slices.SortStableFunc(rivals, func(a, b rival) int { return cmp.Compare(-b.aic, -a.aic) })
	total := 0.0
	for i := range rivals {
		r := &rivals[i]
		r.delta = r.aic - rivals[0].aic
		r.weight = simd.Exp(-r.delta / 2)
		if !math.IsNaN(r.weight) {
			total += r.weight
		}
	}
	for i := range rivals {
		rivals[i].weight /= total
	}
	return rivals
}

// corrected adds AICc (Hurvich and Tsai 1989). It is missing for a model with too few observed values.
func corrected(rivals []rival) []rival {
	least := math.Inf(1)
	for i := range rivals {
		r := &rivals[i]
		_, n := r.evidence()
		k := r.Model.Dimension()
		r.corrected = math.NaN()
		if n > k+1 && !math.IsNaN(r.aic) {
			r.corrected = r.aic + float64(2*k*(k+1))/float64(n-k-1)
			least = min(least, r.corrected)
		}
	}
	for i := range rivals {
		rivals[i].correctedDelta = rivals[i].corrected - least
	}
	return rivals
}

func (s *aicSettings) result(input *point.Table, rivals []rival) kind.Result {
	ps := input.WithRows(nil)
	marked := slices.ContainsFunc(rivals, func(r rival) bool { return r.likelihood != "" })
	var b table.Builder
	for _, r := range rivals {
		if math.IsInf(r.loglik, -1) {
			r.Message = "the log-likelihood is -Inf, so these values are not estimates"
		}
		ps.Rows = append(ps.Rows, r.Point)
		b.Number("loglik", r.loglik).Number("loglik_se", r.se)
		if marked {
			b.Text(point.LikelihoodColumn, string(r.likelihood))
		}
		b.Integer("parameters", r.Model.Dimension())
		b.Number("aic", r.aic).Number("delta_aic", r.delta).Number("weight", r.weight)
		b.Number("aicc", r.corrected).Number("delta_aicc", r.correctedDelta).EndRow()
	}
	t, scores := ps.Labels().Without("id", "profiled"), b.Table().Columns()
	for _, name := range s.By {
		c, _ := ps.Input.Column(name.Value) // groups has found it
		t = t.With(c.Take(ps.SourceRows()))
	}
	logliks := scores[:slices.Index(b.Table().Names(), "parameters")]
	estimates := ps.AsTable(slices.Concat(logliks, ps.Outcomes())...)
	return kind.Result{Table: t.With(scores...), Sides: map[string]*table.Table{"estimates": estimates}}
}

func (s *aicSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	if err := s.checkInputs(env); err != nil {
		return kind.Result{}, err
	}
	points, err := s.source().Outline(env)
	if err == nil && points != nil {
		_, err = tabular.FindColumns(points.Scored().Table(), s.By)
	}
	// The outline has the column likelihood already if any input does.
	return point.Outlines(points.Scored().Numbers("parameters", "aic", "delta_aic", "weight", "aicc", "delta_aicc"), point.Sides{"estimates": points.Scored()}), err
}
