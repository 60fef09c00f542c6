package model

import (
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/table/lenient"
)

// warn adds what is doubtful about the way that the model and its data fit together.
func (b *binder) warn() {
	b.warnDensity()
	b.warnLeftover()
	b.warnTies()
	b.warnIntervals()
	b.warnUnobserved()
	b.warnHeld()
}

// warnHeld tells of a constant covariate that is held long after its table ends, if that looks like a series of
// measurements and not like a list of changes.
func (b *binder) warnHeld() {
	const leastRows = 8
	m := b.model
	for _, d := range m.Datasets {
		for _, s := range d.Segments {
			for _, c := range s.curves {
				if c == nil || !c.source.Constant || c.source.Extrapolate || len(c.times) < leastRows || s.First == s.End {
					continue
				}
				steps, last, end := lenient.Differences(c.times), c.times[len(c.times)-1], d.Observations.T[s.End-1]
				if longest := slices.Max(steps); longest < 1.2*slices.Min(steps) && end > last+float64(2*longest) {
					m.Warnings.Addf(c.source.Pos, "covariate %s has evenly spaced rows that end at %s, and its last value is held until %s; "+
						"add the later rows, or set `extrapolate: true` if that is meant", c.column, m.FormatTime(last), m.FormatTime(end))
					return
				}
			}
		}
	}
}

// warnUnobserved tells of an observation that is always missing, or else of a data set in which all are.
func (b *binder) warnUnobserved() {
	m, warned := b.model, false
	if m.Dmeasure == nil {
		return
	}
	for i, name := range m.file.Observations {
		if !slices.ContainsFunc(b.observed[i], finite) {
			column, _ := m.column(name)
			m.Warnings.Addf(b.Data.Pos, "%s holds no observed value of %s, so a fit learns nothing from it; check the column, and the `missing:` and filters that lead to it",
				b.Data.Name, column)
			warned = true
		}
	}
	empty := slices.IndexFunc(m.Datasets, func(d *Dataset) bool { return math.IsInf(d.LastObserved(), -1) })
	if empty >= 0 && !warned {
		m.Warnings.Addf(b.Data.Pos, "%s holds no observed value, so its log-likelihood is 0 and its estimates mean nothing; filter it out",
			strings.TrimSpace(b.Data.Name+" "+m.DatasetColumn+" "+m.Datasets[empty].Name))
	}
}

// warnDensity checks dmeasure, knowing which observations are sometimes missing.
func (b *binder) warnDensity() {
	m := b.model
	if m.Dmeasure == nil {
		return
	}
	if m.Coupling != nil {
		b.warnUnitDensity()
		return
	}
	var missing []string
	for i, name := range m.Observations {
		if slices.ContainsFunc(b.observed[i], math.IsNaN) {
			missing = append(missing, name)
		}
	}
	m.Warnings = append(m.Warnings, m.Dmeasure.Program.DensityWarnings(missing)...)
}

// warnLeftover tells of the first interval that discrete steps do not fill.
func (b *binder) warnLeftover() {
	m, warned := b.model, false
	for _, d := range m.Datasets {
		d.intervals(func(_ int, from, to float64) {
			if !warned && m.Stepper.leavesRemainder(from, to) {
				warned = true
				m.Warnings.Addf(m.stepPos(), "the time from %s to %s is not a whole number of steps of %v; the states stand still for the rest",
					m.FormatTime(from), m.FormatTime(to), m.Stepper.Dt)
			}
		})
	}
}

// warnTies tells of a covariate that has two values at one time where a step reads it. That may be meant as a jump,
// but it may also be replicates, or series that nothing tells apart.
func (b *binder) warnTies() {
	m := b.model
	for i, c := range b.covariates {
		if c == nil || m.process() == nil || !m.process().Reads(Covariates, i) {
			continue
		}
		curve := c.curves[c.series.parts[0].label]
		for k := 1; k < len(curve.times); k++ {
			if curve.times[k] == curve.times[k-1] && math.Abs(curve.values[k]-curve.values[k-1]) > 0 {
				m.Warnings.Addf(curve.source.Pos, "covariate %s has several values at %s = %s, so it jumps there to the last of them",
					curve.column, m.Time, m.FormatTime(curve.times[k]))
				break
			}
		}
	}
}
