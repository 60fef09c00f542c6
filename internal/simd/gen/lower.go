package main

import (
	"fmt"
	"log"
	"slices"
	"strings"
)

// A place holds one vector or mask for all of its life, in a register or else in memory.
type place struct {
	mask   bool
	memory string // its address, if it has one before allocation
	pinned bool   // it stays in memory
	spread bool   // its memory holds one number, which stands for all lanes
	reg    int    // after allocation; -1 for memory
}

// form says how an instruction takes its operands.
type form uint8

const (
	text      form = iota // a line that involves no place
	label                 // op is its name
	jump                  // to the label target; op is the lines that decide
	jumpNone              // to the label target, if no lane of src[0] is set
	move                  // dst = src[0]
	broadcast             // dst = the number at address op
	unary                 // dst = op src[0]
	binary                // dst = src[0] op src[1]
	symmetric             // binary, in either order
	fused                 // dst = ±src[0]·src[1] ± src[2]
	blend                 // dst = src[0] ? src[1] : src[2]
	keep                  // dst = src[0] ? src[1] : 0
)

type opcode struct {
	form form
	name string
}

type instr struct {
	form   form
	op     string // with any immediate operand
	dst    *place
	src    []*place
	under  *place // if not nil, a mask: in other lanes dst stays as it is or, if it is a mask, is cleared
	target string
}

// isEmpty reports whether an instruction has been taken away.
func (in instr) isEmpty() bool { return in.form == text && in.op == "" }

// A group is the places of one value: one for each of the vectors that are interleaved.
type group []*place

// A lowerer turns values into instructions. It runs both sides of a branch and blends them, but
// jumps over a costly side that no lane takes.
type lowerer struct {
	*isa
	ways   int
	behind int // by so many turns, the lanes that are being lowered
	code   []instr
	groups map[*value]group
	uses   map[*value]int
	labels int
	active group // the lanes that take the current branch; nil for all
	inLoop bool
}

func (l *lowerer) text(format string, args ...any) {
	l.code = append(l.code, instr{op: fmt.Sprintf(format, args...)})
}

func (l *lowerer) newLabel(name string) string {
	l.labels++
	return fmt.Sprint(name, l.labels)
}

func (l *lowerer) add(in instr) { l.code = append(l.code, in) }

func (l *lowerer) newPlace(t typ) *place { return &place{mask: t == boolType && l.masks} }

func (l *lowerer) newGroup(t typ) group {
	g := make(group, l.ways)
	for i := range g {
		g[i] = l.newPlace(t)
	}
	return g
}

// way picks a vector's place. A group of one serves all.
func (g group) way(i int) *place { return g[i%len(g)] }

// into adds one instruction for each way.
func (l *lowerer) into(dst group, f form, op string, args ...group) group {
	for i, d := range dst {
		in := instr{form: f, op: op, dst: d}
		for _, a := range args {
			in.src = append(in.src, a.way(i))
		}
		l.add(in)
	}
	return dst
}

// apply is into, with new places: one, if every argument has one.
func (l *lowerer) apply(t typ, f form, op string, args ...group) group {
	dst := l.newGroup(t)
	if !slices.ContainsFunc(args, func(g group) bool { return len(g) > 1 }) {
		dst = dst[:1]
	}
	return l.into(dst, f, op, args...)
}

func (l *lowerer) get(v *value) group {
	if v.op == opConst {
		return l.constant(v.typ, v.bits)
	}
	return l.groups[v]
}

// constant loads a number afresh for each use, once for all ways. Without masks it can stay where it is
// if no register is free.
func (l *lowerer) constant(t typ, bits uint64) group {
	address := constantAddress(bits)
	switch {
	case !l.masks:
		return l.into(group{{memory: address}}, move, "", group{{memory: address, pinned: true}})
	case t == boolType:
		return group{{mask: true, memory: address, pinned: true}}
	}
	return l.apply(t, broadcast, address)
}

func constantAddress(bits uint64) string { return fmt.Sprintf("c%016x<>(SB)", bits) }

// logic applies !, &&, || or &^ to bools.
func (l *lowerer) logic(op string, args ...group) group { return l.backEnd.logic(l, op, args...) }

func (l *lowerer) block(block []*value) {
	for _, v := range block {
		switch v.op {
		case opIf:
			l.branch(v)
		case opLoop:
			l.loop(v)
		default:
			l.groups[v] = l.operation(l, v)
		}
	}
}

// cost is roughly the number of instructions in a block.
func cost(block []*value) int {
	sum := 0
	walk(block, func(v *value) {
		switch v.op {
		case opLoop:
			sum += 100
		case "/", "math.Sqrt":
			sum += 8
		default:
			sum++
		}
	})
	return sum
}

// worthSkipping is the cost from which a test and a jump pay.
const worthSkipping = 6

