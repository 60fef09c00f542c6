package vm

import (
	"slices"

	"github.com/pompflow/pompflow/internal/snippet"
)

// term is what an expression gives: a number, or a pointer into one of its targets.
type term struct {
	*value
	targets []*object
	// origin is the address that a pointer was made from, if that is known. Only an Analysis uses it.
	origin *snippet.Address
}

func (t term) equal(u term) bool { return t.value == u.value && slices.Equal(t.targets, u.targets) }

// union returns the objects of a, and then those of b that a lacks.
func union(a, b []*object) []*object {
	for _, o := range b {
		if !slices.Contains(a, o) {
			a = append(slices.Clip(a), o)
		}
	}
	return a
}

// path is one way through the snippet: the lanes that take it, and what the variables hold for them.
type path struct {
	active *value
	cells  [][]term // by object.index; nil for an object in memory
	owned  []bool   // whether no other path shares those cells
}

// fork returns a copy of p for the given lanes.
func (p *path) fork(active *value) *path {
	clear(p.owned)
	return &path{active: active, cells: slices.Clone(p.cells), owned: make([]bool, len(p.owned))}
}

func (p *path) set(object, cell int, t term) {
	if !p.owned[object] {
		p.cells[object], p.owned[object] = slices.Clone(p.cells[object]), true
	}
	p.cells[object][cell] = t
}

// differences calls visit for each cell of a living object that differs between p and q.
func (b *builder) differences(p, q *path, visit func(object, cell int)) {
	for object := range b.objects {
		x, y := p.cells[object], q.cells[object]
		if len(x) == 0 || &x[0] == &y[0] {
			continue
		}
		b.work += len(x) / 16
		for cell := range x {
			if !x[cell].equal(y[cell]) {
				visit(object, cell)
			}
		}
	}
}

// merge joins two paths, of which cond picks yes. Either may be nil.
func (b *builder) merge(cond *value, yes, no *path) *path {
	if yes == nil {
		return no
	}
	if no == nil {
		return yes
	}
	joined := no.fork(b.or(yes.active, no.active))
	b.differences(yes, no, func(object, cell int) {
		joined.set(object, cell, b.either(cond, yes.cells[object][cell], no.cells[object][cell]))
	})
	return joined
}

func (b *builder) either(cond *value, yes, no term) term {
	return term{value: b.choose(cond, yes.value, no.value), targets: union(yes.targets, no.targets)}
}

// branch builds yes for the lanes where cond holds and no for the rest, and joins them.
func (b *builder) branch(cond *value, yes, no func()) {
	switch cond {
	case b.one:
		yes()
	case b.zero:
		no()
	default:
		defer b.rejoin(b.path.active, b.pending)
		before := b.path
		b.path = before.fork(b.and(before.active, cond))
		yes()
		taken := b.path
		b.path = before.fork(b.andNot(before.active, cond))
		no()
		b.path = b.merge(cond, taken, b.path)
	}
}

// rejoin ends a statement that began with these lanes and pending jumps. If no jump has left it, the
// same lanes are active again, which is simpler than the union of the paths' masks.
func (b *builder) rejoin(active *value, pending int) {
	if b.path != nil && b.pending == pending {
		b.path.active = active
	}
}

// label is where break, continue or return leads. It holds the paths that have come so far.
type label struct{ arrivals []*path }

func (b *builder) jump(to *label) {
	to.arrivals = append(to.arrivals, b.path)
	b.path = nil
	b.pending++
}

// gather joins the paths that jumped to l with the present one.
func (b *builder) gather(l *label) {
	for _, p := range slices.Backward(l.arrivals) {
		b.path = b.merge(p.active, p, b.path)
	}
	b.pending -= len(l.arrivals)
	l.arrivals = nil
}
