package model

import (
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/phrase"
)

// Blocks is a partition of the units, each of which is given by its place.
type Blocks [][]int

// BlocksOfSize cuts the units into runs of about that size, as spatPomp does. Its error has no position.
func (u *Units) BlocksOfSize(size int) (Blocks, error) {
	count := len(u.Labels)
	if size > count {
		return nil, diag.Errorf(diag.Pos{}, "a block cannot have %d units, since there are only %d", size, count)
	}
	blocks, next := make(Blocks, int(math.RoundToEven(float64(count)/float64(size)))), 0
	for k := range blocks {
		end := next + count/len(blocks)
		if k >= 1 && k <= count%len(blocks) {
			end++
		}
		for ; next < end; next++ {
			blocks[k] = append(blocks[k], next)
		}
	}
	return blocks, nil
}

// BlocksOf returns the blocks that some labels spell, which must name each unit once. Pos is the place of them all.
func (u *Units) BlocksOf(labels []Names, pos diag.Pos) (Blocks, error) {
	var errs diag.List
	blocks, left := make(Blocks, len(labels)), slices.Clone(u.Labels)
	for k, block := range labels {
		if len(block) == 0 {
			errs.Addf(pos, "block %d is empty", k+1)
		}
		for _, label := range block {
			unit, err := u.Find(label.Value)
			switch {
			case err != nil:
				errs.Addf(label.Pos, "%v", err)
			case left[unit] == "":
				errs.Addf(label.Pos, "%s is listed twice; each unit must be in exactly one block", label.Value)
			default:
				blocks[k], left[unit] = append(blocks[k], unit), ""
			}
		}
		slices.Sort(blocks[k])
	}
	if left = slices.DeleteFunc(left, func(label string) bool { return label == "" }); len(left) > 0 && len(errs) == 0 {
		errs.Addf(pos, "no block has %s; each unit must be in exactly one", phrase.List(left))
	}
	return blocks, errs.Err()
}

// Describe returns the labels of each block.
func (u *Units) Describe(blocks Blocks) []string {
	texts := make([]string, len(blocks))
	for k, block := range blocks {
		labels := make([]string, len(block))
		for i, unit := range block {
			labels[i] = u.Labels[unit]
		}
		texts[k] = strings.Join(labels, ", ")
	}
	return texts
}

// WithCopies returns a coupled model in which each unit has its own copy of some parameters that were shared.
// Origins gives the place, in m, of each of its parameters.
func (m *Model) WithCopies(parameters []int) (copied *Model, origins []int) {
	out := *m
	out.Parameters, out.indices, out.sources = nil, nil, [][]int{nil}
	for slot, unit := range m.unitOfSlot() {
		i := m.sources[0][slot]
		if p := m.Parameters[i]; p.Unit < 0 && unit >= 0 && isAmong(i, parameters) {
			p.Name, p.Unit = p.Name+"["+m.Units.Labels[unit]+"]", unit
			if p.Scale.Group != "" {
				p.Scale.Group += "[" + m.Units.Labels[unit] + "]"
			}
			out.Parameters, origins = append(out.Parameters, p), append(origins, i)
		} else if len(origins) == 0 || origins[len(origins)-1] != i {
			out.Parameters, origins = append(out.Parameters, p), append(origins, i)
		}
		out.sources[0] = append(out.sources[0], len(origins)-1)
	}
	return &out, origins
}