func (l *lowerer) branch(v *value) {
	cond, outer := l.get(v.args[0]), l.active
	// side lowers one block, and then whatever finish adds, behind a jump if it is costly.
	side := func(i int, finish func()) {
		l.active = l.within(outer, cond, i == 1)
		if cost(v.blocks[i]) < worthSkipping {
			l.block(v.blocks[i])
			finish()
			return
		}
		end := l.newLabel("skip")
		l.jumpIfNone(l.active, end)
		l.block(v.blocks[i])
		finish()
		l.add(instr{form: label, op: end})
	}
	// The costlier side comes last, so that skipping it skips the blends too.
	last := 0
	if cost(v.blocks[1]) > cost(v.blocks[0]) {
		last = 1
	}
	side(1-last, func() {})
	skippable := cost(v.blocks[last]) >= worthSkipping
	for _, phi := range v.phis {
		l.groups[phi] = l.newGroup(phi.typ)
		if skippable {
			l.into(l.groups[phi], move, "", l.get(phi.args[1-last]))
		}
	}
	side(last, func() {
		for _, phi := range v.phis {
			if zero := phi.args[1]; !skippable && zero.op == opConst && zero.bits == 0 && phi.typ != boolType {
				l.into(l.groups[phi], keep, "", cond, l.get(phi.args[0]))
				continue
			}
			sides := [2]group{l.get(phi.args[0]), l.get(phi.args[1])}
			if skippable {
				sides[1-last] = l.groups[phi]
			}
			l.choose(l.groups[phi], phi.typ, cond, sides[0], sides[1])
		}
	})
	l.active = outer
}

// within narrows the active lanes to those where cond holds or, if negated, fails.
func (l *lowerer) within(active, cond group, negated bool) group {
	switch {
	case active == nil && negated:
		return l.logic("!", cond)
	case active == nil:
		return cond
	case negated:
		return l.logic("&^", active, cond)
	}
	return l.logic("&&", active, cond)
}

func (l *lowerer) choose(dst group, t typ, cond, yes, no group) {
	if t == boolType {
		l.into(dst, move, "", l.logic("||", l.logic("&&", yes, cond), l.logic("&^", no, cond)))
		return
	}
	l.into(dst, blend, "", cond, yes, no)
}

func (l *lowerer) jumpIfNone(set group, target string) {
	set = slices.Clone(set)
	for len(set) > 1 {
		set = append(set[2:], l.logic("||", set[:1], set[1:2])...)
	}
	l.add(instr{form: jumpNone, src: set, target: target})
}

// loop walks the table with R12 up to R13. A lane that has left goes on computing, but only the
// variables that are read after the loop need to be held still.
func (l *lowerer) loop(v *value) {
	if l.inLoop {
		log.Fatalf("the loop over %s is inside another loop", v.table.name)
	}
	for _, phi := range v.phis {
		l.groups[phi] = l.into(l.newGroup(phi.typ), move, "", l.get(phi.args[0]))
	}
	outer := l.active
	if v.stop != nil {
		if outer == nil {
			l.active = l.constant(boolType, 1<<64-1)
		}
		l.active = l.into(l.newGroup(boolType), move, "", l.active)
	}
	if name := v.table.name; v.table.entries == nil {
		l.text(l.listBounds, name)
	} else {
		l.text(l.tableBounds, name, 8*len(v.table.entries))
	}
	top, end := l.newLabel("loop"), l.newLabel("left")
	l.add(instr{form: jump, op: l.ifEmpty, target: end})
	l.add(instr{form: label, op: top})
	l.inLoop = true
	turns := turnsPerTest(v)
	for turn := range turns {
		if v.stop != nil {
			l.block(v.blocks[0])
			l.into(l.active, move, "", l.logic("&^", l.active, l.get(v.stop)))
		}
		if v.stop != nil && turn == 0 {
			l.jumpIfNone(l.active, end)
		}
		l.groups[v.entry] = l.apply(floatType, broadcast, strings.TrimPrefix(fmt.Sprintf("%d(R12)", 8*turn), "0"))
		l.block(v.blocks[1])
		l.advance(v)
	}
	l.add(instr{form: jump, op: fmt.Sprintf(l.nextEntry, 8*turns), target: top})
	l.add(instr{form: label, op: end})
	l.active, l.inLoop = outer, false
}

// turnsPerTest is how many turns a loop takes between looks at whether every lane has left. When that is depends on
// chance, and a few idle turns cost less than a jump that the processor did not expect.
func turnsPerTest(loop *value) int {
	const turns = 4
	if loop.stop == nil || loop.table.entries == nil || len(loop.table.entries)%turns != 0 {
		return 1
	}
	return turns
}

// advance gives a loop's variables their next values, all at once.
func (l *lowerer) advance(v *value) {
	inside := map[*value]int{}
	walk([]*value{v}, func(stmt *value) {
		for _, a := range stmt.operands() {
			inside[a]++
		}
	})
	next := make([]group, len(v.phis))
	for i, phi := range v.phis {
		next[i] = l.get(phi.args[1])
		if v.stop != nil && !l.masks && countsUp(phi) {
			// This is quicker than a blend, and each turn waits for it.
			step := l.apply(floatType, keep, "", l.active, l.get(phi.args[1].args[1]))
			sum := &value{op: "+", typ: floatType, args: []*value{phi, {typ: floatType}}}
			l.groups[sum.args[1]] = step
			next[i] = l.operation(l, sum)
		} else if v.stop != nil && l.uses[phi] > inside[phi] {
			held := l.newGroup(phi.typ)
			l.choose(held, phi.typ, l.active, next[i], l.groups[phi])
			next[i] = held
		} else if slices.Contains(v.phis, phi.args[1]) {
			next[i] = l.apply(phi.typ, move, "", next[i])
		}
	}
	for i, phi := range v.phis {
		l.into(l.groups[phi], move, "", next[i])
	}
}

// countsUp reports whether a loop's variable starts at 0 and gains a constant in each turn.
func countsUp(phi *value) bool {
	first, next := phi.args[0], phi.args[1]
	startsAtZero := first.op == opConst && first.bits == 0
	return startsAtZero && phi.typ == floatType && next.op == "+" && next.args[0] == phi && next.args[1].op == opConst
}
