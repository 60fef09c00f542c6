package probe

import (
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
)

// Set is some probes, bound to a data set. Goroutines may share it.
type Set struct {
	// Labels and Data have the name of each of the probes' values, and what it is in the data.
	Labels []string
	Data   []float64
	// Observations lists those of the model's that are probed.
	Observations []int

	model   *model.Model
	data    *model.Dataset
	probes  []boundProbe
	sources []source
}

// boundProbe is a probe with all that can be worked out before any series is seen.
type boundProbe struct {
	*Probe
	first, size int   // of its values among the set's
	sources     []int // one for each variable
	smoothers   []*smoother
	regression  [][]float64
}

// Unsuited says why a probe cannot be applied to a model's data set.
type Unsuited struct {
	Probe int // its place in the list
	Cause string
}

func (u *Unsuited) Error() string { return u.Cause }

// Bind prepares probes for a data set, and applies them to it.
func Bind(probes []Probe, m *model.Model, d *model.Dataset) (*Set, *Unsuited) {
	s := &Set{model: m, data: d}
	for i := range probes {
		if err := s.add(&probes[i]); err != nil {
			return nil, &Unsuited{i, err.Error()}
		}
	}
	c, data := newCalculator(s, 1), &infer.Batch{Count: 1, Stride: 1, Values: d.Observations.Observed}
	for i := range s.probes {
		if p := &s.probes[i]; p.Statistic == Marginal {
			if err := c.setReference(p, data); err != nil {
				return nil, &Unsuited{i, err.Error()}
			}
		}
	}
	s.Data = make([]float64, len(s.Labels))
	c.probeBatch(data, slices.Collect(slices.Chunk(s.Data, 1)))
	if k := slices.IndexFunc(s.Data, notFinite); k >= 0 {
		i := s.probeOf(k)
		return nil, &Unsuited{i, fmt.Sprintf("%s is %s in the data: %s", s.title(k), phrase.Brief(s.Data[k]), s.whyNotFinite(&s.probes[i], data))}
	}
	return s, nil
}

func (s *Set) add(p *Probe) error {
	bound := boundProbe{Probe: p, first: len(s.Labels)}
	for _, name := range p.Variables {
		i := slices.Index(s.model.Observations, name)
		if i < 0 {
			return fmt.Errorf("the model has no observation %q%s", name, diag.Suggest(name, s.model.Observations))
		}
		bound.sources = append(bound.sources, s.addSource(source{i, p.Transform}))
	}
	if err := s.checkLengths(p); err != nil {
		return err
	}
	labels := p.Labels()
	if p.Statistic == Period || p.Statistic == Spectrum {
		harmonics := 0
		for _, segment := range s.data.Segments {
			length := segment.End - segment.First
			bound.smoothers = append(bound.smoothers, newSmoother(p, segment.First, length))
			harmonics += length / 2
		}
		if p.Statistic == Spectrum {
			labels = slices.Repeat(labels, harmonics)
		}
	}
	bound.size = len(labels)
	s.Labels, s.probes = append(s.Labels, labels...), append(s.probes, bound)
	return nil
}

// addSource returns the place of a source, which it adds if it is new.
func (s *Set) addSource(wanted source) int {
	for i, known := range s.sources {
		if known.observation == wanted.observation && known.transform.String() == wanted.transform.String() {
			return i
		}
	}
	if !slices.Contains(s.Observations, wanted.observation) {
		s.Observations = append(s.Observations, wanted.observation)
	}
	s.sources = append(s.sources, wanted)
	return len(s.sources) - 1
}

// checkLengths returns an error if the data's segments are too short or too many for a probe.
func (s *Set) checkLengths(p *Probe) error {
	shortest, longest := math.MaxInt, 0
	for _, segment := range s.data.Segments {
		shortest = min(shortest, segment.End-segment.First)
		longest = max(longest, segment.End-segment.First)
	}
	lag := 0
	for _, l := range p.Lags {
		lag = max(lag, l, -l)
	}
	title := p.title(p.Name)
	switch {
	case p.Statistic == Period && len(s.data.Segments) > 1:
		return fmt.Errorf("%s needs one unbroken series, and the data have %d segments; use acf, or a spectrum stage", title, len(s.data.Segments))
	case p.Width > 0 && 2*p.Width+1 > shortest:
		return fmt.Errorf("%s needs %d observations in a row for a width of %d, and has %d", title, 2*p.Width+1, p.Width, shortest)
	case p.Statistic == NLAR && lag+len(p.Lags) > longest:
		return fmt.Errorf("%s needs %d observations in a row for its lags and terms, and has %d", title, lag+len(p.Lags), longest)
	case lag >= longest:
		return fmt.Errorf("%s has a lag of %d, and there are only %d observations in a row", title, lag, longest)
	}
	return nil
}

// setReference gives a Marginal its regression on the data's own distribution.
func (c *calculator) setReference(p *boundProbe, data *infer.Batch) error {
	x := c.series[p.sources[0]]
	x.load(data, 0, 1)
	if slices.ContainsFunc(laneOf(x.values, 0), notFinite) || x.undefined[0] {
		return fmt.Errorf("%s is not finite in the data: %s", p.title(p.Name), c.whyNotFinite(p, data))
	}
	p.regression = polynomialRegression(laneOf(c.sortedDifferences(x, p.Diff), 0), p.Order)
	if p.regression == nil {
		return fmt.Errorf("%s is redundant: the data have too few distinct values for a polynomial of order %d", p.title(p.Name), p.Order)
	}
	return nil
}

func notFinite(x float64) bool { return !(math.Abs(x) < math.Inf(1)) }

// probeOf returns the place of the probe that gives value k.
func (s *Set) probeOf(k int) int {
	return slices.IndexFunc(s.probes, func(p boundProbe) bool { return k < p.first+p.size })
}

// title names value k in a message.
func (s *Set) title(k int) string { return s.probes[s.probeOf(k)].title(s.Labels[k]) }

// Bytes estimates the memory that probing so many simulations takes.
func (s *Set) Bytes(count int) float64 {
	const rowsForEachSource, rowsForFourier = 4, 9
	rows := rowsForFourier + rowsForEachSource*len(s.sources)
	for _, p := range s.probes {
		rows += len(p.Powers)
	}
	times := float64(s.data.Len())
	block := times * float64(rows*blockWidth(s.data.Len(), count))
	batch := times * float64(len(s.Observations)*min(count, simd.Tile))
	return 8 * (block + batch + float64(count)*float64(2*len(s.Labels)+len(s.model.Simulated())+1))
}
