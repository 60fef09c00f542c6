package infer

import (
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// BlockSearch is the iterated block particle filter (Ning and Ionides 2023; Ionides, Ning and Wheeler 2024). Every unit
// has its own copy of each parameter, which its block resamples, and the copies of a shared one are drawn together.
// The filter calls its unexported methods, which do nothing if it is nil.
type BlockSearch struct {
	*BlockFilter
	course
	swarm      *swarm
	regression float64

	origins []int   // for each parameter of the filter's model, its place in a point
	shared  [][]int // the coordinates of each shared parameter's copies
	owned   [][]int // by block: the coordinates of its units
	shifts  []float64
}

// NewBlockSearch is like NewSearch. The moving parameters must all be Expanded. Regression is the share of the way
// that a unit's copies of a shared parameter move towards the others' at each observation.
func NewBlockSearch(m *model.Model, d *model.Dataset, blocks model.Blocks, regression float64, plan SearchPlan) (*BlockSearch, error) {
	copied, origins := m.WithCopies(plan.Moving)
	s := &BlockSearch{regression: regression, origins: origins, owned: make([][]int, len(blocks))}
	var varying []int
	var walks []Walk
	start := make([]float64, len(origins))
	for i, origin := range origins {
		start[i] = plan.Start[origin]
		if _, moves := slices.BinarySearch(plan.Moving, origin); !moves {
			continue
		}
		k, unit := len(varying), copied.Parameters[i].Unit
		if m.Parameters[origin].Unit < 0 {
			if unit == 0 {
				s.shared = append(s.shared, nil)
			}
			s.shared[len(s.shared)-1] = append(s.shared[len(s.shared)-1], k)
		}
		owner := slices.IndexFunc(blocks, func(units []int) bool { return slices.Contains(units, unit) })
		s.owned[owner], varying, walks = append(s.owned[owner], k), append(varying, i), append(walks, plan.Walks[origin])
	}
	var err error
	if s.BlockFilter, err = newBlockFilter(copied, d, plan.Particles, blocks, varying); err != nil {
		return nil, err
	}
	s.search, s.shifts = s, make([]float64, len(varying))
	s.setPoint(start)
	s.swarm = newSwarm(s.engine)
	s.swarm.begin(start, walks, plan.Cooling)
	s.course = newCourse(m, plan, s.swarm)
	return s, nil
}

// Iterate does one more iteration. The error is ctx's or a *Failure, and ends the search.
func (s *BlockSearch) Iterate(ctx context.Context) error {
	loglik, err := s.iterate(ctx, s.engine, func(iteration int) (float64, error) { return s.pass(ctx, s.plan.Key, iteration, nil) })
	if err != nil {
		return err
	}
	s.swarm.takePlainMeans(s.particles)
	copies := slices.Clone(s.point)
	s.swarm.space.From(copies, s.swarm.mean)
	estimate, counts := slices.Clone(s.plan.Start), make([]float64, len(s.plan.Start))
	for _, i := range s.varying {
		origin := s.origins[i]
		counts[origin]++
		estimate[origin] += (copies[i] - estimate[origin]) / counts[origin]
	}
	return s.note(Iteration{estimate, loglik, s.collapse})
}

// prepare works out the steps and the regression before observation n.
func (s *BlockSearch) prepare(n int) {
	if s == nil {
		return
	}
	s.swarm.setSDs(s.data, 0, n)
	for _, copies := range s.shared {
		whole := 0.0
		for _, k := range copies {
			s.shifts[k] = simd.Sum(s.swarm.positions[k][:s.particles]) / float64(s.particles)
			whole += s.shifts[k] / float64(len(copies))
		}
		for _, k := range copies {
			s.shifts[k] = s.regression * (whole - s.shifts[k])
		}
	}
}

func (s *BlockSearch) perturb(w *worker, tile int) {
	if s == nil {
		return
	}
	const shiftIsUniform = 2
	for _, copies := range s.shared {
		for _, k := range copies {
			x := &s.swarm.positions[k].tile(tile)[0]
			simd.OpAdd.Kernel(shiftIsUniform)(simd.Blocks(s.lanes(tile)), x, x, &s.shifts[k], nil)
		}
	}
	for _, k := range s.swarm.active {
		s.swarm.wander(s.engine, w, tile, k)
	}
	s.swarm.handOver(s.engine, w, tile)
}

// inherit lets each block's resampling carry its own units' copies.
func (s *BlockSearch) inherit() {
	for k := 0; s != nil && k < len(s.blocks); k++ {
		s.swarm.inherit(s.owned[k], s.blocks[k].parents)
	}
}
