package series

import (
	"context"
	"errors"
	"math"
)

// Skill says how well an S-map predicts. A row is scored if it has both a value and a prediction.
type Skill struct {
	Rows, Scored int
	// These two are over the scored rows.
	RMSE, R2 float64
	// These two follow the R package pttstability, which counts the other rows as predicted without error.
	PackageRMSE, PackageR2 float64
	// CommonRMSE is over the rows that the widest embedding scores, so it compares different E fairly.
	CommonRMSE float64
}

// Skill scores a fit of this embedding. Widest is that of the same series with the largest E to be compared.
func (em *Embedding) Skill(fit *SMap, widest *Embedding) Skill {
	var observed, scored []float64
	var squares, commonSquares float64
	for _, row := range em.rows {
		if !math.IsNaN(em.y[row]) {
			observed = append(observed, em.y[row])
		}
		if em.place[row] < 0 {
			continue
		}
		miss := em.y[row] - fit.Pred[row]
		scored, squares = append(scored, em.y[row]), squares+float64(miss*miss)
		if widest.place[row] >= 0 {
			commonSquares += float64(miss * miss)
		}
	}
	return Skill{
		Rows: len(em.rows), Scored: len(scored),
		RMSE: math.Sqrt(squares / float64(len(scored))), R2: 1 - squares/squaresAboutMean(scored),
		PackageRMSE: math.Sqrt(squares / float64(len(em.rows))), PackageR2: 1 - squares/squaresAboutMean(observed),
		CommonRMSE: math.Sqrt(commonSquares / float64(widest.library.size)),
	}
}

func squaresAboutMean(values []float64) float64 {
	var sum, squares float64
	for _, x := range values {
		sum += x
	}
	for _, x := range values {
		d := x - sum/float64(len(values))
		squares += float64(d * d)
	}
	return squares
}

// Tune returns the fit whose theta, between lo and hi, has the least loss. The search is local. It steers
// clear of singular fits, and fails only if it finds no other.
func (em *Embedding) Tune(ctx context.Context, lo, hi float64, loss func(*SMap) float64) (*SMap, error) {
	const tolerance = 1e-4
	var best *SMap
	var failure error
	least := math.Inf(1)
	try := func(theta float64) float64 {
		fit, err := em.Fit(ctx, theta)
		if err != nil {
			failure = err
			// Steeper weights are the likelier to be singular, so this sends the search down.
			return 1e300 * (1 + (theta-lo)/(hi-lo))
		}
		value := loss(fit)
		if best == nil || value <= least {
			best, least = fit, value
		}
		return value
	}
	if hi-lo <= tolerance {
		return em.Fit(ctx, lo)
	}
	// The search never tries the ends themselves.
	switch theta := minimise(try, lo, hi, tolerance); {
	case theta-lo < 4*tolerance:
		try(lo)
	case hi-theta < 4*tolerance:
		try(hi)
	}
	if best == nil || failure != nil && errors.Is(failure, ctx.Err()) {
		return nil, failure
	}
	return best, nil
}

// minimise finds a local minimum of f between lo and hi by the method of Brent (1973): the vertex of a
// parabola through the three best points while that behaves, and otherwise a golden section.
func minimise(f func(float64) float64, lo, hi, tolerance float64) float64 {
	const golden = 0.3819660112501051 // (3 - √5)/2
	type point struct{ x, y float64 }
	start := lo + float64(golden*(hi-lo))
	best := point{start, f(start)}
	second, third := best, best
	var step, stepBefore float64
	for {
		least := math.FMA(1e-8, math.Abs(best.x), tolerance/3)
		if max(best.x-lo, hi-best.x) <= 2*least {
			return best.x
		}
		longer := hi - best.x
		if best.x-lo >= longer {
			longer = lo - best.x
		}
		a := float64((best.x - second.x) * (best.y - third.y))
		b := float64((best.x - third.x) * (best.y - second.y))
		toVertex := (float64((best.x-second.x)*a) - float64((best.x-third.x)*b)) / (2 * (b - a))
		vertex := best.x + toVertex
		if math.Abs(stepBefore) > least && 2*math.Abs(toVertex) < math.Abs(stepBefore) && vertex > lo && vertex < hi {
			step, stepBefore = toVertex, step
			if min(vertex-lo, hi-vertex) < 2*least {
				step = math.Copysign(least, longer)
			}
		} else {
			step, stepBefore = float64(golden*longer), longer
		}
		x := best.x + math.Copysign(max(math.Abs(step), least), step)
		next := point{x, f(x)}
		worse := next
		if next.y <= best.y {
			worse = best
			best, second, third = next, best, second
		} else if next.y <= second.y || second.x == best.x {
			second, third = next, second
		} else if next.y <= third.y || third.x == best.x || third.x == second.x {
			third = next
		}
		if worse.x < best.x {
			lo = worse.x
		} else {
			hi = worse.x
		}
	}
}
