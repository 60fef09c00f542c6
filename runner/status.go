package runner

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/runner/internal/store"
)

const (
	maxCompared = 64 // tasks of a stage whose earlier keys are read
	maxChanges  = 4  // named in a reason
)

// Forecast is what a run would do for a stage.
type Forecast struct {
	// Reason says why there is work to do. It is empty if there is none.
	Reason string `json:"reason"`
	// Seconds estimates how long the work would take on this machine; 0 if there is none, or no telling.
	Seconds float64 `json:"seconds"`
	// Waits says that the stage's inputs do not exist yet. Its tasks and time are then those of its last run.
	Waits bool `json:"waits"`
	// Unknown says that it waits, may be long, and has no last run to go by.
	Unknown bool `json:"-"`
}

// Status says what a run of the named stages, or all, would do and why. It changes nothing.
func (r *Runner) Status(ctx context.Context, stages ...string) (*Summary, error) {
	e, err := r.evaluateAll(ctx, readOnlyPolicy(), stages...)
	inFlight, queueErr := r.jobsInFlight(ctx)
	summary, holders, unfinished := e.summary(), inFlight.holders(), false
	for i := range summary.Stages {
		s := &summary.Stages[i]
		n := e.byName[s.Name]
		before := e.before(n)
		s.Ran, s.Forecast = 0, &Forecast{Reason: e.reason(n), Waits: n.state == unplanned}
		unfinished = unfinished || s.Reason != ""
		if sent := countFunc(n.tasks, func(t *task) bool { return !t.cached && holders[t.id] != nil }); sent > 0 {
			s.Reason = plural(sent, "task") + " in Slurm's queue; " + s.Reason
		}
		if s.Waits {
			s.Tasks, s.Unknown = len(before.Tasks), before.Algorithm == 0 && n.kind.Class != kind.Light
			s.Seconds = before.Seconds / float64(max(1, min(r.opts.Jobs, s.Tasks)))
		} else {
			s.Seconds = e.estimate(n, before)
		}
	}
	if unfinished && queueErr != errNoSlurm {
		summary.Notices = r.queueNotices(inFlight, queueErr)
	}
	// A stage that failed is part of the status. Only a fault in the files keeps it from being known.
	if ctx.Err() == nil && !diag.Is(err) {
		err = nil
	}
	return summary, err
}

func countFunc(tasks []*task, counts func(*task) bool) int {
	count := 0
	for _, t := range tasks {
		if counts(t) {
			count++
		}
	}
	return count
}

// before returns the record of the stage's last result in this output folder, or else a zero one.
func (e *evaluation) before(n *node) stageRecord {
	record, err := loadJSON[stageRecord](e.store, store.Stages, e.outputs.receipt(n.name).Record)
	if err != nil {
		return stageRecord{}
	}
	return record
}

// estimate scales the kind's guesses by how they fared in the stage's cached tasks, or else in its last run.
func (e *evaluation) estimate(n *node, before stageRecord) float64 {
	var measured, guessed, missing float64
	count := 0
	for _, t := range n.tasks {
		if t.finished() {
			measured, guessed = measured+t.entry.seconds, guessed+t.work()
		}
		if !t.cached {
			missing += t.work()
			count++
		}
	}
	scale := 1.0
	if guessed > 0 {
		scale = measured / guessed
	} else if before.Guess > 0 {
		scale = before.Seconds / before.Guess
	}
	return scale * missing / float64(max(1, min(e.opts.Jobs, count)))
}

