package infer

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Path follows a model's skeleton from rinit through the times of a data set, for up to simd.Block points at once.
// A point's path does not depend on its company.
type Path struct {
	*pathLanes
	rinit  *sweep
	starts [][][]float64 // by lane, state and segment
	states [][][]float64 // by lane, state and observation
}

// NewPath returns one for a model that has a model.Path.
func NewPath(m *model.Model, d *model.Dataset) (*Path, error) {
	lanes, err := newPathLanes(m, d)
	if err != nil {
		return nil, err
	}
	p := &Path{pathLanes: lanes}
	if p.rinit, err = newSweep(m, m.Rinit, model.States); err != nil {
		return nil, err
	}
	p.use(d)
	return p, nil
}

func (p *Path) use(d *model.Dataset) {
	p.data, p.starts, p.states = d, nil, nil
	p.rinit.load(d)
}

// OnPrint sends what the snippets print to sink.
func (p *Path) OnPrint(sink func(text string)) {
	p.rinit.machine.OnPrint(sink)
	p.slopes.OnPrint(sink)
}

// Run follows the path of each point. They may differ only in their free parameters. A solver that gives up is no
// error here: see States. The error is ctx's, or a *Failure for a fault in the code.
func (p *Path) Run(ctx context.Context, points ...[]float64) error {
	d, size := p.data, len(p.model.States)
	for len(p.states) < len(points) {
		p.starts, p.states = append(p.starts, newRows(size, len(d.Segments))), append(p.states, newRows(size, d.Len()))
	}
	for lane, point := range points {
		if err := p.rinit.run(ctx, point); err != nil {
			return p.rinit.faultFailure(point, err)
		}
		for i, start := range p.starts[lane] {
			copy(start, p.rinit.outputs[i])
		}
	}
	p.setPoints(points)
	for s, segment := range d.Segments {
		p.startSegment(s, func(lane, state int) float64 { return p.starts[lane][state][s] })
		for n := segment.First; n < segment.End; n++ {
			if err := p.advance(ctx, n); err != nil {
				return err
			}
			for lane := range points {
				for i, column := range p.states[lane] {
					column[n] = p.reported(lane, i)
				}
			}
		}
	}
	return nil
}

// States returns a column for each state on the path of one of the last points, or else why there is no path.
func (p *Path) States(lane int) ([][]float64, *Failure) {
	if l := p.lanes[lane]; l.failed {
		return nil, p.describe(l)
	}
	return p.states[lane], nil
}

// followPath is advance for a model that has no rprocess. Its particles are all alike, so one path serves the tile.
func (e *engine) followPath(ctx context.Context, tile, n int) (err error) {
	if e.paths[tile] == nil {
		if e.paths[tile], err = newPathLanes(e.model, e.data); err != nil {
			return err
		}
	}
	p := e.paths[tile]
	if s := slices.IndexFunc(e.data.Segments, func(s model.Segment) bool { return s.First == n }); s >= 0 {
		p.setPoints([][]float64{e.point})
		p.startSegment(s, func(_, state int) float64 { return e.states[state].tile(tile)[0] })
	}
	if err := p.advance(ctx, n); err != nil {
		return err
	}
	if l := p.lanes[0]; l.failed {
		return p.describe(l)
	}
	for i, c := range e.states {
		simd.Fill(simd.Tile, c.tile(tile), p.reported(0, i))
	}
	return nil
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
