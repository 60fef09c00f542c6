package infer

import (
	"fmt"
	"testing"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/model/testcase"
)

func reportPerStep(b *testing.B, m *model.Model, particles int) {
	steps := float64(b.N) * float64(particles) * float64(len(m.Datasets[0].Steps.T))
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/steps, "ns/particle-step")
}

// benchFilter times a filter as the pfilter stage runs it, with the states' moments.
func benchFilter(b *testing.B, m *model.Model, particles, cores int) {
	f, point := filterOf(b, m, particles), m.Values()
	f.UseCores(newIdleCores(cores - 1))
	record := f.NewRecord(true, 0)
	b.ReportAllocs()
	for pass := 0; b.Loop(); pass++ {
		must[float64](b)(f.Run(b.Context(), point, [32]byte{}, pass, record))
	}
	reportPerStep(b, m, particles)
}

func BenchmarkFilter(b *testing.B) {
	for _, name := range testcase.Timed {
		b.Run(name, func(b *testing.B) { benchFilter(b, loadCase(b, name), 2000, 1) })
	}
}

func BenchmarkSearch(b *testing.B) {
	for _, name := range testcase.Timed {
		b.Run(name, func(b *testing.B) {
			m := loadCase(b, name)
			s := searchOf(b, m, 2000, Walk{SD: 0.02}, Cooling{Fraction: 0.5})
			for b.Loop() {
				iterate(b, s, 1)
			}
			reportPerStep(b, m, 2000)
		})
	}
}

// The time for each particle-step should not grow with the number of particles.
func BenchmarkParticles(b *testing.B) {
	for _, name := range []string{"ricker", "sir"} {
		for particles := 1000; particles <= 1_000_000; particles *= 10 {
			b.Run(fmt.Sprintf("%s/%d", name, particles), func(b *testing.B) { benchFilter(b, loadCase(b, name), particles, 1) })
		}
	}
}

// Nor should it grow with the length of the series.
func BenchmarkLength(b *testing.B) {
	for length := 100; length <= 10_000; length *= 10 {
		b.Run(fmt.Sprint(length), func(b *testing.B) { benchFilter(b, modelOn(b, autoregression, zeros(length)), 2000, 1) })
	}
}

// One large filter should take about half the time on two cores.
func BenchmarkCores(b *testing.B) {
	for _, name := range []string{"daphnia", "ricker", "sir"} {
		for cores := 1; cores <= 2; cores++ {
			b.Run(fmt.Sprintf("%s/%d", name, cores), func(b *testing.B) { benchFilter(b, loadCase(b, name), 100_000, cores) })
		}
	}
}
