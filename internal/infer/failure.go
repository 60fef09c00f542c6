package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/vm"
)

// Failure is a reason, in the model or at the point, why a task cannot go on. It would recur, so it is a result
// and may be stored: it holds no position, and no name but the model's own.
type Failure struct {
	// Role and Node say where in the model's code it happened. Role is "" if nowhere.
	Role model.Role
	Node snippet.Node
	// Observation is the one that was being approached or scored, or -1.
	Observation int
	Cause       string
	// Particle lists the states and parameters of the particle to which it happened.
	Particle string

	nans []float64 // that the particle holds, the one to explain first; nil if a replay would tell no more
}

func (f *Failure) Error() string { return f.Cause }

// faultFailure describes a fault of a machine's.
func (e *engine) faultFailure(w *worker, m *machine, tile int, fault *vm.Fault) *Failure {
	return &Failure{
		Role: m.Role, Node: fault.Node,
		Cause:    fmt.Sprintf("%s, in %s at t = %s", fault.Message, m.Role, brief(m.frame.T[fault.Step])),
		Particle: e.describeParameters(w, fault.Lane),
	}
}

// weightFailure describes the first particle of a tile whose log-likelihood is NaN or +Inf.
func (e *engine) weightFailure(w *worker, tile int, logs []float64) *Failure {
	lane := slices.IndexFunc(logs, func(l float64) bool { return !(l < math.Inf(1)) })
	f := &Failure{Role: model.Dmeasure, Particle: e.describeStates(tile, lane) + e.describeParameters(w, lane)}
	f.Cause = densityCause(logs[lane])
	if math.IsInf(logs[lane], 1) {
		return f
	}
	f.nans = []float64{logs[lane]}
	for _, c := range e.states {
		f.nans = append(f.nans, c[tile*simd.Tile+lane])
	}
	return f
}

// densityCause describes a log-likelihood that is NaN or +Inf.
func densityCause(lik float64) string {
	switch {
	case math.IsInf(lik, 1):
		return "dmeasure gave an infinite likelihood; is a standard deviation 0?"
	case dist.IsNA(lik):
		return "dmeasure gave NA: it left lik unset, or set it to a value that is missing or was never set"
	}
	return "dmeasure gave NaN"
}

func (e *engine) describeStates(tile, lane int) string {
	if len(e.states) == 0 {
		return ""
	}
	values := make([]float64, len(e.states))
	for i, c := range e.states {
		values[i] = c.tile(tile)[lane]
	}
	return describeValues(e.model, "states ", e.model.States, values) + "; "
}

// describeValues lists some names and values. Those of many units are cut short, with any that is not finite first.
func describeValues(m *model.Model, noun string, names []string, values []float64) string {
	const most = 20
	var parts, odd []string
	for i, x := range values {
		if part := names[i] + " = " + brief(x); m.Units != nil && (math.IsNaN(x) || math.IsInf(x, 0)) {
			odd = append(odd, part)
		} else {
			parts = append(parts, part)
		}
	}
	if parts = append(odd, parts...); m.Units != nil && len(parts) > most {
		parts = append(parts[:most], fmt.Sprintf("and %d more", len(parts)-most))
	}
	return noun + strings.Join(parts, ", ")
}

// describeParameters lists those of one lane of the worker's present tile.
func (e *engine) describeParameters(w *worker, lane int) string {
	point := slices.Clone(e.point)
	for k, i := range e.varying {
		if w.natural[k] != nil {
			point[i] = w.natural[k][lane]
		}
	}
	if w == nil {
		return describePoint(e.model, point)
	}
	return describeUnit(e.model, point, max(w.unit, 0))
}

func describePoint(m *model.Model, point []float64) string {
	if len(point) == 0 {
		return "no parameters"
	}
	return describeValues(m, "parameters ", m.ParameterNames(), point)
}

// describeUnit is describePoint without the parameters of a panel's other units.
func describeUnit(m *model.Model, point []float64, unit int) string {
	if !m.IsPanel() || len(point) == 0 {
		return describePoint(m, point)
	}
	var names []string
	var values []float64
	for _, i := range m.Sources(unit) {
		names, values = append(names, m.Parameters[i].Name), append(values, point[i])
	}
	return describeValues(m, "parameters ", names, values)
}

// brief writes a number for a message, as R would.
func brief(x float64) string {
	if dist.IsNA(x) {
		return "NA"
	}
	return phrase.Brief(x)
}

// explain returns err, having found out where a NaN behind it was born. For that, replay must repeat the work
// that failed, which it then does with the machines' checks on.
func (e *engine) explain(ctx context.Context, err error, replay func() error) error {
	var failure *Failure
	if !errors.As(err, &failure) || failure.nans == nil {
		return err
	}
	tracer, cores, own := vm.NewTracer(), e.team.cores, e.team.workers[0]
	traced := e.newWorker()
	for _, m := range traced.machines {
		m.vm.Trace(tracer)
	}
	e.team.cores, e.team.workers[0] = nil, traced
	err = replay()
	e.team.cores, e.team.workers[0] = cores, own
	if ctx.Err() != nil {
		return ctx.Err()
	}
	var again *Failure
	if !errors.As(err, &again) {
		return failure
	}
	for _, nan := range again.nans {
		birth := tracer.Explain(nan)
		if birth == nil {
			continue
		}
		m := traced.machines[slices.IndexFunc(traced.machines, func(m *machine) bool { return m.code == birth.Code })]
		failure.Role, failure.Node = m.Role, birth.Node
		failure.Cause = m.birthCause(birth)
		break
	}
	return failure
}

// birthCause words the birth of a NaN in this machine.
func (m *machine) birthCause(birth *vm.Birth) string {
	return fmt.Sprintf("%s gave NaN, in %s at t = %s: %s", birth.Call(), m.Role, brief(m.frame.T[birth.Step]), birth.Reason())
}
