package mcmc

import (
	"math"
	"math/rand/v2"
	"testing"
)

// autoregressions returns 4 stationary chains of unit variance, whose neighbours have correlation rho.
func autoregressions(n int, rho float64) [][]float64 {
	r := rand.New(rand.NewPCG(1, 2))
	chains := make([][]float64, 4)
	for c := range chains {
		x := r.NormFloat64()
		for range n {
			x = rho*x + math.Sqrt(1-rho*rho)*r.NormFloat64()
			chains[c] = append(chains[c], x)
		}
	}
	return chains
}

func TestEffectiveSizeOfAnAutoregression(t *testing.T) {
	for _, c := range []struct {
		n              int
		rho, tolerance float64
	}{{5000, 0, 0.1}, {10000, 0.9, 0.2}, {50000, 0.999, 0.5}} {
		_, ess := Diagnose(autoregressions(c.n, c.rho))
		if want := 4 * float64(c.n) * (1 - c.rho) / (1 + c.rho); !(math.Abs(ess/want-1) < c.tolerance) {
			t.Errorf("rho %v: ess is %v, want %v", c.rho, ess, want)
		}
	}
}

func TestRhatSeesEachKindOfDisagreement(t *testing.T) {
	for name, change := range map[string]func(chain, i int, x float64) float64{
		"none":     func(_, _ int, x float64) float64 { return x },
		"location": func(chain, _ int, x float64) float64 { return x + float64(chain/3) },
		"spread":   func(chain, _ int, x float64) float64 { return x * float64(1+2*(chain/3)) },
		"drift":    func(_, i int, x float64) float64 { return x + float64(i)/500 },
		"stuck":    func(chain, _ int, _ float64) float64 { return float64(chain) },
	} {
		chains := autoregressions(1001, 0.5)
		for c, chain := range chains {
			for i, x := range chain {
				chain[i] = change(c, i, x)
			}
		}
		if rhat, _ := Diagnose(chains); name == "none" && !(rhat < 1.01) || name != "none" && !(rhat > 1.05) {
			t.Errorf("%s: R-hat is %v", name, rhat)
		}
	}
	for _, chains := range [][][]float64{{{1}}, {{1, 2, 3}}, {{1, 1, 1, 1}, {1, 1, 1, 1}}} {
		if rhat, ess := Diagnose(chains); !math.IsNaN(rhat) || !math.IsNaN(ess) {
			t.Errorf("%v: got %v and %v, want NaN", chains, rhat, ess)
		}
	}
}
