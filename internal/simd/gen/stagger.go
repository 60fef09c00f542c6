package main

import (
	"cmp"
	"fmt"
	"log"
	"maps"
	"slices"
)

// A processor looks only so far ahead, so in one long chain of operations it mostly waits. A staggered kernel is cut
// into stages, and each turn of its loop takes different lanes through each stage (software pipelining). Neighbouring
// instructions then have nothing to do with each other, and the divider works while the multipliers do.

// stagger writes the loop of a staggered kernel.
type stagger struct {
	*lowerer
	kernel   *kernel
	pointers map[*param]string
	stages   [][]*value
	shared   map[*value]group   // what the prologue computed
	handed   []map[*value]group // by stage: what earlier ones computed for the lanes that it takes next
}

// staggeredLoop fills all stages but the last, loops, and then drains them.
func (l *lowerer) staggeredLoop(k *kernel, pointers map[*param]string, stages int) {
	if (stages-1)*l.ways*l.lanes > blockLanes || len(k.with(carried)) > 0 {
		log.Fatalf("%s: a staggered kernel can carry nothing, and one block must fill all stages but the last", k.name)
	}
	s := &stagger{lowerer: l, kernel: k, pointers: pointers, stages: cutStages(k, stages), shared: l.groups}
	s.handed = make([]map[*value]group, stages)
	var earlier []*value
	for i, stage := range s.stages {
		s.handed[i] = map[*value]group{}
		for _, v := range earlier {
			s.handed[i][v] = l.newGroup(v.typ)
		}
		earlier = append(earlier, results(stage)...)
	}
	l.add(instr{op: l.firstTurn})
	for last := range stages - 1 {
		s.turn(0, last)
		l.text(l.step, l.stride())
	}
	l.add(instr{form: jump, op: l.ifNoLanes, target: "drain"})
	l.add(instr{form: label, op: "lanes"})
	s.turn(0, stages-1)
	l.add(instr{form: jump, op: fmt.Sprintf(l.nextTurn, l.stride()), target: "lanes"})
	l.add(instr{form: label, op: "drain"})
	for first := 1; first < stages; first++ {
		s.turn(first, stages-1)
		l.text(l.step, l.stride())
	}
}

// turn interleaves some stages. Stage i has the lanes that the first stage had i turns ago.
func (s *stagger) turn(first, last int) {
	type statement struct {
		stage    int
		value    *value
		progress float64
	}
	var order []statement
	groups := make([]map[*value]group, len(s.stages))
	for i := last; i >= first; i-- {
		groups[i] = maps.Clone(s.shared)
		maps.Copy(groups[i], s.handed[i])
		s.groups, s.behind = groups[i], i
		s.readInputs(s.kernel, s.pointers)
		for at, v := range s.stages[i] {
			order = append(order, statement{i, v, float64(cost(s.stages[i][:at])) / float64(cost(s.stages[i]))})
		}
	}
	slices.SortStableFunc(order, func(a, b statement) int { return cmp.Compare(a.progress, b.progress) })
	for _, next := range order {
		s.groups = groups[next.stage]
		s.block([]*value{next.value})
	}
	for i := last; i >= first; i-- {
		s.groups, s.behind = groups[i], i
		if i == len(s.stages)-1 {
			s.writeOutputs(s.kernel, s.pointers)
			continue
		}
		// Everything is handed on, and tidy drops what no later stage reads.
		for _, v := range results(slices.Concat(s.stages[:i+1]...)) {
			s.into(s.handed[i+1][v], move, "", s.groups[v])
		}
	}
}

// results lists the values that some statements leave for later ones.
func results(block []*value) (list []*value) {
	for _, v := range block {
		if v.op == opIf || v.op == opLoop {
			list = append(list, v.phis...)
		} else {
			list = append(list, v)
		}
	}
	return list
}

// cutStages cuts a kernel's body into parts of about equal cost, where few values have to be handed on.
func cutStages(k *kernel, count int) (stages [][]*value) {
	const handingOn = 3 // its cost, beside that of an instruction in the wrong stage
	start := 0
	for i := 1; i < count; i++ {
		penalty := func(at int) int {
			uneven := cost(k.body[:at]) - cost(k.body)*i/count
			return max(uneven, -uneven) + handingOn*crossings(k, at)
		}
		best := start + 1
		for at := best; at < len(k.body); at++ {
			if penalty(at) < penalty(best) {
				best = at
			}
		}
		stages, start = append(stages, k.body[start:best]), best
	}
	return append(stages, k.body[start:])
}

// crossings counts the values from before a place in the body that are needed after it.
func crossings(k *kernel, at int) (count int) {
	later := (&kernel{params: k.params, body: k.body[at:]}).uses()
	for _, v := range results(k.body[:at]) {
		if later[v] > 0 {
			count++
		}
	}
	return count
}
