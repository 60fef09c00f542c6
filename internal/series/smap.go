package series

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/pompflow/pompflow/internal/simd"
)

// Embedding is a series with the E values before each row, ready for S-maps (Sugihara 1994): a
// regression for each row on its lags, in which rows count for more the nearer their lags are to its own.
// It is not safe for concurrent use.
type Embedding struct {
	E        int
	y        []float64
	segments [][]int
	lags     []float64 // E for each row; NaN where missing or before the segment's start
	rows     []int     // those that take part
	place    []int     // of each row among the complete ones, or -1
	partial  []int     // rows that take part and are not complete
	library  *library
	// Cores, if set, lends Fit idle cores. They change no bit of its result.
	Cores Cores
}

// Cores lends idle cores. Borrow never waits, and returns how many it lent.
type Cores interface {
	Borrow(cores int) int
	Return(cores int)
}

// Embed lays out y, in which NaN is missing. Each segment lists its rows in order of time; lags do not
// reach from one into another. With trim, rows that lack their value or a lag are left out altogether.
func Embed(y []float64, segments [][]int, e int, trim bool) (*Embedding, error) {
	em := &Embedding{E: e, y: y, segments: segments, lags: missing(len(y) * e), place: make([]int, len(y))}
	var complete []int
	for _, rows := range segments {
		for i, row := range rows {
			for k := range min(i, e) {
				em.lagsOf(row)[k] = y[rows[i-1-k]]
			}
			em.place[row] = -1
			switch {
			case !math.IsNaN(y[row]) && !slices.ContainsFunc(em.lagsOf(row), math.IsNaN):
				em.place[row], complete = len(complete), append(complete, row)
			case trim:
				continue
			default:
				em.partial = append(em.partial, row)
			}
			em.rows = append(em.rows, row)
		}
	}
	// One row is left out, and one more than the coefficients is needed for their standard errors.
	if len(complete) < e+3 {
		return nil, fmt.Errorf("an S-map with E = %d needs at least %d rows that have a value and all their lags, and there are %d", e, e+3, len(complete))
	}
	em.library = newLibrary(len(complete), e)
	for i, row := range complete {
		em.library.set(i, em.lagsOf(row), y[row])
	}
	return em, nil
}

func (em *Embedding) lagsOf(row int) []float64 { return em.lags[row*em.E:][:em.E] }

func missing(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// SMap holds a value for each row of the series, or NaN where there is none.
type SMap struct {
	Theta float64
	Pred  []float64
	// B and SE have a column for the intercept and then one for each lag.
	B, SE [][]float64
}

// SingularError says that the rows near one row do not determine its coefficients.
type SingularError struct {
	Row   int
	E     int
	Theta float64
}

func (e *SingularError) Error() string {
	return fmt.Sprintf("the fit with E = %d and theta = %.4g is singular", e.E, e.Theta)
}

// Fit makes the S-map, leaving each row out of its own regression. A row with only some of its lags gets
// coefficients but no prediction. Theta 0 weighs all rows alike.
func (em *Embedding) Fit(ctx context.Context, theta float64) (*SMap, error) {
	fit := &SMap{Theta: theta, Pred: missing(len(em.y))}
	for range em.E + 1 {
		fit.B, fit.SE = append(fit.B, missing(len(em.y))), append(fit.SE, missing(len(em.y)))
	}
	helpers := 0
	if em.Cores != nil {
		const leastRows = 200 // that are worth a core
		helpers = em.Cores.Borrow(max(len(em.rows)/leastRows-1, 0))
		defer em.Cores.Return(helpers)
	}
	errs := make([]error, helpers+1)
	var running sync.WaitGroup
	for i := range errs {
		own := *em
		own.library = em.library.withOwnScratch()
		rows := em.rows[i*len(em.rows)/len(errs) : (i+1)*len(em.rows)/len(errs)]
		running.Go(func() { errs[i] = own.fitRows(ctx, fit, rows) })
	}
	running.Wait()
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return fit, nil
}

// fitRows fills in some rows of a fit.
func (em *Embedding) fitRows(ctx context.Context, fit *SMap, rows []int) error {
	for _, row := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		lags := em.lagsOf(row)
		if !slices.ContainsFunc(lags, func(x float64) bool { return !math.IsNaN(x) }) {
			continue
		}
		b, se, ok := em.fitAt(lags, em.place[row], fit.Theta)
		if !ok {
			return &SingularError{row, em.E, fit.Theta}
		}
		fit.Pred[row] = b[0] + simd.Dot(b[1:], lags)
		for k := range b {
			fit.B[k][row], fit.SE[k][row] = b[k], se[k]
		}
	}
	return nil
}

// fitAt makes the regression that is local to these lags, without one row of the library (or -1).
// The next call overwrites the result.
func (em *Embedding) fitAt(lags []float64, without int, theta float64) (b, se []float64, ok bool) {
	// Distances are measured against their mean over all rows, complete or not.
	total := em.library.measure(lags)
	for _, row := range em.partial {
		square := 0.0
		for k, x := range em.lagsOf(row) {
			if d := x - lags[k]; !math.IsNaN(d) {
				square += float64(d * d)
			}
		}
		total += math.Sqrt(square)
	}
	return em.library.regress(theta/(total/float64(len(em.rows))), without)
}

// Step is the S-map's rule for leaving a row: the next value is Intercept + Slope × this one.
// The older lags, which a filter takes as known, are part of the intercept.
type Step struct {
	Row              int
	Intercept, Slope float64
}

// Steps returns the steps of each segment, from the first row at which a filter can start: its second or
// later, with that value and the E-1 before it observed. Later missing lags are replaced by the S-map's
// own forecasts. A segment with no such row before its last has no steps.
func (em *Embedding) Steps(ctx context.Context, theta float64) ([][]Step, error) {
	steps := make([][]Step, len(em.segments))
	for s, rows := range em.segments {
		first := 1
		for first+1 < len(rows) && slices.ContainsFunc(em.lagsOf(rows[first+1]), math.IsNaN) {
			first++
		}
		if first+1 >= len(rows) {
			continue
		}
		lags := slices.Clone(em.lagsOf(rows[first+1]))
		for i := first; i < len(rows); i++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			without, next := -1, math.NaN()
			if i+1 < len(rows) {
				without, next = em.place[rows[i+1]], em.y[rows[i+1]]
			}
			b, _, ok := em.fitAt(lags, without, theta)
			if !ok {
				return nil, &SingularError{rows[i], em.E, theta}
			}
			steps[s] = append(steps[s], Step{rows[i], b[0] + simd.Dot(b[2:], lags[1:]), b[1]})
			if math.IsNaN(next) {
				next = b[0] + simd.Dot(b[1:], lags)
			}
			copy(lags[1:], lags)
			lags[0] = next
		}
	}
	return steps, nil
}
