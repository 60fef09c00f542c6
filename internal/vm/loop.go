package vm

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/snippet"
)

// A loop is unrolled if its condition is a constant on every turn, and it is not too long.
const (
	maxUnrolledTurns  = 4096
	maxUnrolledValues = 40_000
)

func (b *builder) loopStmt(s *snippet.Loop) {
	b.at(s.Node)
	if b.exhausted() {
		return
	}
	literal, ok := s.Cond.(*snippet.Number)
	if forever := s.Cond == nil || ok && literal.Value != 0; !forever && !b.rolled[s] && b.unroll(s) {
		return
	}
	// A helper's loop may be constant at another call, but a loop nested in a real one is tried only once.
	b.rolled[s] = b.loop != nil
	if s.BodyFirst {
		b.repeat(s)
		return
	}
	b.branch(b.goOn(s), func() { b.repeat(s) }, func() {})
}

func (b *builder) goOn(s *snippet.Loop) *value {
	if s.Cond == nil {
		return b.one
	}
	return b.condition(s.Cond)
}

// turn builds a loop's body and its third clause.
func (b *builder) turn(s *snippet.Loop, end *label) {
	frame, next := b.frame, &label{}
	b.frame.breakTo, b.frame.continueTo = end, next
	active, pending := b.path.active, b.pending
	b.block(s.Body)
	b.gather(next)
	b.rejoin(active, pending)
	b.frame = frame
	if b.path != nil && s.Post != nil {
		b.expr(s.Post)
	}
}

// unroll builds each turn in full. If it cannot, it undoes what it did and returns false.
func (b *builder) unroll(s *snippet.Loop) bool {
	before, pending := b.path.fork(b.path.active), b.pending
	effects, returns, values, work := len(b.effects), len(b.frame.exit.arrivals), len(b.values), b.work
	end := &label{}
	for turns := 0; b.path != nil; turns++ {
		cond := b.one
		if turns > 0 || !s.BodyFirst {
			cond = b.goOn(s)
		}
		if cond == b.zero {
			break
		}
		tooLong := turns == cmp.Or(b.program.MostUnrolled, maxUnrolledTurns) || len(b.values)-values > maxUnrolledValues || b.work-work > maxWork/8
		if cond != b.one || tooLong || b.work > maxWork/2 || len(b.values) > maxValues/2 {
			b.steeredBy(cond)
			b.path, b.pending, b.effects = before, pending, b.effects[:effects]
			b.frame.exit.arrivals = b.frame.exit.arrivals[:returns]
			return false
		}
		b.turn(s, end)
	}
	b.gather(end)
	b.rejoin(before.active, pending)
	return true
}

// carried is a cell that one turn of a loop hands to the next.
type carried struct {
	object, cell int
	vector       bool
	targets      []*object
	span         span
}

// repeat builds a loop that runs at least once. It first assumes that the turns change nothing and
// that all lanes leave together, and builds the body again until its assumptions hold.
func (b *builder) repeat(s *snippet.Loop) {
	defer b.release(len(b.objects))
	returned := b.temporary(b.zero)
	entry, frame, outer, parent, effects := b.path, b.frame, b.outer, b.loop, len(b.effects)
	entering := b.lanes()

	var cells []carried
	var start, again, left *path
	for ragged, bounded, stable := false, false, false; !stable && !b.exhausted(); {
		b.loop, b.outer, b.effects = &loop{parent: parent}, entering, b.effects[:effects]
		start = entry.fork(b.one)
		if ragged {
			start.active = b.phi(b.one, true)
			start.active.boolean = true
		}
		for _, c := range cells {
			phi := b.phi(entry.cells[c.object][c.cell].value, c.vector)
			phi.span = c.span
			start.set(c.object, c.cell, term{value: phi, targets: c.targets})
		}
		again, left = b.oneTurn(s, start, returned)
		cells, stable = b.widen(cells, start, again)
		if again.active.vector && !ragged {
			ragged, stable = true, false
		}
		// Other programs keep their checks, since simpler code could leave out a draw.
		if stable && !bounded && b.program.MostUnrolled > 0 {
			bounded, stable = true, !boundCounters(cells, entry, start, again)
		}
	}

	b.path = entry
	if b.err == nil {
		b.closeLoop(s, cells, start, again, left)
	}
	b.frame, b.outer, b.loop = frame, outer, parent
	b.branch(b.truth(b.read(returned, b.zero).value), b.leave, func() {})
}

