package infer

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Cores lends idle cores to a task. Borrow never waits, and returns how many it lent.
type Cores interface {
	Borrow(cores int) int
	Return(cores int)
}

// team shares out an engine's tiles between its own goroutine and helpers on borrowed cores.
//
// A round may last only microseconds, too little to wake a goroutine, so helpers poll for work. Each member has a
// stretch of the tiles, which thus stay in one core's cache, and takes from the others' when its own is done.
type team struct {
	engine  *engine
	cores   Cores
	workers []*worker // the first is the engine's own
	most    int       // helpers that there is work for
	helpers int

	job       func(w *worker, tile int)
	stretches []stretch
	pending   atomic.Int64 // tiles of this round that are not done
	dismissed atomic.Bool
	gone      sync.WaitGroup
}

// stretch is the tiles from end-left up to end that nobody has taken.
type stretch struct {
	left atomic.Int64
	end  int
	_    [112]byte // a cache line or two to itself
}

// leastShare is the least work for which a member is worth its cost, in tile-steps for each observation.
const leastShare = 12

func (t *team) init(e *engine) {
	t.engine, t.workers = e, []*worker{e.newWorker()}
	steps := len(e.data.Steps.T)/max(e.data.Len(), 1) + 1
	t.most = max(min(e.tiles, e.tiles*steps/leastShare, runtime.NumCPU())-1, 0)
	if e.model.Prints() {
		t.most = 0 // so that the output comes in one order
	}
	t.stretches = make([]stretch, t.most+1)
}

// hire takes on what idle cores it can use.
func (t *team) hire() {
	if t.cores == nil || t.helpers == t.most {
		return
	}
	for range t.cores.Borrow(t.most - t.helpers) {
		t.helpers++
		if t.helpers == len(t.workers) {
			t.workers = append(t.workers, t.engine.newWorker())
		}
		member, w := t.helpers, t.workers[t.helpers]
		t.gone.Go(func() {
			for idle := 0; !t.dismissed.Load(); idle++ {
				if t.stretches[member].left.Load() > 0 {
					t.work(w, member)
					idle = 0
				}
				pause(idle)
			}
		})
	}
}

// dismiss gives the borrowed cores back.
func (t *team) dismiss() {
	if t.helpers == 0 {
		return
	}
	t.dismissed.Store(true)
	t.gone.Wait()
	t.dismissed.Store(false)
	t.cores.Return(t.helpers)
	t.helpers = 0
}

// each calls job for every tile, and returns when all are done.
func (t *team) each(job func(w *worker, tile int)) {
	tiles, members := t.engine.tiles, t.helpers+1
	if members == 1 {
		for tile := range tiles {
			job(t.workers[0], tile)
		}
		return
	}
	t.job = job
	t.pending.Store(int64(tiles))
	for i := range members {
		s := &t.stretches[i]
		s.end = tiles * (i + 1) / members
		s.left.Store(int64(s.end - tiles*i/members))
	}
	t.work(t.workers[0], 0)
	for idle := 0; t.pending.Load() > 0; idle++ {
		pause(idle)
	}
}

// work takes tiles until none is left. Whoever holds a tile keeps the round open, and so may read job and end.
func (t *team) work(w *worker, member int) {
	done := int64(0)
	for i := range t.stretches {
		s := &t.stretches[(member+i)%len(t.stretches)]
		for s.left.Load() > 0 {
			if left := s.left.Add(-1); left >= 0 {
				t.job(w, s.end-1-int(left))
				done++
			}
		}
	}
	t.pending.Add(-done)
}

// pause lets a little time pass: more, the longer nothing has happened.
func pause(idle int) {
	switch {
	case idle > 2_000_000:
		time.Sleep(50 * time.Microsecond)
	case idle%4096 == 4095:
		runtime.Gosched()
	}
}
