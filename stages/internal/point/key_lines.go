package point

import (
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// These add to a key what a task depends on and its model.Use does not cover.

// WithObserved adds the data's values of some observations, for a task that reads them itself and not through a snippet.
func WithObserved(key kind.Key, p *Point, observations []int) kind.Key {
	for _, i := range observations {
		key = key.Column("data", "the data of "+p.Model.Name, table.Numbers(p.Model.Observations[i], p.Data.Observations.Observed[i]))
	}
	return key
}

// WithSpace adds which parameters a task moves, and on what scales.
func WithSpace(key kind.Key, m *model.Model, space *model.Space) kind.Key {
	for k, i := range space.Free {
		key = key.Text("scale of "+m.Parameters[i].Name, space.Scale(k).String())
	}
	// A held share still takes its part of 1.
	for _, p := range m.Parameters {
		if p.Scale.Kind == model.Barycentric {
			key = key.Text("group of "+p.Name, p.Scale.Group)
		}
	}
	return key
}
