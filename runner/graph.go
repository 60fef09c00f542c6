package runner

import (
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
)

// graph is the stages and what they read.
type graph struct {
	stages  []*stage // each after its inputs, and otherwise in the file's order
	byName  map[string]*stage
	sharers map[string]*stage // by the name that it shares
}

type stage struct {
	*stageSpec
	refs   []config.Labelled[config.Ref]
	inputs []*stage
	shares []string
	index  int // in graph.stages
	height int // the longest chain of heavy stages that has to wait for this one
}

func (s *stage) heavy() bool { return s.kind.Class == kind.Heavy }

func newGraph(specs []*stageSpec) (*graph, error) {
	g := &graph{byName: map[string]*stage{}, sharers: map[string]*stage{}}
	var faults diag.List
	for _, spec := range specs {
		s := &stage{stageSpec: spec, refs: config.LabelledRefs(spec.settings)}
		g.byName[s.name] = s
		g.addShares(s, &faults)
	}
	for _, spec := range specs {
		for _, ref := range g.byName[spec.name].refs {
			faults.Add(ref.Value.Pos, g.checkRef(ref.Value))
		}
	}
	if len(faults) > 0 {
		return nil, faults.Err()
	}
	placed := map[*stage]bool{}
	for _, spec := range specs {
		if err := g.place(g.byName[spec.name], placed, nil); err != nil {
			return nil, err
		}
	}
	for _, s := range slices.Backward(g.stages) {
		chain := s.height
		if s.heavy() {
			chain++
		}
		for _, input := range s.inputs {
			input.height = max(input.height, chain)
		}
	}
	return g, nil
}

func (g *graph) addShares(s *stage, faults *diag.List) {
	sharer, ok := s.settings.(kind.Sharer)
	if !ok {
		return
	}
	for _, name := range sharer.Shares(s.name, s.suffix) {
		if other := g.sharers[name.Value]; other != nil {
			faults.Add(s.pos, diag.Errorf(name.Pos, "stage %s already has a variant named %q; these names must be unique in a pipeline",
				other.name, name.Value))
		}
		g.sharers[name.Value] = s
		s.shares = append(s.shares, name.Value)
	}
}

// checkRef checks that a reference names a stage, and a table that the stage can have.
func (g *graph) checkRef(ref config.Ref) error {
	s := g.byName[ref.Stage]
	if s == nil {
		return diag.Errorf(ref.Pos, "no stage %q%s", ref.Stage, config.Hint(ref.Stage, "stages", sortedKeys(g.byName)))
	}
	sides := s.kind.Sides
	if namer, ok := s.settings.(kind.SideNamer); ok {
		sides = namer.SideTables()
	}
	if ref.Table == "" || slices.Contains(sides, ref.Table) || slices.Contains(sides, kind.AnySide) {
		return nil
	}
	return noSide(ref, sides)
}

func noSide(ref config.Ref, sides []string) error {
	if len(sides) == 0 {
		return diag.Errorf(ref.Pos, "stage %s has no table %q, nor any other side table", ref.Stage, ref.Table)
	}
	return diag.Errorf(ref.Pos, "stage %s has no table %q%s", ref.Stage, ref.Table, config.Hint(ref.Table, "side tables", sides))
}

// place appends s to the order, after its inputs. Readers is the chain of stages that led here.
func (g *graph) place(s *stage, placed map[*stage]bool, readers []string) error {
	if placed[s] {
		return nil
	}
	readers = append(readers, s.name)
	for _, ref := range s.refs {
		input := g.byName[ref.Value.Stage]
		if first := slices.Index(readers, input.name); first >= 0 {
			return diag.Errorf(ref.Value.Pos, "stages form a cycle: %s reads %s", strings.Join(readers[first:], " reads "), input.name)
		}
		if err := g.place(input, placed, readers); err != nil {
			return err
		}
		if !slices.Contains(s.inputs, input) {
			s.inputs = append(s.inputs, input)
		}
	}
	placed[s], s.index = true, len(g.stages)
	g.stages = append(g.stages, s)
	return nil
}