// reason says why a run would have work to do for a stage.
func (e *evaluation) reason(n *node) string {
	before := e.before(n)
	missing := slices.DeleteFunc(slices.Clone(n.tasks), func(t *task) bool { return t.cached })
	switch {
	case n.state == failed:
		first, _, _ := strings.Cut(n.err.Error(), "\n")
		return "fails: " + first
	case n.state == unplanned:
		var names []string
		for _, need := range n.needs {
			if need.state != done {
				names = append(names, need.name)
			}
		}
		reasons := []string{"waits for " + strings.Join(names, ", ")}
		if before.Algorithm > 0 {
			reasons = append(reasons, changes(before.Settings, n.settingsKey().Lines())...)
		}
		return joinReasons(reasons)
	case len(missing) == 0 && e.outputs.holds(n):
		return ""
	case len(missing) == 0 && (len(n.tasks) > 0 || before.Algorithm > 0):
		return "nothing to compute, but outputs to write"
	case slices.ContainsFunc(missing, func(t *task) bool { return t.damaged }):
		return "the cache is damaged"
	case before.Algorithm == 0 && len(missing) < len(n.tasks):
		return "not finished"
	case before.Algorithm == 0:
		return "not run before"
	case before.Algorithm != n.kind.Version:
		return fmt.Sprintf("the algorithm of %s has changed: version %d -> %d", n.kind.Name, before.Algorithm, n.kind.Version)
	}
	return joinReasons(e.compare(n, missing, before))
}

// compare sets missing tasks beside those that had their labels before.
func (e *evaluation) compare(n *node, missing []*task, before stageRecord) []string {
	earlier := map[string]store.ID{}
	for _, t := range before.Tasks {
		earlier[t.Label] = t.ID
	}
	var reasons, added []string
	stride := len(missing)/maxCompared + 1
	for i, t := range missing {
		id, known := earlier[t.Label]
		if !known {
			added = append(added, t.Label)
		} else if i%stride == 0 || len(reasons) == 0 {
			if old, err := e.loadEntry(id); err == nil {
				reasons = append(reasons, changes(old.keyLines(), t.Key.Lines())...)
			} else {
				reasons = append(reasons, "no longer in the cache")
			}
		}
	}
	// What most tasks have in common, such as a new seed, is likely the cause of the rest.
	times := map[string]int{}
	for _, reason := range reasons {
		times[reason]++
	}
	slices.SortStableFunc(reasons, func(a, b string) int { return times[b] - times[a] })
	if len(added) > 0 {
		// The stage's settings hold what its tasks' keys leave out, such as how many there are.
		reasons = append(reasons, changes(before.Settings, n.settingsKey().Lines())...)
		reasons = append(reasons, plural(len(added), "new task")+" ("+firstFew(added, 2, ", ")+")")
	}
	return reasons
}

// changes describes how two keys differ.
func changes(before, after []kind.Line) []string {
	old := map[string][]kind.Line{}
	for _, line := range before {
		old[line.Label] = append(old[line.Label], line)
	}
	var found []string
	for _, line := range after {
		was := kind.Line{Value: "none"}
		same := old[line.Label]
		if len(same) > 0 {
			was, old[line.Label] = same[0], same[1:]
		}
		switch {
		case len(same) > 0 && was.Value == line.Value:
		case line.About != "" && len(same) == 0:
			found = append(found, line.About+" is new")
		case line.About != "" || len(was.Value)+len(line.Value) > 80:
			found = append(found, cmp.Or(line.About, line.Label)+" changed")
		default:
			found = append(found, fmt.Sprintf("%s %s -> %s", line.Label, was.Value, line.Value))
		}
	}
	for _, line := range before {
		if len(old[line.Label]) > 0 {
			found = append(found, cmp.Or(line.About, line.Label)+" is gone")
		}
	}
	if len(found) == 0 && !slices.EqualFunc(before, after, func(a, b kind.Line) bool { return a.Label == b.Label }) {
		return []string{"the order of its columns or settings changed"}
	}
	return found
}

func joinReasons(reasons []string) string {
	var distinct []string
	for _, reason := range reasons {
		if len(distinct) <= maxChanges && !slices.Contains(distinct, reason) {
			distinct = append(distinct, reason)
		}
	}
	return firstFew(distinct, maxChanges, "; ")
}

func firstFew(items []string, most int, separator string) string {
	if len(items) > most {
		items = append(items[:most:most], "...")
	}
	return strings.Join(items, separator)
}
