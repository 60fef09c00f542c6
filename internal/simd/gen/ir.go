package main

import "slices"

// typ is the type of a value in one lane.
type typ uint8

const (
	floatType typ = iota
	bitsType
	boolType
)

func (t typ) String() string { return [...]string{"float64", "uint64", "bool"}[t] }

// A value is a node of a kernel in static single assignment form. Its op is a Go operator, the
// name of a primitive function, or one of the names below.
type value struct {
	op   string
	typ  typ
	args []*value
	bits uint64 // a constant, or the count of a shift
	name string // of the parameter or variable that it was first assigned to

	// An opIf has its condition in args[0]. An opLoop runs blocks[0] for each entry of table,
	// leaves if stop is true, and otherwise runs blocks[1].
	blocks [2][]*value
	phis   []*value
	table  *table
	entry  *value
	stop   *value

	invariant bool // the same in every lane, and computed before the first
}

const (
	opConst = "const"
	opParam = "param"
	opEntry = "entry" // the current entry of a loop's table
	opPhi   = "phi"   // args: then and else, or initial and next
	opCast  = "cast"  // the same bits as another type
	opNeg   = "neg"
	opIf    = "if"
	opLoop  = "loop"
)

// A table is what a loop runs over: an array of constants or, without entries, a list parameter.
type table struct {
	name    string
	entries []float64
}

// role says how a kernel's parameter is passed.
type role uint8

const (
	output     role = iota // a vector that is written
	input                  // a vector that is read
	uniform                // one number, by value
	uniformRef             // one number, by pointer
	carried                // carriedLanes numbers; lane i reads and updates number i % carriedLanes
	list                   // a slice for a loop to run over
	unused                 // pads the signature of an Op's kernel
)

const (
	blockLanes   = 32
	carriedLanes = 16
)

type param struct {
	name    string
	role    role
	typ     typ
	in, out *value
}

// A kernel is one description with every call inlined.
type kernel struct {
	name     string
	params   []*param
	prologue []*value
	body     []*value
}

func (k *kernel) with(roles ...role) []*param {
	return slices.DeleteFunc(slices.Clone(k.params), func(p *param) bool { return !slices.Contains(roles, p.role) })
}

// walk visits every statement of a block, and those nested in it.
func walk(block []*value, visit func(*value)) {
	for _, v := range block {
		visit(v)
		walk(v.blocks[0], visit)
		walk(v.blocks[1], visit)
	}
}

// operands lists the values that a statement itself reads.
func (v *value) operands() []*value {
	list := slices.Clone(v.args)
	for _, phi := range v.phis {
		list = append(list, phi.args...)
	}
	if v.stop != nil {
		list = append(list, v.stop)
	}
	return list
}

// prune removes whatever no result depends on.
func (k *kernel) prune() {
	owner := map[*value]*value{}
	walk(k.body, func(v *value) {
		for _, phi := range v.phis {
			owner[phi] = v
		}
	})
	live := map[*value]bool{}
	var mark func(*value)
	mark = func(v *value) {
		if v == nil || live[v] {
			return
		}
		live[v] = true
		mark(owner[v])
		mark(v.stop)
		for _, a := range v.args {
			mark(a)
		}
	}
	for _, p := range k.params {
		mark(p.out)
	}
	dead := func(v *value) bool { return !live[v] }
	k.body = slices.DeleteFunc(k.body, dead)
	walk(k.body, func(v *value) {
		v.phis = slices.DeleteFunc(v.phis, dead)
		v.blocks[0] = slices.DeleteFunc(v.blocks[0], dead)
		v.blocks[1] = slices.DeleteFunc(v.blocks[1], dead)
	})
}

// hoist moves the statements that depend on uniform parameters alone to the prologue, and returns
// the others. Nothing in a kernel can trap, so a statement may leave the branch that guards it.
func (k *kernel) hoist(block []*value) []*value {
	var rest []*value
	for _, v := range block {
		if !isInvariant(v) {
			v.blocks[0], v.blocks[1] = k.hoist(v.blocks[0]), k.hoist(v.blocks[1])
			rest = append(rest, v)
			continue
		}
		k.prologue = append(k.prologue, v)
		walk([]*value{v}, func(v *value) {
			v.invariant = true
			for _, phi := range v.phis {
				phi.invariant = true
			}
		})
	}
	return rest
}

func isInvariant(stmt *value) bool {
	inside := map[*value]bool{}
	walk([]*value{stmt}, func(v *value) {
		inside[v], inside[v.entry] = true, true
		for _, phi := range v.phis {
			inside[phi] = true
		}
	})
	ok := true
	walk([]*value{stmt}, func(v *value) {
		for _, a := range v.operands() {
			ok = ok && (a.invariant || inside[a])
		}
	})
	return ok
}

// uses counts how often each value is read.
func (k *kernel) uses() map[*value]int {
	count := map[*value]int{}
	walk(slices.Concat(k.prologue, k.body), func(v *value) {
		for _, a := range v.operands() {
			count[a]++
		}
	})
	for _, p := range k.params {
		count[p.out]++
	}
	return count
}
