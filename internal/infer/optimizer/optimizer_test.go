package optimizer

import (
	"context"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pompflow/pompflow/internal/model"
)

// valley is a normal log-likelihood whose top is at (3, -2), with standard deviations 0.5 and 2 and correlation 0.9.
func valley() Target {
	whole := model.Scale{Lower: math.Inf(-1), Upper: math.Inf(1)}
	return Target{
		Model: &model.Model{Parameters: []model.Parameter{{Name: "a", Scale: whole}, {Name: "b", Scale: whole}}},
		LogLik: func(_ context.Context, point []float64) (float64, error) {
			a, b := (point[0]-3)/0.5, (point[1]+2)/2
			return -(a*a - 2*0.9*a*b + b*b) / (2 * (1 - 0.9*0.9)), nil
		},
	}
}

func TestAnyFunctionCanBeMaximised(t *testing.T) {
	for _, method := range []Method{{}, {NelderMead: true}, {Portable: true}} {
		method.Evaluations, method.Tolerance = 20000, 1e-10
		fit, err := method.Maximize(t.Context(), valley(), []float64{0, 0}, []int{0, 1})
		if err != nil || !fit.Converged || !floats.EqualApprox(fit.Point, []float64{3, -2}, 1e-3) {
			t.Fatalf("%+v ended at %+v: %v", method, fit, err)
		}
		covariance, err := Covariance(t.Context(), valley(), fit, []int{0, 1})
		if err != nil || !floats.EqualApprox(covariance, []float64{0.25, 0.9, 0.9, 4}, 1e-3) {
			t.Errorf("the covariance is %v: %v", covariance, err)
		}
	}
}

func BenchmarkMaximize(b *testing.B) {
	for name, simplex := range map[string]bool{"bfgs": false, "nelder_mead": true} {
		b.Run(name, func(b *testing.B) {
			method, target := Method{NelderMead: simplex, Evaluations: 20000, Tolerance: 1e-8}, valley()
			evaluations := 0
			for b.Loop() {
				fit, err := method.Maximize(b.Context(), target, []float64{0, 0}, []int{0, 1})
				if err != nil {
					b.Fatal(err)
				}
				evaluations += fit.Evaluations
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(evaluations), "ns/evaluation")
		})
	}
}

func TestPointsSideBySideChangeNoSearch(t *testing.T) {
	for _, method := range []Method{{}, {Portable: true}} {
		method.Evaluations, method.Tolerance = 20000, 1e-10
		plain, lanes, alone := valley(), valley(), 0
		lanes.LogLik = func(ctx context.Context, point []float64) (float64, error) {
			alone++
			return plain.LogLik(ctx, point)
		}
		lanes.LogLiks = func(ctx context.Context, points [][]float64, logliks []float64) (err error) {
			for i := 0; i < len(points) && err == nil; i++ {
				logliks[i], err = plain.LogLik(ctx, points[i])
			}
			return err
		}
		want, _ := method.Maximize(t.Context(), plain, []float64{0, 0}, []int{0, 1})
		got, err := method.Maximize(t.Context(), lanes, []float64{0, 0}, []int{0, 1})
		if err != nil || !reflect.DeepEqual(got, want) || alone >= got.Evaluations {
			t.Errorf("got %+v with %d points alone, want %+v: %v", got, alone, want, err)
		}
	}
}
