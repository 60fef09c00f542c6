package probe

import (
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/phrase"
)

// whyNotFinite says what it is about a single series that leaves a probe without a finite value.
func (s *Set) whyNotFinite(p *boundProbe, one *infer.Batch) string {
	for _, i := range p.sources {
		x := newSeries(s.sources[i], s.data, blockWidth(s.data.Len(), 1))
		x.load(one, 0, 1)
		if fault := s.describeFault(p, x, one.Values[x.observation]); fault != "" {
			return fault
		}
	}
	return "the series has too few values that are not missing, or values too large to compute with"
}

// describeFault looks for the fault in one source, given its values before the transform. It returns "" if there is none.
func (s *Set) describeFault(p *boundProbe, x *series, raw []float64) string {
	name, values := s.model.Observations[x.observation], laneOf(x.values, 0)
	for n, value := range values {
		missing := x.present[n][0] == 0
		switch {
		case missing && p.needsWholeSeries():
			return fmt.Sprintf("%s cannot take missing values, and %s has one at observation %d", p.Statistic, name, n+1)
		case missing || !notFinite(value):
		case notFinite(raw[n]):
			return fmt.Sprintf("%s is %s at observation %d", name, phrase.Brief(raw[n]), n+1)
		default:
			return fmt.Sprintf("the transform gives %s where %s is %s, at observation %d", phrase.Brief(value), name, phrase.Brief(raw[n]), n+1)
		}
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	switch {
	case x.undefined[0]:
		return "the transform is not defined for some values of " + name
	case len(values) == 0:
		return "every value of " + name + " is missing"
	case len(values) > 1 && slices.Min(values) == slices.Max(values) && (p.Correlation || p.Statistic == Spectrum):
		return name + " never changes"
	}
	return ""
}
