package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

// figureTolerance is how far, relatively, a headline figure from another platform may be from the lock's.
const figureTolerance = 1e-4

// mismatch is a stage's difference from the lock.
type mismatch string

func (m mismatch) Error() string { return string(m) }

// verification holds a recomputed pipeline against its lock.
type verification struct {
	lock   lockFile
	sample int
	chosen map[*task]bool
	// inexact has the stages that match only within the tolerance. Their descendants' keys cannot match.
	inexact map[*node]bool
}

// Verify recomputes the pipeline without its cache, and returns an error for the first stage that differs from the
// lock file. It writes nothing.
//
// If sample is above 0, only that many tasks of each heavy stage are recomputed, and the cache supplies the others.
// Where it cannot, the stage's Problem in the Summary says how far it was checked.
func (r *Runner) Verify(ctx context.Context, sample int) (*Summary, error) {
	lock, err := readLock(r.LockPath())
	if err != nil {
		return nil, err
	}
	for _, s := range r.graph.stages {
		if _, ok := lock.Stages.Get(s.name); !ok {
			return nil, r.differs(s.name, mismatch("it is not in the lock, so the pipeline has changed"))
		}
	}
	for _, name := range lock.Stages.Names() {
		if r.graph.byName[name] == nil {
			return nil, r.differs(name, mismatch("it is not in the pipeline, which has changed"))
		}
	}
	v := &verification{lock, sample, map[*task]bool{}, map[*node]bool{}}
	e, err := r.evaluateAll(ctx, policy{
		reuse:   func(t *task) bool { return !v.chosen[t] },
		execute: func(t *task) bool { return v.chosen[t] },
		planned: v.planned, checked: v.checked, strict: true, speak: true,
	})
	summary := e.summary()
	for i, n := range e.nodes {
		var m mismatch
		switch {
		case errors.As(n.err, &m) && ctx.Err() == nil && !diag.Is(err):
			return summary, r.differs(n.name, m)
		case n.state == incomplete:
			summary.Stages[i].Problem = fmt.Sprintf("%d of its %d tasks checked; the cache lacks the others",
				min(sample, lockedSamples, len(n.tasks)), len(n.tasks))
		case n.state == unplanned:
			summary.Stages[i].Problem = "not checked; the cache lacks its inputs"
		case v.inexact[n]:
			summary.Stages[i].Problem = "its bits depend on the platform; only its headline figures were compared"
		}
	}
	return summary, err
}

func (r *Runner) differs(stage string, m mismatch) error {
	return fmt.Errorf("stage %s differs from %s: %w", stage, r.LockPath(), m)
}

// planned finds the differences that need no computing, and chooses the tasks to recompute.
func (v *verification) planned(n *node) error {
	was, _ := v.lock.Stages.Get(n.name)
	now := n.locked()
	switch {
	case was.Kind != now.Kind || was.Settings != now.Settings:
		return mismatch("its inputs have changed (its settings or seed)")
	case was.Algorithm != now.Algorithm:
		return mismatch(fmt.Sprintf("the algorithm version of %s has changed, %d -> %d", now.Kind, was.Algorithm, now.Algorithm))
	case was.Key != now.Key && !v.drifted(n):
		return mismatch("its inputs have changed (its data, files or model)")
	}
	chosen := n.tasks
	if v.sample > 0 && n.heavy() {
		chosen = n.sample(v.sample)
	}
	for _, t := range chosen {
		v.chosen[t] = true
	}
	return nil
}

func (v *verification) drifted(n *node) bool {
	return slices.ContainsFunc(n.ancestors(), func(a *node) bool { return v.inexact[a] })
}

func (v *verification) checked(n *node) error {
	was, _ := v.lock.Stages.Get(n.name)
	now := n.locked()
	lenient := was.Platform != now.Platform || v.drifted(n)
	if n.state == incomplete {
		common := min(v.sample, len(now.Samples), len(was.Samples))
		if !lenient && !slices.Equal(was.Samples[:common], now.Samples[:common]) {
			return mismatch("a task gave another result from the same key")
		}
		return nil
	}
	change := figureChange(was, now, lenient)
	switch {
	case was.Output == now.Output && change == "":
		return nil
	case lenient && change == "":
		v.inexact[n] = true
		return nil
	case lenient:
		return mismatch("its bits depend on the platform, but this is beyond the tolerance: " + change)
	case len(n.shares) > 0 && was.Output != now.Output:
		// It has no tasks, so only its output covers the file that it parsed.
		return mismatch("its inputs have changed (its model)")
	}
	return mismatch("its key is the same, but not its result: " + cmp.Or(change, "output "+was.Output+" -> "+now.Output))
}

// figureChange describes the first headline figure that differs, or returns "".
func figureChange(was, now lockedStage, lenient bool) string {
	for _, label := range append(was.Figures.Names(), now.Figures.Names()...) {
		before, _ := was.Figures.Get(label)
		after, _ := now.Figures.Get(label)
		if before != after && !(lenient && near(before, after)) {
			return fmt.Sprintf("%s %s -> %s", label, cmp.Or(before, "none"), cmp.Or(after, "none"))
		}
	}
	return ""
}

// near compares figures word by word. Numbers may differ by the tolerance, or by one in the last digit shown.
func near(a, b string) bool {
	words := func(s string) []string {
		return strings.FieldsFunc(s, func(c rune) bool { return strings.ContainsRune(" ,()[]", c) })
	}
	return slices.EqualFunc(words(a), words(b), func(a, b string) bool {
		x, errX := strconv.ParseFloat(a, 64)
		y, errY := strconv.ParseFloat(b, 64)
		return a == b || errX == nil && errY == nil && !math.IsInf(x, 0) &&
			math.Abs(x-y) <= max(figureTolerance*math.Abs(x), 1.5*min(lastDigit(a), lastDigit(b)))
	})
}

// lastDigit returns the worth of a number's last digit; 0 for a count, which was not rounded.
func lastDigit(number string) float64 {
	mantissa, exponent, _ := strings.Cut(number, "e")
	_, decimals, rounded := strings.Cut(mantissa, ".")
	if !rounded {
		return 0
	}
	power, _ := strconv.Atoi(exponent) // 0 if there is none
	return math.Pow10(power - len(decimals))
}
