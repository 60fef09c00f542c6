package runner

import (
	"errors"
	"fmt"
	"regexp"
	"runtime/debug"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
)

// safely turns a panic in a kind's code into an error, so that a bug in one stage costs no other its results.
func safely(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("a bug in pompflow; please report it: %v\n%s", value, debug.Stack())
		}
	}()
	return f()
}

// err returns all that went wrong in the stages that the user asked for.
func (e *evaluation) err() error {
	if err := e.outer.Err(); err != nil {
		return err
	}
	if e.fatal != nil {
		return e.fatal
	}
	var faults diag.List
	var failures []error
	for _, n := range e.nodes {
		switch {
		case !n.asked || n.err == nil:
		case diag.Is(n.err):
			faults.Add(n.pos, e.locate(n))
		default:
			failures = append(failures, fmt.Errorf("stage %s failed: %w", n.name, n.err))
		}
	}
	if len(failures) == 0 {
		return faults.Err()
	}
	return errors.Join(append(failures, faults.Err())...)
}

// locate returns a stage's fault, if possible with the file and line of any row that it names. The cache does not hold
// those, so the light stages upstream, and whatever failed, are worked out again without it.
func (e *evaluation) locate(n *node) error {
	if len(n.needs) == 0 || n.kind.Class == kind.External {
		return n.err
	}
	culprit := slices.IndexFunc(n.tasks, func(t *task) bool { return t.err != nil })
	twin := e.withOrigins(n, func(t *task) bool { return culprit >= 0 && t.id == n.tasks[culprit].id })
	if diag.Is(twin.err) {
		return twin.err
	}
	return n.err
}

var unplacedRow = regexp.MustCompile(`\brow \d+ of `)

// locateWarnings is locate for the warnings of a stage that has just been planned.
func (e *evaluation) locateWarnings(n *node) {
	namesRow := func(w *diag.Error) bool { return unplacedRow.MatchString(w.Message) }
	if !e.speak && !e.tidying || !slices.ContainsFunc(n.warnings, namesRow) {
		return
	}
	if twin := e.withOrigins(n, noTask); twin.plan != nil {
		n.warnings = twin.warnings
	}
}

// withOrigins works out a stage again, from tables that know their rows' files and lines. Of the tasks that are not
// light, it executes only those that also says to.
func (e *evaluation) withOrigins(n *node, also func(*task) bool) *node {
	again := e.evaluate(e.outer, policy{
		origins: true,
		reuse:   func(t *task) bool { return !lightTask(t) },
		execute: func(t *task) bool { return lightTask(t) || also(t) },
	})
	defer again.cancel()
	twin := again.byName[n.name]
	again.want(twin)
	again.run()
	return twin
}
