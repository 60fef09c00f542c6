package main

import (
	"fmt"
	"slices"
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
	// crowded says that carried numbers take up half of the registers, so that constants had better take none.
	crowded bool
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
	case l.crowded:
		return group{{memory: address, pinned: true}}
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
