package trial

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
)

// row is one observation time of a data set.
type row struct {
	data *model.Dataset
	n    int
}

// densityTrial asks questions of dmeasure. Each method returns a warning, or nil.
type densityTrial struct {
	ctx   context.Context
	model *model.Model
	probe *infer.Probe
}

func (t densityTrial) logDensity(r row, observed []float64) []float64 {
	return t.probe.Density(t.ctx, r.data, r.n, observed, true)
}

// densityWarnings tries dmeasure at the states that a simulation of d passes through.
func densityWarnings(ctx context.Context, m *model.Model, d *model.Dataset, point []float64) (warnings diag.List) {
	probe, err := infer.NewProbe(m, d, particles, point)
	if err != nil {
		return nil
	}
	t := densityTrial{ctx, m, probe}
	var forms, missing *diag.Error
	counts := make([]*diag.Error, len(m.Observations))
	blank, fractions := firstRows(m, func(r row) bool { return r.data.Blank(r.n) }), fractionalRows(m)
	for n := 0; n < d.Segments[0].End && probe.Advance(ctx, n) == nil; n++ {
		if forms == nil {
			forms = t.compareForms(row{d, n})
		}
		for k := 0; k < len(blank) && missing == nil; k++ {
			missing = t.scoreBlank(blank[k])
		}
		for i, rows := range fractions {
			for k := 0; k < len(rows) && counts[i] == nil; k++ {
				counts[i] = t.scoreFraction(rows[k], i)
			}
		}
	}
	return slices.DeleteFunc(append(diag.List{forms, missing}, counts...), func(w *diag.Error) bool { return w == nil })
}

// firstRows returns the first few rows of the model's data that meet a condition.
func firstRows(m *model.Model, meets func(row) bool) (rows []row) {
	const most = 3
	for _, d := range m.Datasets {
		for n := 0; n < d.Len() && len(rows) < most; n++ {
			if meets(row{d, n}) {
				rows = append(rows, row{d, n})
			}
		}
	}
	return rows
}

// fractionalRows returns, for each observation, the first few rows in which it is no whole number, as R judges that.
func fractionalRows(m *model.Model) [][]row {
	rows := make([][]row, len(m.Observations))
	for i := range rows {
		rows[i] = firstRows(m, func(r row) bool {
			y := r.data.Observations.Observed[i][r.n]
			return math.Abs(y-math.Round(y)) > 1e-7*max(1, math.Abs(y))
		})
	}
	return rows
}

// compareForms checks that the log form is the log of the plain form.
func (t densityTrial) compareForms(r row) *diag.Error {
	// Far out in the tails the two may rightly differ, by underflow or a floor.
	const tail, tolerance = -25, 1e-3
	s := t.model.Dmeasure
	if !s.Reads(model.GiveLog, 0) || r.data.Blank(r.n) {
		return nil // each has a warning of its own
	}
	observed := r.data.Row(r.n)
	plain := t.probe.Density(t.ctx, r.data, r.n, observed, false)
	for j, logged := range t.logDensity(r, observed) {
		want := simd.Log(plain[j])
		if math.IsNaN(logged) || math.IsNaN(plain[j]) || logged < tail && want < tail || logged == want || math.Abs(logged-want) < tolerance {
			continue
		}
		return diag.Errorf(s.Pos, "dmeasure with give_log = 1 is not the log of dmeasure with give_log = 0: at %s they gave %.5g and %.5g. "+
			"Filters use the first. Add log densities and multiply plain ones; or compute the log, and end with: if (!give_log) lik = exp(lik);",
			t.model.Describe(r.data, r.n), logged, plain[j])
	}
	return nil
}

// scoreBlank checks that a row with nothing observed adds nothing to the log-likelihood. It may still rule out some states.
func (t densityTrial) scoreBlank(r row) *diag.Error {
	logs := t.logDensity(r, r.data.Row(r.n))
	if slices.ContainsFunc(logs, func(l float64) bool { return !(math.Abs(l) > 1e-3) }) {
		return nil
	}
	return diag.Errorf(t.model.Dmeasure.Pos, "every observation is missing in %s, so it should add 0 to the log-likelihood, but dmeasure adds %.5g; "+
		"for such a row write: lik = give_log ? 0 : 1;", t.model.RowName(r.data, r.n), logs[0])
}

// scoreFraction checks that observation i, which is no whole number, is not scored as a count. It is if the density
// between two whole numbers is far below that at both.
func (t densityTrial) scoreFraction(r row, i int) *diag.Error {
	const farBelow = 5
	observed := r.data.Row(r.n)
	y := observed[i]
	with := func(value float64) []float64 {
		observed[i] = value
		return t.logDensity(r, observed)
	}
	// The simulated states may be unable to explain a value near y, but then perhaps one near 0.
	for _, between := range []float64{y, 0.5} {
		below, at, above := with(math.Floor(between)), with(between), with(math.Ceil(between))
		for j := range at {
			if min(below[j], above[j]) > at[j]+farBelow {
				return diag.Errorf(t.model.DataPos(), "%s = %s in %s is not a whole number, but dmeasure treats it as a count, so no state can explain it; "+
					"mend or round it, or use a continuous density", t.model.Observations[i], table.FormatNumber(y), t.model.RowName(r.data, r.n))
			}
		}
	}
	return nil
}
