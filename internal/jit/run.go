package jit

import (
	"runtime"

	"github.com/pompflow/pompflow/internal/simd"
)

// Runner runs a Program on one goroutine.
type Runner struct {
	program  Program  // a copy, which saves a wait for memory in each run
	owner    *Program // whose end frees the code
	scratch  *float64 // for spilled vectors
	patience int      // with the hopeful loop
}

// Each run earns a point of patience, and a hopeful loop that stops early loses some. It is dropped when none is left.
const mostPatience, disappointment = 4096, 4

// NewRunner returns a Runner for p.
func (p *Program) NewRunner() Runner {
	scratch := simd.NewColumn(1 + 8*p.spills/simd.Tile)
	r := Runner{program: *p, owner: p, scratch: &scratch[0]}
	if p.hopeful.code != nil {
		r.patience = mostPatience
	}
	return r
}

// Run takes at least n lanes through the stretch, and at most simd.Blocks(n). It returns the cells that it may have changed.
// Like a kernel it checks nothing: n must be above 0, and a cell that is written may share its vector with no other.
func (r *Runner) Run(n int, cells []*float64) (stored []int32) {
	p, done := &r.program, 0
	n = (n + p.stride - 1) &^ (p.stride - 1)
	stored = p.hopeful.stored
	if r.patience > 0 {
		done = call(&p.hopeful.code[0], 0, n, &cells[0], r.scratch)
		r.patience = min(r.patience+1, mostPatience)
		if done < n/2 {
			r.patience -= disappointment
		}
	}
	if done < n {
		call(&p.general.code[0], done, n, &cells[0], r.scratch)
		stored = p.general.stored
	}
	runtime.KeepAlive(r.owner)
	return stored
}
