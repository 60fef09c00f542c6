package probes

import (
	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/probe"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// List is the setting probes, for a kind to embed. It is not in the stage's own key: see AddToKey.
type List struct {
	Probes config.At[config.List[probeSetting]] `yaml:"probes" required:"true" key:"-" example:"probes: [{mean: count}, {acf: count, lags: [1, 2]}]" doc:"the summary statistics by which simulations are compared with the data"`
}

// maxValues limits the values of a list. A synthetic likelihood takes time in proportion to its square.
const maxValues = 1000

// CountValues checks that the probes' values have a label each, and counts them.
func (l *List) CountValues() (int, error) {
	seen := map[string]bool{}
	for i, p := range l.probes() {
		for _, label := range p.Labels() {
			if seen[label] {
				return 0, diag.Errorf(l.Probes.Value[i].Pos, "two probes have the label %s; drop one, or give this one a `name:`", label)
			}
			seen[label] = true
		}
	}
	if len(seen) == 0 || len(seen) > maxValues {
		return 0, diag.Errorf(l.Probes.Pos, "the probes have %d values, and must have from 1 to %d", len(seen), maxValues)
	}
	return len(seen), nil
}

func (l *List) probes() []probe.Probe {
	probes := make([]probe.Probe, len(l.Probes.Value))
	for i := range probes {
		probes[i], _ = l.Probes.Value[i].probe() // Validate has passed it
	}
	return probes
}

// Binder returns what applies the probes to a data set.
func (l *List) Binder() Binder {
	probes := l.probes()
	return func(m *model.Model, d *model.Dataset) (*probe.Set, *diag.Error) {
		set, unsuited := probe.Bind(probes, m, d)
		if unsuited != nil {
			return nil, diag.Errorf(l.Probes.Value[unsuited.Probe].Pos, "%s", unsuited.Cause)
		}
		return set, nil
	}
}

// AddToKey adds the probes, and the data that they read. A seed that is taken before that gives the same simulations
// whatever is asked of them.
func (l *List) AddToKey(key kind.Key, p *point.Point, set *probe.Set) kind.Key {
	keyed := struct {
		Probes config.List[probeSetting] `yaml:"probes"`
	}{l.Probes.Value}
	return point.WithObserved(key.Settings(config.Canonical(&keyed)), p, set.Observations)
}
