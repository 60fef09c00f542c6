package probe

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// Tally sums up one of the probes' values over any number of runs. Its fields are exported for checkpoints.
type Tally struct {
	Count, Mean, Squares float64
	// AtMost and AtLeast count the simulations on each side of the data. A tie is on both.
	AtMost, AtLeast float64
}

// Add takes in one run's simulated values, and the data's.
func (t *Tally) Add(simulated []float64, data float64) {
	count := float64(len(simulated))
	mean := simd.Sum(simulated) / count
	for _, x := range simulated {
		t.Squares += float64((x - mean) * (x - mean))
		tied := isTied(x, data)
		if tied || x < data {
			t.AtMost++
		}
		if tied || x > data {
			t.AtLeast++
		}
	}
	shift, share := mean-t.Mean, count/(t.Count+count)
	t.Squares += float64(shift * t.Count * shift * share)
	t.Mean += float64(shift * share)
	t.Count += count
}

// SD is the simulations' standard deviation.
func (t *Tally) SD() float64 { return math.Sqrt(t.Squares / (t.Count - 1)) }

// PValue is the two-sided chance of a value as extreme as the data's.
func (t *Tally) PValue() float64 { return min(1, 2*(min(t.AtMost, t.AtLeast)+1)/(t.Count+1)) }
