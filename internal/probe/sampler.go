package probe

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/phrase"
)

// Sampler simulates series at the data's times, and probes them. It can be run many times, and allocates nothing for a series.
type Sampler struct {
	*Set
	Simulator *infer.BatchSimulator
	// Values holds the last run's results, by the probes' value and then by simulation.
	Values [][]float64

	calculators []*calculator // by goroutine
	point       []float64     // of the last run, as is key
	key         [32]byte
	deviations  [][]float64 // room for LogLik, as is weights
	weights     []float64
}

// NewSampler returns a sampler of so many series. The model must have an rmeasure.
func (s *Set) NewSampler(count int) (*Sampler, error) {
	simulator, err := infer.NewBatchSimulator(s.model, s.data, count, s.Observations)
	if err != nil {
		return nil, err
	}
	return &Sampler{
		Set: s, Simulator: simulator, Values: newColumns(len(s.Labels), count), calculators: make([]*calculator, simulator.Goroutines()),
	}, nil
}

func newColumns(columns, length int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, columns*length), length))
}

// Try sets Values from simulations at a point. Key and pass choose the random numbers. A probe may be left without a finite
// value. The error is ctx's or an *infer.Failure.
func (s *Sampler) Try(ctx context.Context, point []float64, key [32]byte, pass int) error {
	s.point = append(s.point[:0], point...)
	s.key = sha256.Sum256(binary.LittleEndian.AppendUint64(key[:], uint64(pass)))
	return s.Simulator.Each(ctx, point, s.key, func(goroutine int, b *infer.Batch) {
		if s.calculators[goroutine] == nil {
			s.calculators[goroutine] = newCalculator(s.Set, len(s.Values[0]))
		}
		s.calculators[goroutine].probeBatch(b, s.Values)
	})
}

// Finite reports whether every one of Values is.
func (s *Sampler) Finite() bool { return s.firstNotFinite() < 0 }

func (s *Sampler) firstNotFinite() int {
	return slices.IndexFunc(s.Values, func(values []float64) bool { return slices.ContainsFunc(values, notFinite) })
}

// Run is Try, but a value that is not finite is a failure, whose cause it finds by simulating again.
func (s *Sampler) Run(ctx context.Context, point []float64, key [32]byte, pass int) error {
	if err := s.Try(ctx, point, key, pass); err != nil {
		return err
	}
	k := s.firstNotFinite()
	if k < 0 {
		return nil
	}
	values := s.Values[k]
	first := slices.IndexFunc(values, notFinite)
	count := len(values) - len(slices.DeleteFunc(slices.Clone(values), notFinite))
	what := fmt.Sprintf("%s is %s in %d of %d simulations", s.title(k), phrase.Brief(values[first]), count, len(values))

	one := &infer.Batch{Count: 1, Stride: 1, Values: newColumns(len(s.model.Observations), s.data.Len())}
	nan, err := s.Simulator.Run(ctx, s.point, s.key, func(n int, variables [][]float64) {
		for i, observed := range variables[len(s.model.States):] {
			one.Values[i][n] = observed[first]
		}
	})
	if err != nil {
		return err
	}
	p := &s.probes[s.probeOf(k)]
	if nan != nil && s.hasModelsNaN(p, one) {
		nan.Cause += ", so " + what
		return nan
	}
	return failure("%s; in the first, %s", what, s.whyNotFinite(p, one))
}

// hasModelsNaN reports whether the simulation gave a probe a NaN that is not a missing value.
func (s *Set) hasModelsNaN(p *boundProbe, one *infer.Batch) bool {
	return slices.ContainsFunc(p.sources, func(i int) bool {
		return slices.ContainsFunc(one.Values[s.sources[i].observation], func(x float64) bool { return math.IsNaN(x) && !dist.IsNA(x) })
	})
}

func failure(format string, args ...any) *infer.Failure {
	return &infer.Failure{Observation: -1, Cause: fmt.Sprintf(format, args...)}
}

// SquaredDistance returns how far the first simulation's probes lie from the data's, with each value in its own unit.
func (s *Sampler) SquaredDistance(units []float64) (sum float64) {
	for k, values := range s.Values {
		z := (values[0] - s.Data[k]) / units[k]
		sum += float64(z * z)
	}
	return sum
}
