package profile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/infer/confint"
	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// profileColumns are those that the side table profile has beside the usual ones of a parameter table.
var profileColumns = []string{"parameter", "value", "delta_loglik", "reliable", "at_end"}

func declareIntervals(b *table.Builder) *table.Builder {
	b.Declare(table.Text, "parameter").Declare(table.Number, "estimate", "lower", "upper", "level")
	return b.Declare(table.Text, "lower_status", "upper_status", "message").Declare(table.Number, "gain")
}

// storeProfile returns a profile as the result of its task. The limits are read off it only when the stage is
// assembled, since another quantity's profile may have found a higher maximum.
func storeProfile(profile *confint.Profile, result *confint.Result) kind.Result {
	var points, values, about table.Builder
	for _, p := range result.Points {
		points.Number("u", p.U).Number("loglik", p.LogLik).Number("loglik_se", p.SE).Integer("particles", p.Particles).Number("shortfall", p.Shortfall)
		points.Boolean("reliable", p.Reliable).Boolean("careful", p.Careful).Boolean("at_end", p.AtEnd).EndRow()
		values.Declare(table.Number, profile.Model.ParameterNames()...)
		if p.Position != nil {
			for i, x := range profile.PointAt(p.Position) {
				values.Number(profile.Model.Parameters[i].Name, x)
			}
		}
		values.EndRow()
	}
	about.Number("lower", profile.Quantity.Lower).Number("upper", profile.Quantity.Upper).Number("passes", result.Passes)
	about.Number("loglik", result.Estimate.LogLik).Number("loglik_se", result.Estimate.SE).EndRow()
	return kind.Result{Table: about.Table(), Sides: map[string]*table.Table{"points": points.Table(), "values": values.Table()}}
}

// walked is an interval with the result of its task.
type walked struct {
	wanted
	confint.Curve
	confint.Range
	fit    mle.Scored   // the estimate that it set out from
	values *table.Table // the parameters at each parameter set
}

func (s *confintSettings) readProfile(w wanted, r kind.Result) *walked {
	p := &walked{wanted: w, values: r.Sides["values"]}
	p.Range = confint.Range{Lower: lenient.FirstNumber(r.Table, "lower"), Upper: lenient.FirstNumber(r.Table, "upper")}
	p.fit = mle.Scored{LogLik: lenient.FirstNumber(r.Table, "loglik"), SE: lenient.FirstNumber(r.Table, "loglik_se")}
	stored := r.Sides["points"]
	for row := range stored.Len() {
		at := func(column string) float64 { return lenient.Numbers(stored, column)[row] }
		p.Points = append(p.Points, confint.Point{
			Scored: mle.Scored{LogLik: at("loglik"), SE: at("loglik_se"), Particles: int(at("particles"))},
			U:      at("u"), Shortfall: at("shortfall"), Reliable: at("reliable") == 1, Careful: at("careful") == 1, AtEnd: at("at_end") == 1,
		})
	}
	if len(p.Points) > 0 {
		p.Curve = confint.NewCurve(p.Points, s.Level)
	}
	return p
}

// topValues returns the parameters at the profile's highest point.
func (p *walked) topValues() (values []float64) {
	row := slices.IndexFunc(p.Points, func(point confint.Point) bool { return point.U == p.Top.U })
	for _, c := range p.values.Columns() {
		values = append(values, c.Floats()[row])
	}
	return values
}

// worthTelling returns the gain over a maximum that is more than a search's usual shortfall.
func worthTelling(top mle.Scored) float64 {
	if top.Particles == 0 {
		return 0.01
	}
	return 0.4
}

func (s *confintSettings) assemble(ps *point.Table, all []wanted, results []kind.Result) (kind.Result, error) {
	profiles, highest := make([]*walked, len(all)), map[*point.Point]*walked{}
	for i, w := range all {
		profiles[i] = &walked{wanted: w}
		if w.estimate.Failed {
			continue
		}
		p := s.readProfile(w, results[0])
		profiles[i], results = p, results[1:]
		if best := highest[w.estimate]; len(p.Points) > 0 && (best == nil || p.Top.LogLik > best.Top.LogLik) {
			highest[w.estimate] = p
		}
	}
	if !slices.ContainsFunc(all, func(w wanted) bool { return !w.estimate.Failed }) {
		return kind.Result{}, errors.New("every estimate had failed in an earlier stage")
	}
	var intervals table.Builder
	declareIntervals(&intervals)
	owners, blocks := ps.WithRows(nil), make([]*table.Table, len(all))
	for i, p := range profiles {
		owners.Rows = append(owners.Rows, *p.estimate)
		blocks[i] = s.writeInterval(&intervals, p, highest[p.estimate])
	}
	labels := owners.Labels()
	// An id is needed only to tell apart estimates of one variant and data set.
	if len(lenient.Groups(ps.Labels(), "model", "dataset")) == len(ps.Rows) {
		labels = labels.Without("id")
	}
	result := kind.Result{Table: labels.With(intervals.Table().Columns()...), Sides: map[string]*table.Table{}}
	result.Headline = intervalHeadline(result.Table)
	var err error
	result.Sides["profile"], err = owners.Stack(labels, blocks)
	return result, err
}

