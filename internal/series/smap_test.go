package series

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// noisyLogistic embeds a chaotic series of n values.
func noisyLogistic(t testing.TB, n, e int) *Embedding {
	r := rand.New(rand.NewPCG(1, 2))
	y, rows, x := make([]float64, n), make([]int, n), 0.3
	for i := range y {
		x = 3.8 * x * (1 - x)
		y[i], rows[i] = x+0.001*r.NormFloat64(), i
	}
	em, err := Embed(y, [][]int{rows}, e, false)
	if err != nil {
		t.Fatal(err)
	}
	return em
}

// The series is longer than a tile, which the reference series are not.
func TestSMapFindsTheSlopeOfAKnownMap(t *testing.T) {
	em := noisyLogistic(t, 1200, 1)
	fit, err := em.Fit(t.Context(), 30)
	if err != nil {
		t.Fatal(err)
	}
	for row := 1; row < len(em.y); row++ {
		if want := 3.8 * (1 - 2*em.y[row-1]); !(math.Abs(fit.B[1][row]-want) < 0.3) {
			t.Fatalf("the slope at %v is %v, want %v", em.y[row-1], fit.B[1][row], want)
		}
	}
}

// spareCores always has so many to lend.
type spareCores int

func (s spareCores) Borrow(cores int) int { return min(cores, int(s)) }
func (spareCores) Return(int)             {}

func TestSMapIsTheSameOnAnyNumberOfCores(t *testing.T) {
	em := noisyLogistic(t, 1001, 2)
	alone, errAlone := em.Fit(t.Context(), 3)
	em.Cores = spareCores(3)
	shared, errShared := em.Fit(t.Context(), 3)
	if err := errors.Join(errAlone, errShared); err != nil {
		t.Fatal(err)
	}
	if fmt.Sprint(alone) != fmt.Sprint(shared) {
		t.Error("the fits differ")
	}
}

func TestSMapStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := noisyLogistic(t, 100, 2).Tune(ctx, 0, 10, func(fit *SMap) float64 {
		cancel()
		return fit.Theta
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSMap(b *testing.B) {
	for _, n := range []int{500, 5000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := noisyLogistic(b, n, 3).Fit(b.Context(), 2); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
