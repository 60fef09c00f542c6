package vm_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/jit"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/vm"
)

var programs = flag.Uint64("programs", 300, "how many random programs the differential test tries")

var groups = []snippet.Group{
	{Name: "the states", Names: stateNames, Writable: true},
	{Name: "the outputs", Names: outputNames, Writable: true},
	{Name: "the inputs", Names: inputNames},
}

var slotNames = slices.Concat(stateNames, outputNames, inputNames)

// Random programs give the same bits, or the same fault, in the tile engine as in the scalar evaluator,
// both with machine code and without.
func TestDifferential(t *testing.T) {
	defer simd.Use(simd.Path())
	defer vm.FuseAtOnce()()
	faults, failures := 0, 0
	for seed := range *programs {
		globals, code := generate(seed)
		p, err := compileLines(globals, code)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		faulted, err := compare(p, seed)
		if faulted {
			faults++
		}
		if err != nil {
			t.Errorf("seed %d: %s", seed, shrink(globals, code, seed))
			failures++
			if failures == 5 {
				return
			}
		}
	}
	if jit.Available() && fusedRuns < int(*programs)/2 {
		t.Errorf("only %d runs used machine code", fusedRuns)
	}
	if share := float64(faults) / float64(*programs); share < 0.02 || share > 0.3 {
		t.Errorf("%.0f%% of the programs fault: too few or too many to test both outcomes", 100*share)
	}
}

func compileLines(globals, code []string) (*snippet.Program, error) {
	source := func(lines []string) snippet.Source { return snippet.Source{Text: strings.Join(lines, "\n")} }
	p, _, err := snippet.Compile(source(code), snippet.Scope{Groups: groups, Globals: source(globals), Library: vm.Library()})
	return p, err
}

// shrink deletes lines while the program still fails, and describes what is left.
func shrink(globals, code []string, seed uint64) string {
	failure := func() error {
		p, err := compileLines(globals, code)
		if err != nil {
			return nil
		}
		_, err = compare(p, seed)
		return err
	}
	for _, lines := range []*[]string{&code, &globals, &code} {
		for size := len(*lines); size > 0; size-- {
			for i := 0; i+size <= len(*lines); i++ {
				whole := *lines
				*lines = slices.Concat(whole[:i], whole[i+size:])
				if failure() == nil {
					*lines = whole
				} else {
					i--
				}
			}
		}
	}
	return fmt.Sprintf("%v\n%s\n====\n%s", failure(), strings.Join(globals, "\n"), strings.Join(code, "\n"))
}

// trial is one call of Run: its inputs, and what the evaluator makes of them.
type trial struct {
	first, count int
	steps        [][]float64 // by step and slot
	before       [][]float64 // by lane and slot
	after        [][]float64
	faultStep    int            // the first on which a lane faults, or -1
	faults       []snippet.Node // by lane, on that step
}

func randomValue(r *rand.Rand) float64 {
	switch n := r.IntN(40); {
	case n == 0:
		return []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300, math.Copysign(0, -1)}[r.IntN(5)]
	case n < 22:
		return float64(r.IntN(7) - 2)
	}
	return 8*r.Float64() - 3
}

func newTrial(r *rand.Rand, p *snippet.Program, inputs []vm.Input) *trial {
	t := &trial{first: r.IntN(2), count: 1 + r.IntN(3), faultStep: -1}
	row := func() (values []float64) {
		for range inputs {
			values = append(values, randomValue(r))
		}
		return values
	}
	for range t.first + t.count {
		values := row()
		for slot, in := range inputs {
			if in.Steady && len(t.steps) > 0 && r.IntN(4) > 0 {
				values[slot] = t.steps[len(t.steps)-1][slot]
			}
		}
		t.steps = append(t.steps, values)
	}
	lanes := []int{1, 2, 7, 32, 45}[r.IntN(5)]
	if r.IntN(50) == 0 {
		lanes = simd.Tile
	}
	for range lanes {
		values := row()
		for slot, in := range inputs {
			if in.Rate == vm.Constant {
				values[slot] = in.Value
			} else if in.Rate == vm.PerRun {
				values[slot] = t.steps[0][slot]
			}
		}
		t.before, t.after = append(t.before, values), append(t.after, slices.Clone(values))
	}
	t.faults = make([]snippet.Node, lanes)
	for step := t.first; step < t.first+t.count && t.faultStep < 0; step++ {
		for lane, values := range t.after {
			for slot, in := range inputs {
				if in.Rate == vm.PerStep {
					values[slot] = t.steps[step][slot]
				} else if in.Rate == vm.Output {
					values[slot] = dist.NA
				}
			}
			t.faults[lane] = evaluate(p, groups, values)
			if t.faults[lane] != 0 {
				t.faultStep = step
			}
		}
	}
	return t
}

