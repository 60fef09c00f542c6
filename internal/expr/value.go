package expr

import (
	"math"

	"github.com/pompflow/pompflow/internal/table"
)

// level says what a value has one element for.
type level uint8

const (
	perTable level = iota
	perGroup
	perRow
)

type value struct {
	table.Column
	level  level
	faults []*fault // by element, or nil if there are none
}

// fault is a call whose arguments were outside its function's domain.
type fault struct {
	call    *node
	args    []value
	element int
}

func (v value) fault(i int) *fault {
	if v.faults == nil {
		return nil
	}
	return v.faults[i]
}

// blame gives an element a fault, if there is one and it has none yet.
func (v *value) blame(i int, f *fault) {
	if f == nil || v.fault(i) != nil {
		return
	}
	if v.faults == nil {
		v.faults = make([]*fault, v.Len())
	}
	v.faults[i] = f
}

// inherit gives each element the faults of the same element of the arguments.
func (v *value) inherit(args ...value) {
	for _, arg := range args {
		for i, f := range arg.faults {
			v.blame(i, f)
		}
	}
}

func (f *Frame) size(l level) int { return [...]int{1, len(f.groups), f.table.Len()}[l] }

// lift repeats a value's elements to reach a finer level.
func (f *Frame) lift(v value, to level) value {
	if v.level >= to {
		return v
	}
	from := f.groupOf
	if v.level == perTable {
		from = make([]int, f.size(to))
	}
	out := value{Column: v.Take(from), level: to}
	for i, source := range from {
		out.blame(i, v.fault(source))
	}
	return out
}

// align lifts values, in place, to the finest level among them and least, which it returns.
func (f *Frame) align(values []value, least level) level {
	for _, v := range values {
		least = max(least, v.level)
	}
	for i, v := range values {
		values[i] = f.lift(v, least)
	}
	return least
}

// choose makes a column whose element i is element rows[i] of the columns laid end to end.
func choose(rows []int, from ...value) (table.Column, error) {
	columns := make([]table.Column, len(from))
	for i, v := range from {
		columns[i] = v.Column
	}
	if _, err := table.CommonType(columns...); err != nil {
		return table.Column{}, err
	}
	all, err := table.Concat("", columns...)
	return all.Take(rows), err
}

// generate makes a column of n elements.
func generate(typ table.Type, n int, element func(i int) float64) table.Column {
	values := make([]float64, n)
	for i := range values {
		values[i] = element(i)
	}
	return table.Typed("", typ, values)
}

func isTrue(x float64) bool { return x != 0 && !math.IsNaN(x) }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
