package profile

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/infer/interval"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// profileIndex is the column by which a task's rows find their profile again.
const profileIndex = "profile"

func declareMethods(rows, curves *table.Builder) {
	rows.Declare(table.Integer, profileIndex).Declare(table.Text, "method").
		Declare(table.Number, "estimate", "lower", "upper", "level", "loglik", "threshold", "se_stat", "se_mc").
		Declare(table.Boolean, "lower_off_grid", "upper_off_grid").Declare(table.Integer, "pieces").
		Declare(table.Text, "scale", "status", "message")
	curves.Declare(table.Integer, profileIndex).Declare(table.Text, "method").Declare(table.Number, "value", "loglik")
}

// intervals returns a row, and a curve, for each method of each profile.
func (s *profileIntervalSettings) intervals(ctx context.Context, profiles []profilePoints) (kind.Result, error) {
	var rows, curves table.Builder
	declareMethods(&rows, &curves)
	failed := 0
	for i, p := range profiles {
		for _, method := range []string{"mcap", "cutoff"} {
			rows.Integer(profileIndex, i).Text("method", method).Number("level", s.Level).Text("scale", s.Scale.Value)
			in, remark, err := s.interval(ctx, p, method)
			if ctx.Err() != nil {
				return kind.Result{}, ctx.Err()
			}
			if err != nil {
				failed++
				rows.Text("status", "failed").Text("message", err.Error()).EndRow()
				continue
			}
			natural := s.naturalScale(p)
			rows.Number("estimate", natural(in.Estimate)).Number("lower", natural(in.Lower)).Number("upper", natural(in.Upper)).
				Number("loglik", in.Max).Number("threshold", in.Threshold).Number("se_stat", in.SEStat).Number("se_mc", in.SEMonteCarlo).
				Boolean("lower_off_grid", in.LowerOffGrid).Boolean("upper_off_grid", in.UpperOffGrid).Integer("pieces", in.Pieces).
				Text("status", "ok").Text("message", intervalCaveats(in, remark)).EndRow()
			for k, x := range in.Curve.X {
				curves.Integer(profileIndex, i).Text("method", method).Number("value", natural(x)).Number("loglik", in.Curve.Loglik[k]).EndRow()
			}
		}
	}
	return kind.Result{Table: rows.Table(), Sides: map[string]*table.Table{"curve": curves.Table()}, Failed: failed}, nil
}

// naturalScale returns the way back from the scale of smoothing. The grid's ends come back exactly.
func (s *profileIntervalSettings) naturalScale(p profilePoints) func(float64) float64 {
	return func(x float64) float64 {
		if s.Scale.Value != "log" {
			return x
		}
		for _, end := range []float64{p.values[0], p.values[len(p.values)-1]} {
			if x == simd.Log(end) {
				return end
			}
		}
		return simd.Exp(x)
	}
}

// onScale returns a profile on the scale of smoothing.
func (s *profileIntervalSettings) onScale(p profilePoints) interval.Profile {
	profile := interval.Profile{X: slices.Clone(p.values)}
	profile.Loglik, _ = p.numbers().Floats("loglik")
	if s.Scale.Value == "log" {
		for i, x := range profile.X {
			profile.X[i] = simd.Log(x)
		}
	}
	return profile
}

// smooths reports whether the method cutoff reads a profile from its loess curve.
func (s *profileIntervalSettings) smooths(p profilePoints) bool {
	if s.Smooth != nil {
		return *s.Smooth
	}
	se, _ := p.numbers().Floats("loglik_se") // nil if there is none
	return se == nil || slices.ContainsFunc(se, func(x float64) bool { return x != 0 })
}

func (s *profileIntervalSettings) interval(ctx context.Context, p profilePoints, method string) (in interval.Interval, remark string, err error) {
	distinct := len(slices.Compact(slices.Clone(p.values)))
	if distinct < 2 {
		return in, "", fmt.Errorf("a profile needs a finite log-likelihood at 2 values or more, and this has %d", distinct)
	}
	profile := s.onScale(p)
	if method == "cutoff" && !s.smooths(p) {
		return profile.ExactCutoff(s.Level), "", nil
	}
	// With fewer than 4 values in its span, a local quadratic would be no fit at all.
	if math.Floor(float64(min(s.Span, 1)*float64(distinct))+1e-5) < 4 {
		if method == "cutoff" {
			return profile.ExactCutoff(s.Level), "too few values to smooth, so noise is not averaged out", nil
		}
		return in, "", fmt.Errorf("%d values are too few to smooth; add values to the profile, or raise span", distinct)
	}
	curve, err := profile.Smooth(ctx, s.Smoother(2))
	if err != nil {
		return in, "", err
	}
	if method == "cutoff" {
		return curve.Cutoff(s.Level), "", nil
	}
	in, err = profile.MCAP(curve, s.Span, s.Level)
	return in, "", err
}