// compare gives the inputs random rates, and runs one machine twice on each kernel path.
func compare(p *snippet.Program, seed uint64) (faulted bool, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	r := rand.New(rand.NewPCG(seed, 2))
	inputs := []vm.Input{{Rate: vm.State}, {Rate: vm.State}, {Rate: vm.State}, {Rate: vm.Output}}
	for range inputNames {
		rate := []vm.Rate{vm.Constant, vm.PerRun, vm.PerStep, vm.PerParticle}[r.IntN(4)]
		inputs = append(inputs, vm.Input{Rate: rate, Value: randomValue(r), Steady: rate == vm.PerStep && r.IntN(3) > 0})
	}
	p.MostUnrolled = int(seed % 3) // as for coupled units, whose loops' counters have bounds
	code, err := vm.Compile(p, inputs)
	if err != nil {
		return false, err
	}
	trials := []*trial{newTrial(r, p, inputs), newTrial(r, p, inputs)}
	for _, path := range simd.Paths() {
		if err := simd.Use(path); err != nil {
			return false, err
		}
		for _, allowed := range slices.Compact([]bool{false, jit.Available()}) {
			if err := checkTrials(code, p, inputs, trials, allowed); err != nil {
				return false, fmt.Errorf("path %s, machine code %v, inputs %v: %w", path, allowed, inputs[len(inputs)-len(inputNames):], err)
			}
		}
	}
	return trials[0].faultStep >= 0 || trials[1].faultStep >= 0, nil
}

// fusedRuns counts the machines that ran machine code.
var fusedRuns int

func checkTrials(code *vm.Code, p *snippet.Program, inputs []vm.Input, trials []*trial, machineCode bool) error {
	defer jit.Allow(jit.Allow(machineCode))
	m := code.NewMachine()
	for i, t := range trials {
		if err := t.check(m, p, inputs); err != nil {
			return fmt.Errorf("run %d: %w", i+1, err)
		}
	}
	if m.RunsMachineCode() {
		fusedRuns++
	}
	return nil
}

var vectors = simd.NewVecs(len(slotNames))

func (t *trial) check(m *vm.Machine, p *snippet.Program, inputs []vm.Input) error {
	for slot, in := range inputs {
		switch in.Rate {
		case vm.PerRun:
			m.Set(slot, t.before[0][slot])
		case vm.PerParticle, vm.State, vm.Output:
			for lane, values := range t.before {
				vectors[slot][lane] = values[slot]
			}
			m.Bind(slot, vectors[slot])
		}
	}
	m.SetSteps(len(t.steps), func(slot, first int, dst []float64) {
		for i := range dst {
			dst[i] = t.steps[first+i][slot]
		}
	})
	var stream dist.Stream
	stream.Seed([32]byte{1})
	err := m.Run(context.Background(), len(t.before), t.first, t.count, &stream)

	var fault *vm.Fault
	switch {
	case errors.As(err, &fault):
		if fault.Step != t.faultStep || fault.Lane >= len(t.faults) || fault.Node != t.faults[fault.Lane] {
			return fmt.Errorf("got the fault %+v at %v; want step %d and, by lane, nodes %v", *fault, p.Positions[fault.Node], t.faultStep, t.faults)
		}
		return nil
	case err != nil:
		return err
	case t.faultStep >= 0:
		return fmt.Errorf("no fault; want one at %v", p.Positions[slices.Max(t.faults)])
	}
	for lane, values := range t.after {
		for slot, want := range values[:len(stateNames)+len(outputNames)] {
			if got := vectors[slot][lane]; math.Float64bits(got) != math.Float64bits(want) && !(math.IsNaN(got) && math.IsNaN(want)) {
				return fmt.Errorf("lane %d of %d, from %v, after the steps %v has %s = %v, want %v",
					lane, len(t.after), t.before[lane], t.steps[t.first:], slotNames[slot], got, want)
			}
		}
	}
	return nil
}
