package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// Space is the estimation scale of some of a model's parameters. A position in it has one coordinate for
// each of Free; the other parameters keep the values that they have in a point.
//
// The free members of a barycentric group share what the others leave of 1. Adding a constant to all their
// coordinates changes nothing, so a group has one coordinate more than it needs.
type Space struct {
	Free       []int
	parameters []Parameter
	shares     []share
	// width holds Upper - Lower for each coordinate, where a kernel can point at it.
	width []float64
}

// share is a barycentric group.
type share struct {
	coordinates []int // of the free members
	held        []int // the parameter indices of the others
}

// Space returns the estimation scale of the parameters with these indices.
func (m *Model) Space(free []int) *Space {
	s := &Space{Free: free, parameters: m.Parameters}
	groups := map[string]int{}
	for k, i := range free {
		scale := m.Parameters[i].Scale
		s.width = append(s.width, scale.Upper-scale.Lower)
		if scale.Kind != Barycentric {
			continue
		}
		if _, seen := groups[scale.Group]; !seen {
			groups[scale.Group] = len(s.shares)
			s.shares = append(s.shares, share{})
		}
		group := &s.shares[groups[scale.Group]]
		group.coordinates = append(group.coordinates, k)
	}
	for i, p := range m.Parameters {
		if g, seen := groups[p.Scale.Group]; seen && !slices.Contains(free, i) {
			s.shares[g].held = append(s.shares[g].held, i)
		}
	}
	return s
}

// total returns what the free members of the group sum to.
func (g share) total(point []float64) float64 {
	total := 1.0
	for _, i := range g.held {
		total -= point[i]
	}
	return total
}

// Scale returns the scale of coordinate k.
func (s *Space) Scale(k int) Scale { return s.parameters[s.Free[k]].Scale }

// Check returns an error unless the point has a position.
func (s *Space) Check(point []float64) error {
	for _, i := range s.Free {
		if p := s.parameters[i]; !p.Scale.Holds(point[i]) {
			return errors.New(p.outside(point[i]))
		}
	}
	for _, g := range s.shares {
		if !(g.total(point) > 0) {
			return fmt.Errorf("the barycentric parameters that are held leave nothing of 1 for %s", s.parameters[s.Free[g.coordinates[0]]].Name)
		}
	}
	return nil
}

// To sets position to that of point.
func (s *Space) To(position, point []float64) {
	for k, i := range s.Free {
		position[k] = s.Scale(k).To(point[i])
	}
	for _, g := range s.shares {
		sum := 0.0
		for _, k := range g.coordinates {
			sum += point[s.Free[k]]
		}
		for _, k := range g.coordinates {
			position[k] = simd.Log(point[s.Free[k]] / sum)
		}
	}
}

// From sets the free parameters of point to those at position.
func (s *Space) From(point, position []float64) {
	for k, i := range s.Free {
		point[i] = s.parameters[i].Scale.From(position[k])
	}
	for _, g := range s.shares {
		sum := 0.0
		for _, k := range g.coordinates {
			sum += point[s.Free[k]]
		}
		factor := g.total(point) / sum
		for _, k := range g.coordinates {
			point[s.Free[k]] *= factor
		}
	}
}

// Separable reports whether each free parameter follows from its own coordinate alone.
func (s *Space) Separable() bool { return len(s.shares) == 0 }

// Farthest limits a position on a scale with a bound: a variance of 1e-100 can still be squared.
const Farthest = 230

// FromInside is From with the point kept strictly inside the parameters' ranges, so that a search can start from it.
func (s *Space) FromInside(point, position []float64) {
	clamped := slices.Clone(position)
	for k := range clamped {
		if s.Scale(k).Kind != Identity {
			clamped[k] = min(max(clamped[k], -Farthest), Farthest)
		}
	}
	s.From(point, clamped)
	s.KeepInside(point)
}

// KeepInside moves any free parameter that rounding has put on a bound just off it.
func (s *Space) KeepInside(point []float64) {
	for _, i := range s.Free {
		point[i] = s.parameters[i].Scale.inside(point[i])
	}
}

// Move does From and KeepInside for coordinate k alone, in a Separable space.
func (s *Space) Move(point []float64, k int, coordinate float64) {
	scale := &s.parameters[s.Free[k]].Scale
	point[s.Free[k]] = scale.inside(scale.From(coordinate))
}

// LogJacobian returns what turns a log density on the natural scale into one on the estimation scale.
// A barycentric group's spare direction is given a standard normal density, so that a chain cannot drift along it.
func (s *Space) LogJacobian(position []float64) float64 {
	total := 0.0
	for k := range s.Free {
		total += s.Scale(k).LogSlope(position[k])
	}
	for _, g := range s.shares {
		sum := 0.0
		for _, k := range g.coordinates {
			sum += simd.Exp(position[k])
		}
		size := simd.Log(sum)
		total -= float64(float64(len(g.coordinates))*size) + float64(0.5*float64(size*size))
	}
	if math.IsNaN(total) {
		return math.Inf(-1)
	}
	return total
}

// one is an operand for kernels.
var one = 1.0

// FromTiles is From for the first n lanes of a tile for each coordinate. It leaves natural[k] alone where
// the scale is Identity. It overwrites scratch.
func (s *Space) FromTiles(n int, natural, position []*simd.Vec, scratch *simd.Vec, point []float64) {
	const left, right = 1, 2 // the operand that is a single number
	for k, i := range s.Free {
		x, y := &natural[k][0], &position[k][0]
		switch scale := &s.parameters[i].Scale; scale.Kind {
		case Log, Barycentric:
			simd.OpExp.Kernel(0)(n, x, y, nil, nil)
		case Logit, Between:
			simd.OpNeg.Kernel(0)(n, x, y, nil, nil)
			simd.OpExp.Kernel(0)(n, x, x, nil, nil)
			simd.OpAdd.Kernel(right)(n, x, x, &one, nil)
			simd.OpDiv.Kernel(left)(n, x, &s.width[k], x, nil)
			if scale.Lower != 0 {
				simd.OpAdd.Kernel(right)(n, x, x, &scale.Lower, nil)
			}
		}
	}
	for _, g := range s.shares {
		factor := &scratch[0]
		simd.OpCopy.Kernel(0)(n, factor, &natural[g.coordinates[0]][0], nil, nil)
		for _, k := range g.coordinates[1:] {
			simd.OpAdd.Kernel(0)(n, factor, factor, &natural[k][0], nil)
		}
		for j, total := 0, g.total(point); j < n; j++ {
			scratch[j] = total / scratch[j]
		}
		for _, k := range g.coordinates {
			simd.OpMul.Kernel(0)(n, &natural[k][0], &natural[k][0], factor, nil)
		}
	}
}
