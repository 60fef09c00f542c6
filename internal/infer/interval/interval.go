// Package interval reads confidence intervals off a profile log-likelihood on a grid.
package interval

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/series"
)

// profileGrid is the number of points at which a smoothed profile is evaluated, as in pomp.
const profileGrid = 1000

// Profile is a log-likelihood at values of one parameter. All are finite, and X does not decrease.
type Profile struct{ X, Loglik []float64 }

// Interval is a confidence interval, with the curve that it was read from.
type Interval struct {
	Curve                  Profile
	Estimate, Lower, Upper float64
	Max, Threshold         float64 // log-likelihoods: the curve's highest, and that at the limits
	// A limit is off the grid when the curve is still above the threshold at that end, which then stands for it.
	LowerOffGrid, UpperOffGrid bool
	// Pieces counts the separate stretches above the threshold. The limits span them all.
	Pieces int
	// SEStat and SEMonteCarlo are the estimate's statistical and Monte Carlo errors. Only MCAP gives them.
	SEStat, SEMonteCarlo float64
}

// LikelihoodDrop is half the chi-squared quantile: 1.92 at level 0.95.
func LikelihoodDrop(level float64) float64 { return float64(dist.ChiSquareQuantile(level, 1) / 2) }

// Smooth returns a loess curve through the profile.
func (p Profile) Smooth(ctx context.Context, smoother series.Loess) (Profile, error) {
	grid := series.Even(p.X[0], p.X[len(p.X)-1], profileGrid)
	loglik, err := smoother.At(ctx, p.X, p.Loglik, grid)
	return Profile{grid, loglik}, err
}

func (p Profile) best() int { return slices.Index(p.Loglik, slices.Max(p.Loglik)) }

// Cutoff returns the range of a smoothed curve's points that pass the likelihood ratio test.
func (p Profile) Cutoff(level float64) Interval {
	best := p.best()
	in, _, _ := p.within(p.X[best], p.Loglik[best], LikelihoodDrop(level))
	return in
}

// within returns the range of the points less than drop below top, and the first and last of them.
func (p Profile) within(estimate, top, drop float64) (in Interval, first, last int) {
	in = Interval{Curve: p, Estimate: estimate, Max: top, Threshold: top - drop, SEStat: math.NaN(), SEMonteCarlo: math.NaN()}
	first, last = -1, -2
	for i, loglik := range p.Loglik {
		if top-loglik < drop || loglik == top {
			if first < 0 {
				first = i
			}
			if i > last+1 {
				in.Pieces++
			}
			last = i
		}
	}
	in.Lower, in.Upper = p.X[first], p.X[last]
	in.LowerOffGrid, in.UpperOffGrid = first == 0, last == len(p.X)-1
	return in, first, last
}

// ExactCutoff applies the likelihood ratio test to a profile without noise, so without smoothing. The
// maximum is that of a parabola through the three best placed points. A limit is interpolated in the square
// root of the drop from it, which is exact for a quadratic profile.
func (p Profile) ExactCutoff(level float64) Interval {
	p = p.envelope().withPeak()
	best, drop := p.best(), LikelihoodDrop(level)
	in, first, last := p.within(p.X[best], p.Loglik[best], drop)
	crossing := func(inside, outside int) float64 {
		a, b := math.Sqrt(in.Max-p.Loglik[inside]), math.Sqrt(in.Max-p.Loglik[outside])
		return p.X[inside] + float64((p.X[outside]-p.X[inside])*((math.Sqrt(drop)-a)/(b-a)))
	}
	if !in.LowerOffGrid {
		in.Lower = crossing(first, first-1)
	}
	if !in.UpperOffGrid {
		in.Upper = crossing(last, last+1)
	}
	return in
}

// envelope keeps the highest point at each X.
func (p Profile) envelope() (top Profile) {
	for i, x := range p.X {
		if last := len(top.X) - 1; last >= 0 && top.X[last] == x {
			top.Loglik[last] = max(top.Loglik[last], p.Loglik[i])
		} else {
			top.X, top.Loglik = append(top.X, x), append(top.Loglik, p.Loglik[i])
		}
	}
	return top
}

// withPeak adds the vertex of the parabola through the best point and its neighbours. It does not
// if the grid is so coarse, or one side so steep, that the vertex would be guesswork.
func (p Profile) withPeak() Profile {
	const mostGain = 0.5
	best := p.best()
	if best == 0 || best == len(p.X)-1 {
		return p
	}
	fit := series.FitPolynomial(p.X[best-1:best+2], p.Loglik[best-1:best+2], []float64{1, 1, 1}, 2)
	x := p.X[best] - fit.Slope(p.X[best])/(2*fit.Coefficient[2])
	i, taken := slices.BinarySearch(p.X, x)
	if gain := fit.At(x) - p.Loglik[best]; taken || !(gain > 0 && gain < mostGain) {
		return p
	}
	return Profile{slices.Insert(p.X, i, x), slices.Insert(p.Loglik, i, fit.At(x))}
}

// MCAP returns the Monte Carlo adjusted profile interval of Ionides, Bretó, Park, Smith and King (2017).
// Curve is the profile smoothed with the given span. A quadratic fitted around its maximum tells how far noise
// could have moved the estimate, and the cutoff is widened to allow for that.
func (p Profile) MCAP(curve Profile, span, level float64) (Interval, error) {
	best := curve.best()
	offsets, weights, used := p.neighbourhood(curve.X[best], span)
	if used <= 3 {
		return Interval{}, fmt.Errorf("MCAP needs 4 points near the maximum and has %d; add values to the profile", used)
	}
	fit := series.FitPolynomial(offsets, p.Loglik, weights, 2)
	if fit.Degree < 2 {
		return Interval{}, errors.New("MCAP needs 3 different values near the maximum; add values to the profile")
	}
	curvature := -fit.Coefficient[2]
	if curvature <= 0 {
		return Interval{}, errors.New("the profile is not concave around its maximum, so MCAP does not apply; " +
			"widen the grid, or search harder at each value")
	}
	noise := 0.0
	for i, w := range weights {
		residual := p.Loglik[i] - fit.At(offsets[i])
		noise += float64(w * residual * residual)
	}
	noise /= float64(used - 3)
	// The delta method for the vertex, which is a constant plus Coefficient[1] / (2·curvature).
	ratio := fit.Coefficient[1] / curvature
	variance := noise * (1/fit.Norm[1] + ratio*ratio/fit.Norm[2]) / (4 * curvature * curvature)
	drop := float64(LikelihoodDrop(level) * (1 + float64(2*curvature*variance)))
	in, _, _ := curve.within(curve.X[best], curve.Loglik[best], drop)
	in.SEStat, in.SEMonteCarlo = math.Sqrt(1/(2*curvature)), math.Sqrt(variance)
	return in, nil
}

// neighbourhood weights the points that are nearer to centre than the span's share of them, and counts those with weight.
func (p Profile) neighbourhood(centre, span float64) (offsets, weights []float64, used int) {
	n := len(p.X)
	offsets, weights = make([]float64, n), make([]float64, n)
	distances := make([]float64, n)
	for i, x := range p.X {
		offsets[i], distances[i] = x-centre, math.Abs(x-centre)
	}
	slices.Sort(distances)
	nearer := slices.Index(distances, distances[max(1, int(min(span, 1)*float64(n)))-1])
	if nearer == 0 || distances[nearer-1] == 0 {
		return offsets, weights, 0
	}
	for i, offset := range offsets {
		weights[i] = series.Tricube(math.Abs(offset) / distances[nearer-1])
		if weights[i] > 0 {
			used++
		}
	}
	return offsets, weights, used
}
