package mcmc

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
)

// Prior is a parameter's distribution before the data. It is cut to the range of the parameter's scale.
type Prior struct {
	text    string
	d, p, q *dist.Func
	args    []float64
	// The distribution is that of the parameter mapped by on: the identity, the log or its estimation scale.
	on    model.Scale
	scale model.Scale
	// The range has probability mass. At its start, the smaller tail has probability from; lower is R's flag for that tail.
	mass, from, lower float64
}

// priorFamilies gives dist's name for each distribution.
var priorFamilies = map[string]string{
	"uniform": "unif", "loguniform": "unif", "normal": "norm", "lognormal": "lnorm",
	"gamma": "gamma", "beta": "beta", "exponential": "exp", "cauchy": "cauchy",
}

// NewPrior returns the prior of a parameter with the given scale. The distribution, whose arguments are R's
// and must be valid, is that of the parameter's natural value or else of its value on that scale.
func NewPrior(family string, args []float64, scale model.Scale, onEstimationScale bool) (*Prior, error) {
	name := priorFamilies[family]
	p := &Prior{d: dist.Lookup("d" + name), p: dist.Lookup("p" + name), q: dist.Lookup("q" + name), args: args, scale: scale}
	texts := make([]string, len(args))
	for i, x := range args {
		texts[i] = table.FormatNumber(x)
	}
	p.text = family + "(" + strings.Join(texts, ", ") + ")"
	lo, hi := scale.Lower, scale.Upper
	if scale.Kind == model.Barycentric {
		hi = 1
	}
	switch {
	case onEstimationScale && scale.Kind == model.Barycentric:
		return nil, fmt.Errorf("a barycentric parameter takes its prior on the natural scale")
	case onEstimationScale && scale.Kind != model.Identity:
		p.on, lo, hi = scale, math.Inf(-1), math.Inf(1)
		p.text += " on the " + strings.Replace(string(scale.Kind), string(model.Between), "scaled logit", 1) + " scale"
	case family == "loguniform":
		p.on, p.args = model.Scale{Kind: model.Log}, []float64{simd.Log(args[0]), simd.Log(args[1])}
		lo, hi = simd.Log(max(lo, 0)), simd.Log(max(hi, 0))
	}
	if p.call(p.p, lo, 1, 0) < 0.5 {
		p.lower = 1
	}
	p.from = p.call(p.p, lo, p.lower, 0)
	p.mass = math.Abs(p.call(p.p, hi, p.lower, 0) - p.from)
	if !(p.mass > 0) {
		return nil, fmt.Errorf("%s gives no weight to the parameter's range: it must be %s", p, scale.Range())
	}
	return p, nil
}

func (p *Prior) call(f *dist.Func, x float64, flags ...float64) float64 {
	return f.Scalar(slices.Concat([]float64{x}, p.args, flags))
}

// String describes the prior exactly, given the parameter's scale.
func (p *Prior) String() string { return p.text }

// Marginal reports whether this is the parameter's own distribution. For a barycentric one it is only a factor of its group's.
func (p *Prior) Marginal() bool { return p.scale.Kind != model.Barycentric }

// LogDensity is that of the natural value x.
func (p *Prior) LogDensity(x float64) float64 {
	y := p.on.To(x)
	if !p.scale.Holds(x) || math.IsNaN(y) || math.IsInf(y, 0) {
		return math.Inf(-1)
	}
	return p.call(p.d, y, 1) - p.on.LogSlope(y) - simd.Log(p.mass)
}

// Quantile returns the natural value below which the probability is u.
func (p *Prior) Quantile(u float64) float64 {
	share := float64(u * p.mass)
	if p.lower == 0 {
		share = -share
	}
	return p.on.From(p.call(p.q, p.from+share, p.lower, 0))
}

// Overlap estimates the area that the prior's density shares with that of the draws: near 1 if the data have
// changed nothing. It counts draws in the prior's tenths, so it does not depend on the scale.
func (p *Prior) Overlap(draws []float64) float64 {
	const bins = 10
	shared, below := 0.0, 0
	for bin := 1; bin <= bins; bin++ {
		edge, count := p.Quantile(float64(bin)/bins), 0
		for _, x := range draws {
			if x <= edge || bin == bins {
				count++
			}
		}
		shared += min(float64(count-below)/float64(len(draws)), 1.0/bins)
		below = count
	}
	return min(shared, 1)
}