// boundCounters gives the cells that count the turns their spans, and reports whether there are any.
func boundCounters(cells []carried, entry, start, again *path) (found bool) {
	for i := range cells {
		if c := &cells[i]; !c.vector {
			c.span = counterSpan(entry.cells[c.object][c.cell].value, start.cells[c.object][c.cell].value, again.cells[c.object][c.cell].value, again.active)
			found = found || c.span.known
		}
	}
	return found
}

// oneTurn builds the turn that begins at start. It returns the path to the next turn, and the one out
// of the loop, which may be nil.
func (b *builder) oneTurn(s *snippet.Loop, start *path, returned *object) (again, left *path) {
	end := &label{}
	b.path = start.fork(start.active)
	b.frame.exit, b.frame.returned = end, returned
	b.turn(s, end)
	if b.path != nil {
		b.branch(b.goOn(s), func() {}, func() { b.jump(end) })
	}
	again, b.path = b.path, nil
	if again == nil {
		again = start.fork(b.zero)
	}
	b.gather(end)
	return again, b.path
}

// widen adds to cells what a turn changed, and reports whether they already allowed for all of it.
func (b *builder) widen(cells []carried, start, again *path) (wider []carried, stable bool) {
	stable = true
	known := map[[2]int]int{}
	for i, c := range cells {
		known[[2]int{c.object, c.cell}] = i
	}
	b.differences(start, again, func(index, cell int) {
		old, next := start.cells[index][cell], again.cells[index][cell]
		living := slices.DeleteFunc(slices.Clone(next.targets), func(o *object) bool { return !b.alive(o) })
		c := carried{index, cell, old.vector || next.vector, union(old.targets, living), span{}}
		switch i, ok := known[[2]int{index, cell}]; {
		case !ok:
			cells, stable = append(cells, c), false
		case c.vector != old.vector || len(c.targets) != len(old.targets):
			cells[i], stable = c, false
		}
	})
	return cells, stable
}

// phi returns a value that starts as first. Its second argument is added when it is known.
func (b *builder) phi(first *value, vector bool) *value {
	v := b.add(&value{kind: kindPhi, args: []*value{first}, vector: vector})
	b.loop.phis = append(b.loop.phis, v)
	return v
}

// closeLoop ties each phi to its next value, and puts what the loop leaves behind into b.path.
func (b *builder) closeLoop(s *snippet.Loop, cells []carried, start, again, left *path) {
	entry, ragged := b.path, start.active != b.one
	tie := func(phi, next *value) { phi.args = append(phi.args, b.snapshot(next)) }
	if ragged {
		tie(start.active, again.active)
	}
	holder := map[*value]*value{} // the phi that holds a value once the last turn is over
	for _, c := range cells {
		phi, next := start.cells[c.object][c.cell].value, again.cells[c.object][c.cell].value
		tie(phi, next)
		holder[next] = phi
	}

	// A lane that has left goes on computing, so what it had on leaving is kept apart.
	var results []*value
	b.path = entry.fork(entry.active)
	if left != nil {
		b.differences(entry, left, func(object, cell int) {
			last := left.cells[object][cell]
			kept := holder[last.value]
			if ragged || kept == nil {
				kept = b.phi(entry.cells[object][cell].value, ragged || last.vector)
				if ragged {
					last.value = b.choose(left.active, last.value, kept)
				}
				tie(kept, last.value)
			}
			result := &value{kind: kindResult, args: []*value{kept}}
			results = append(results, result)
			b.path.set(object, cell, term{value: result, targets: last.targets})
		})
	}

	body, more := b.loop, b.snapshot(b.and(b.outer, again.active))
	b.loop = body.parent
	b.at(s.Node)
	whole := b.add(&value{kind: kindLoop, body: body, args: []*value{more}, mask: b.outer})
	for _, result := range results {
		result.args = append(result.args, whole)
		b.add(result).loop = b.loop
	}
}