func intervalCaveats(in interval.Interval, remark string) string {
	var caveats []string
	switch {
	case in.LowerOffGrid && in.UpperOffGrid:
		caveats = append(caveats, "both limits are off the grid, whose ends are shown; widen the grid")
	case in.LowerOffGrid:
		caveats = append(caveats, "the lower limit is off the grid, whose end is shown; extend the grid downward")
	case in.UpperOffGrid:
		caveats = append(caveats, "the upper limit is off the grid, whose end is shown; extend the grid upward")
	}
	if in.Pieces > 1 {
		caveats = append(caveats, fmt.Sprintf("the interval has gaps: the profile is above the cutoff in %d separate stretches", in.Pieces))
	}
	if remark != "" {
		caveats = append(caveats, remark)
	}
	return strings.Join(caveats, "; ")
}

// labelIntervals attaches the names of models and parameters to a task's tables, and says what needs saying.
func (s *profileIntervalSettings) labelIntervals(task kind.Result, profiles []profilePoints) (result kind.Result, err error) {
	var keys, points []*table.Table
	for _, p := range profiles {
		own := p.keys.Take(make([]int, len(p.values))).With(table.Numbers("value", p.values))
		keys, points = append(keys, p.keys), append(points, own.With(p.rows.Without(own.Names()...).Columns()...))
		if p.discarded > 0 {
			result.Notes = append(result.Notes, fmt.Sprintf("%s: left out %d of the values, where no row has a finite log-likelihood", p.label, p.discarded))
		}
	}
	allKeys, keysErr := table.Stack(keys...)
	allPoints, pointsErr := table.Stack(points...)
	if err := errors.Join(keysErr, pointsErr); err != nil {
		return result, err
	}
	label := func(t *table.Table) (*table.Table, []int) {
		index, _ := t.Floats(profileIndex)
		rows := make([]int, len(index))
		for i, x := range index {
			rows[i] = int(x)
		}
		return allKeys.Take(rows).With(t.Without(profileIndex).Columns()...), rows
	}
	curve, _ := label(s.ofMethod(task.Sides["curve"]))
	main, owners := label(s.ofMethod(s.exactFirst(task.Table, profiles)))
	result.Table, result.Sides = main, map[string]*table.Table{"points": allPoints, "curve": curve}
	for _, status := range lenient.Texts(main, "status") {
		if status == "failed" {
			result.Failed++
		}
	}

	methods, _ := main.Strings("method")
	messages, _ := main.Strings("message")
	lower, _ := main.Floats("lower")
	upper, _ := main.Floats("upper")
	const mostSaid = 12 // a simulation study may have thousands of profiles
	for row, owner := range owners {
		name := profiles[owner].label + ", " + methods[row]
		if messages[row] != "" {
			result.Notes = append(result.Notes, name+": "+messages[row])
		}
		if !math.IsNaN(lower[row]) && row < mostSaid {
			result.Headline = append(result.Headline, kind.Figure{Label: name, Value: fmt.Sprintf("%.4g to %.4g", lower[row], upper[row])})
		}
	}
	if more := len(result.Notes) - mostSaid; more > 0 {
		result.Notes = append(result.Notes[:mostSaid], fmt.Sprintf("and %d more such notes; see the column message", more))
	}
	if result.Failed == main.Len() {
		return result, errors.New(strings.Join(result.Notes, "\n"))
	}
	return result, nil
}

// ofMethod returns the rows of the method that the stage asks for, or all.
func (s *profileIntervalSettings) ofMethod(t *table.Table) *table.Table {
	methods := lenient.Texts(t, "method")
	return lenient.Where(t, func(row int) bool { return s.Method == "" || methods[row] == s.Method })
}

// exactFirst puts the cutoff row of an exact profile before an mcap row that disagrees with it, and marks that row.
func (s *profileIntervalSettings) exactFirst(t *table.Table, profiles []profilePoints) *table.Table {
	order, messages := table.Sequence(0, t.Len()), slices.Clone(lenient.Texts(t, "message"))
	for i, p := range profiles {
		mcap, cutoff := 2*i, 2*i+1
		if !s.smooths(p) && disagree(t.Slice(mcap, cutoff+1)) {
			order[mcap], order[cutoff] = cutoff, mcap
			messages[mcap] = phrase.Clauses("the profile is exact and MCAP's smooth misses its shape, so use the cutoff row", messages[mcap])
		}
	}
	return t.With(table.Texts("message", messages)).Take(order)
}

// disagree reports whether the limits of two methods differ by more than a quarter of the narrower interval.
func disagree(rows *table.Table) bool {
	lower, upper := lenient.Numbers(rows, "lower"), lenient.Numbers(rows, "upper")
	if rows.Len() != 2 {
		return false
	}
	if lenient.FirstText(rows, "scale") == "log" {
		lower, upper = []float64{simd.Log(lower[0]), simd.Log(lower[1])}, []float64{simd.Log(upper[0]), simd.Log(upper[1])}
	}
	return max(math.Abs(lower[0]-lower[1]), math.Abs(upper[0]-upper[1])) > min(upper[0]-lower[0], upper[1]-lower[1])/4
}