// writeInterval adds a profile's row, and returns its rows of the side table. Highest is the profile of the same
// estimate that reached the highest point.
func (s *confintSettings) writeInterval(b *table.Builder, p, highest *walked) *table.Table {
	const sameHill = 1 // a profile that is further below the highest may have followed another ridge altogether
	defer b.EndRow()
	b.Text("parameter", p.name).Number("level", s.Level)
	estimate := p.of(p.estimate.Values)
	if len(p.Points) == 0 {
		b.Number("estimate", estimate).Text("lower_status", string(confint.Unresolved)).Text("upper_status", string(confint.Unresolved))
		b.Text("message", p.whyNone(estimate))
		return nil
	}
	var remarks []string
	margin, curve := worthTelling(p.Top.Scored), p.Curve
	if highest.Top.Exceeds(highest.fit, margin, 2) {
		gain := highest.Top.LogLik - highest.fit.LogLik
		estimate = p.of(highest.topValues())
		b.Number("gain", gain)
		remarks = append(remarks, fmt.Sprintf("the profile of %s found a maximum %s log-likelihood units above the fit's, and the estimate and limits are measured from there",
			highest.name, phrase.Number(gain)))
	}
	raised := highest.Top.Exceeds(p.Top.Scored, margin, 2)
	if raised {
		curve.Top.LogLik = highest.Top.LogLik
	}
	b.Number("estimate", estimate)
	for side, name := range []string{confint.Lower: "lower", confint.Upper: "upper"} {
		limit := confint.Limit{Status: confint.Unresolved, Value: math.NaN(), Inside: estimate, Doubt: confint.MissedTop}
		if curve.Top.LogLik-p.Top.LogLik < min(sameHill, curve.Top.LogLik-curve.Threshold()) {
			limit = curve.Limit(confint.Side(side), p.Range, raised)
		}
		if beyond := (limit.Value - estimate) * float64(2*side-1); beyond < 0 {
			limit = confint.Limit{Status: confint.Unresolved, Value: math.NaN(), Inside: estimate, Doubt: confint.MissedTop}
		}
		b.Number(name, limit.Value).Text(name+"_status", string(limit.Status))
		if limit.Status == confint.Unresolved {
			remarks = append(remarks, fmt.Sprintf("the %s limit lies beyond %.4g: %s", name, limit.Inside, s.explain(limit.Doubt)))
		}
	}
	b.Text("message", phrase.Clauses(remarks...))
	return p.block(curve.Top.LogLik)
}

// whyNone says why a quantity has no profile.
func (p *walked) whyNone(estimate float64) string {
	switch {
	case p.estimate.Failed:
		return "there is no estimate: " + p.estimate.Message
	case math.IsInf(p.fit.LogLik, -1):
		return "the likelihood is zero at the estimate, so there is no maximum to measure from"
	case !lenient.Finite(estimate):
		return "it has no finite value at the estimate"
	}
	return "it does not change with the free parameters at the estimate"
}

// explain says what a doubt means, and what to do about it.
func (s *confintSettings) explain(doubt confint.Doubt) string {
	raise := "raise effort to " + strconv.FormatFloat(3*s.Effort, 'g', 3, 64)
	switch doubt {
	case confint.NoisyFilter:
		return "further out the filter is too noisy to tell, or the model has no likelihood; " + raise + ", or report this side as unknown"
	case confint.Shallow:
		return "the profile lies too near the cutoff to say where it crosses; " + raise
	case confint.MissedTop:
		return "this profile did not pass through the highest maximum; fit again from the table profile, and take intervals from that fit"
	}
	return "the effort was used up before the profile was seen to cross the cutoff; " + raise
}

// block returns the profile's rows of the side table.
func (p *walked) block(top float64) *table.Table {
	var lead, scores table.Builder
	for _, point := range p.Points {
		lead.Text("parameter", p.name).Number("value", p.From(point.U)).EndRow()
		scores.Number("loglik", point.LogLik).Number("loglik_se", point.SE).Number("delta_loglik", point.LogLik-top)
		scores.Boolean("reliable", point.Reliable).Boolean("at_end", point.AtEnd).EndRow()
	}
	return table.Of(slices.Concat(lead.Table().Columns(), p.values.Columns(), scores.Table().Columns())...)
}

// intervalHeadline returns the intervals, unless there are too many for people to read.
func intervalHeadline(t *table.Table) (figures []kind.Figure) {
	if t.Len() > 40 {
		return nil
	}
	models, datasets, names := lenient.Texts(t, "model"), lenient.Texts(t, "dataset"), lenient.Texts(t, "parameter")
	lower, upper := lenient.Numbers(t, "lower"), lenient.Numbers(t, "upper")
	for row, name := range names {
		label := strings.TrimSpace(models[row]+" "+datasets[row]) + " " + name
		figures = append(figures, kind.Figure{Label: label, Value: strings.ReplaceAll(fmt.Sprintf("%.4g to %.4g", lower[row], upper[row]), "NaN", "unresolved")})
	}
	return figures
}
