package jit

import (
	"runtime"

	"github.com/pompflow/pompflow/internal/simd"
)

// Runner runs a Program on one goroutine.
type Runner struct {
	program  Program  // a copy, with scratch of its own
	owner    *Program // whose end frees the code
	patience int      // with the hopeful loop
}

// Each run earns a point of patience, and a hopeful loop that stops early loses some. It is dropped when none is left.
const mostPatience, disappointment = 4096, 4

// NewRunner returns a Runner for p.
func (p *Program) NewRunner() Runner {
	r := Runner{program: *p, owner: p}
	r.program.general.ownScratch()
	r.program.hopeful.ownScratch()
	if p.hopeful.code != nil {
		r.patience = mostPatience
	}
	return r
}

func (r *routine) ownScratch() {
	own := simd.Aligned(len(r.scratch) + 1) // never empty, so that it has an address
	copy(own, r.scratch)
	r.scratch = own
}

func (r *routine) run(first, end int, cells []*float64) (stop int) {
	return call(&r.code[0], first, end, &cells[0], &r.scratch[0])
}

// Run takes at least n lanes through the stretch, and at most simd.Blocks(n). It returns the cells that it may have changed.
// Like a kernel it checks nothing: n must be above 0, and a cell that is written may share its vector with no other.
func (r *Runner) Run(n int, cells []*float64) (stored []int32) {
	p, done := &r.program, 0
	n = (n + p.stride - 1) &^ (p.stride - 1)
	stored = p.hopeful.stored
	if r.patience > 0 {
		done = p.hopeful.run(0, n, cells)
		r.patience = min(r.patience+1, mostPatience)
		if done < n/2 {
			r.patience -= disappointment
		}
	}
	if done < n {
		p.general.run(done, n, cells)
		stored = p.general.stored
	}
	runtime.KeepAlive(r.owner)
	return stored
}
