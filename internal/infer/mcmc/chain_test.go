package mcmc

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
)

// ridge is a chain on a normal likelihood whose two parameters have sds 0.01 and 100 and correlation 0.99.
// The log-likelihood has noise of the given sd, as a filter's has.
func ridge(t *testing.T, noise float64, burnin int) ChainSettings {
	scale := model.Scale{Lower: math.Inf(-1), Upper: math.Inf(1)}
	m := &model.Model{Parameters: []model.Parameter{{Name: "a", Scale: scale}, {Name: "b", Scale: scale}}}
	prior, err := NewPrior("uniform", []float64{-1e4, 1e4}, scale, false)
	if err != nil {
		t.Fatal(err)
	}
	likelihood := func(_ context.Context, point []float64, pass int) (float64, error) {
		var stream dist.Stream
		stream.Seed([32]byte{}, uint64(pass))
		a, b := point[0]/0.01, point[1]/100
		return noise*stream.Normal() - (a*a-2*0.99*a*b+b*b)/(2*(1-0.99*0.99)), nil
	}
	return ChainSettings{
		Likelihood: likelihood, Noisy: noise > 0, Space: m.Space([]int{0, 1}), Priors: []*Prior{prior, prior},
		StepSD: []float64{0.1, 0.1}, Point: []float64{0.05, -300}, Burnin: burnin, Thin: 1,
	}
}

func TestProposalLearnsARidge(t *testing.T) {
	for noise, leastESS := range map[float64]float64{0: 1500, 1.2: 400} {
		draws, err := NewChain(ridge(t, noise, 1000), nil).Run(t.Context(), 20000, func(float64) error { return nil })
		if err != nil {
			t.Fatal(err)
		}
		var b []float64
		for _, d := range draws[1000:] {
			b = append(b, d.Values[1])
		}
		_, ess := Diagnose([][]float64{b})
		if mean, sd := infer.MeanSD(b); ess < leastESS || math.Abs(mean) > 400/math.Sqrt(ess) || math.Abs(sd-100) > 10 {
			t.Errorf("noise %v: mean %v, sd %v, ess %v", noise, mean, sd, ess)
		}
	}
}

func TestChainResumesAnywhere(t *testing.T) {
	settings := ridge(t, 1, 40)
	want, err := NewChain(settings, nil).Run(t.Context(), 20, func(float64) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	// Each chain is killed after one iteration.
	var got []Draw
	var state []byte
	for killed := errors.New("killed"); got == nil; {
		chain := NewChain(settings, state)
		if got, err = chain.Run(t.Context(), 20, func(float64) error { return killed }); err != nil && err != killed {
			t.Fatal(err)
		}
		state = chain.State()
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the draws end at %v, want %v", got[len(got)-1], want[len(want)-1])
	}
}
