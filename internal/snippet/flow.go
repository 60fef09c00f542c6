package snippet

import (
	"maps"
	"math"
)

// flow follows every path through a Program to learn which cells are set, and which data are tested
// for NA. It carries constants and pointers along, steps into functions and unrolls short loops, so it
// sees through the usual idioms. It serves warnings only: in doubt it assumes the best.
type flow struct {
	facts facts // nil where no path leads
	// unset is told of each read of a cell that is not surely set.
	unset func(node Node, at cell, status setStatus)
	// tested gathers the sources of the values that are tested for NA.
	tested uint64
	// zeroLog is a call that takes the log of a watched cell whose value is 0.
	zeroLog Node

	initial           map[*Variable]fact // of the cells that are not in facts
	breaks, continues facts
	returns           facts
	result, current   fact
	site              Node // the user's innermost call, for code of the library
	spent             int
}

const (
	maxFlowWork = 300_000
	maxUnrolled = 64
)

type cell struct {
	variable *Variable
	index    int
}

type setStatus uint8

const (
	surelySet setStatus = iota
	perhapsSet
	neverSet
	assumedSet // by a write at an unknown index
)

// fact is what is known of a value.
type fact struct {
	status  setStatus
	target  *Variable // of a pointer, whose offset is then the value
	known   bool
	value   float64
	sources uint64 // a bit for each watched cell that it is computed from
}

type facts map[cell]fact

func knownFact(x float64) fact {
	if math.IsNaN(x) { // it would never equal itself, and loops would not settle
		return fact{}
	}
	return fact{known: true, value: x}
}

func (a fact) join(b fact) fact {
	out := fact{status: a.status, sources: a.sources | b.sources}
	if a.status == assumedSet || b.status == assumedSet {
		out.status = assumedSet
	} else if a.status != b.status {
		out.status = perhapsSet
	}
	switch {
	case a.status == neverSet:
		a = b
	case b.status == neverSet:
		b = a
	}
	if a.target == b.target {
		out.target = a.target
		if a.known && b.known && a.value == b.value {
			out.known, out.value = true, a.value
		}
	}
	return out
}

// follow runs p from the facts given, and reports whether it kept track to the end.
func (f *flow) follow(p *Program) bool {
	return completes[giveUp](func() {
		for _, d := range p.Globals {
			f.statement(d)
		}
		f.statement(p.Body)
		f.facts = f.join(f.facts, f.returns)
	})
}

func newFlow(unset func(Node, cell, setStatus)) *flow {
	return &flow{facts: facts{}, initial: map[*Variable]fact{}, unset: unset}
}

func (f *flow) spend(work int) {
	f.spent += work
	if f.spent > maxFlowWork {
		panic(giveUp{})
	}
}

func (f *flow) get(in facts, at cell) fact {
	if known, ok := in[at]; ok {
		return known
	}
	return f.initial[at.variable]
}

func (f *flow) copy() facts {
	f.spend(len(f.facts) / 8)
	return maps.Clone(f.facts)
}

// join merges two paths. It may change and return either argument.
func (f *flow) join(a, b facts) facts {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	f.spend((len(a) + len(b)) / 4)
	for at, known := range a {
		if _, both := b[at]; !both {
			a[at] = known.join(f.initial[at.variable])
		}
	}
	for at, known := range b {
		a[at] = f.get(a, at).join(known)
	}
	return a
}

// branch follows one or both of two ways.
func (f *flow) branch(cond fact, then, otherwise func()) {
	switch {
	case !cond.known:
		before := f.copy()
		then()
		after := f.facts
		f.facts = before
		otherwise()
		f.facts = f.join(f.facts, after)
	case cond.value != 0:
		then()
	default:
		otherwise()
	}
}

func (f *flow) statement(s Stmt) {
	f.spend(1)
	if f.facts == nil {
		return
	}
	switch s := s.(type) {
	case *Block:
		if s != nil {
			for _, inner := range s.Stmts {
				f.statement(inner)
			}
		}
	case *Declare:
		f.declare(s)
	case *Eval:
		f.expression(s.X)
	case *If:
		f.branch(f.expression(s.Cond), func() { f.statement(s.Then) }, func() { f.statement(s.Else) })
	case *Loop:
		f.loop(s)
	case *Switch:
		f.switchStatement(s)
	case *Break:
		f.breaks, f.facts = f.join(f.breaks, f.facts), nil
	case *Continue:
		f.continues, f.facts = f.join(f.continues, f.facts), nil
	case *Return:
		f.result = f.result.join(f.expression(s.Value))
		f.returns, f.facts = f.join(f.returns, f.facts), nil
	}
}

func (f *flow) declare(d *Declare) {
	f.expression(d.Length)
	f.spend(len(f.facts) / 8)
	maps.DeleteFunc(f.facts, func(at cell, _ fact) bool { return at.variable == d.Variable })
	if d.Init == nil && d.Length == nil && d.Variable.Table == nil {
		f.initial[d.Variable] = fact{status: neverSet}
	}
	for i, x := range d.Init {
		if value := f.expression(x); f.facts != nil && (i < maxUnrolled || value.sources != 0) {
			f.facts[cell{d.Variable, i}] = value
		}
	}
}

// loop unrolls while the condition is known, and then merges turns until nothing changes.
func (f *flow) loop(l *Loop) {
	breaks, continues := f.breaks, f.continues
	f.breaks, f.continues = nil, nil
	merging := false
	for turn := 0; f.facts != nil; turn++ {
		var before facts
		if merging || turn > maxUnrolled {
			before = f.copy()
		}
		if turn > 0 || !l.BodyFirst {
			cond := f.expression(l.Cond)
			merging = merging || !cond.known
			f.branch(cond, func() {}, func() { f.statement(&Break{}) })
		}
		f.statement(l.Body)
		f.facts, f.continues = f.join(f.facts, f.continues), nil
		f.expression(l.Post)
		if before != nil {
			f.facts = f.join(f.facts, before)
			if maps.Equal(f.facts, before) {
				break
			}
		}
	}
	f.facts, f.breaks, f.continues = f.breaks, breaks, continues
}

func (f *flow) switchStatement(s *Switch) {
	tag := f.expression(s.Tag)
	start := -1 // the case that a known tag picks
	hasDefault := false
	for i, c := range s.Cases {
		hasDefault = hasDefault || c.Default
		for _, value := range c.Values {
			if tag.known && value == tag.value {
				start = i
			}
		}
	}
	entry, breaks := f.facts, f.breaks
	f.facts, f.breaks = nil, nil
	for i, c := range s.Cases {
		if !tag.known || i == start || start < 0 && c.Default {
			f.spend(len(entry) / 8)
			f.facts = f.join(f.facts, maps.Clone(entry))
		}
		f.statement(c.Body)
	}
	if !hasDefault && start < 0 {
		f.facts = f.join(f.facts, entry)
	}
	f.facts, f.breaks = f.join(f.facts, f.breaks), breaks
}
