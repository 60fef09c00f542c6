package matrix

import (
	"math"
	"testing"
)

func wantNear(t *testing.T, what string, got, want Square) {
	t.Helper()
	for i := range want {
		for j := range want {
			if !(math.Abs(got[i][j]-want[i][j]) < 1e-9) {
				t.Fatalf("%s is %v, want %v", what, got, want)
			}
		}
	}
}

var covariance = Square{{4, 2, -1}, {2, 3, 0.5}, {-1, 0.5, 2}}

func TestRootsAndInverses(t *testing.T) {
	wantNear(t, "the composed matrix", Compose(covariance.Eigen()), covariance)
	whiten := covariance.Map(func(x float64) float64 { return 1 / math.Sqrt(x) })
	wantNear(t, "the whitened matrix", whiten.Transform(covariance), Diagonal([]float64{1, 1, 1}))
}

func TestDirectionsAddUp(t *testing.T) {
	singular := New(3)
	singular.AddOuter([]float64{1, 2, 3}, 1)
	singular.AddOuter([]float64{0, 1, -1}, 2)
	for _, m := range []Square{covariance, singular} {
		sum, directions := New(3), m.Directions([]int{2, 0, 1})
		for _, d := range directions {
			sum.AddOuter(d, 1)
		}
		wantNear(t, "the sum", sum, m)
		if directions[1][2] != 0 || directions[2][2] != 0 || directions[2][0] != 0 {
			t.Errorf("later directions move earlier coordinates: %v", directions)
		}
	}
}
