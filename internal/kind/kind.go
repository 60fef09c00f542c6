// Package kind is what a stage kind is written against.
//
// A kind is a settings struct, which config fills from the stage's YAML, with a Plan method. Every config.Ref in
// the struct is an input, and every config.Path a file that the stage reads. The simplest kinds are one task:
//
//	var Head = &kind.Kind{
//		Name: "head", Doc: "Keeps the first rows of a table.", Version: 1,
//		New:  func() kind.Settings { return new(head) },
//		View: view.Spec{Roles: view.Reshape, Show: view.ShowTable},
//	}
//
//	type head struct {
//		From config.Ref `yaml:"from" required:"true" doc:"the table to shorten"`
//		N    int        `yaml:"n" default:"6" min:"1" doc:"rows to keep"`
//	}
//
//	func (h *head) Plan(env *kind.Env) (*kind.Plan, error) {
//		return env.Single(func(context.Context) (kind.Result, error) {
//			return kind.Result{Table: firstRows(env.Table(h.From), h.N)}, nil
//		})
//	}
//
// A kind that fans out returns a Task for each search, filter or batch of cheap rows, and puts their results together
// in Assemble. Plan and Assemble run every time, in every process, so they must be quick and deterministic. Only
// tasks are cached: whatever a task's result depends on must be in its Key, and nothing else should be.
//
// Errors are of three sorts. A diag error is a fault in the user's files. Any other error fails the stage, and
// neither is cached. A search that goes wrong in a way that would recur is no error but a Result with Failed set.
//
// Cached tables do not remember the file and line of their rows. After a diag error the runner therefore works out
// the stage again from uncached inputs, and reports that error.
package kind

import (
	"context"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
)

// Kind describes one kind of stage.
type Kind struct {
	Name, Doc string
	// Version is in every task's key. Raise it whenever a change alters the kind's results.
	Version int
	// New returns a pointer to an empty settings struct.
	New   func() Settings
	Class Class
	// Sides names the side tables that a stage of this kind can have.
	Sides []string
	// Addenda names the columns that the main table has gained since it was released. Users see them. Locks do not,
	// and nor do other stages unless their settings name one, so that no earlier key or result changes.
	Addenda []string
	// Random kinds have the seed in their keys.
	Random bool
	// PerPlatform kinds may differ in their last bits between machines.
	PerPlatform bool
	// View is the kind's part of the report, and its roles in the views of other kinds.
	View view.Spec
}

// Class says when and where a kind's tasks run.
type Class int

const (
	// Light tasks make tables. They run before any heavy task starts, and check and status run them in memory.
	Light Class = iota
	// Heavy tasks are searches, filters and chains. They can go to a cluster.
	Heavy
	// External tasks start the user's programs, so only run and verify execute them.
	External
)

// Settings is a stage's decoded YAML. It may also be a Checker, a Counter, a Rehearser, a Sharer, a SideNamer or a SideReader.
type Settings interface {
	// Plan splits the stage into tasks, once all its inputs exist.
	Plan(env *Env) (*Plan, error)
}

// A Checker finds faults in a stage that has to wait for heavy stages, before they start.
type Checker interface {
	// Check is called when some inputs do not exist yet: env.Table returns nil for those.
	// Upstream gives the models to check the settings against. Plan should repeat its warnings, word for word.
	Check(env *Env) error
}

// A Rehearser finds misspelt columns before the heavy stages that make them have run.
type Rehearser interface {
	// Rehearse is given outlines in place of its inputs: tables without rows that have at least the columns of the
	// real ones. It returns the outlines of its own tables, less any of which there is no telling. Of its errors,
	// only those that table.LacksColumn are reported. It may use Upstream, but not Lookup or Shared.
	Rehearse(env *Env) (Result, error)
}

// A Sharer offers values in memory to other stages, as a model stage does its bound variants.
type Sharer interface {
	// Shares returns the names that the Plan's Shared will have. They must be unique in the pipeline.
	// Stage and suffix are as in Env.
	Shares(stage, suffix string) []config.At[string]
}

// A SideNamer has side tables that depend on its settings.
type SideNamer interface {
	// SideTables takes the place of Kind.Sides.
	SideTables() []string
}

// A Counter knows from its settings alone how large its stage must at least be. The runner can then refuse too many
// tasks before it builds the tables that lead to them.
type Counter interface {
	// Least is given the fewest rows that each input can have.
	Least(rowsOf func(config.Ref) float64) Size
}

// Size is the rows of a stage's main table, and its tasks.
type Size struct{ Rows, Tasks float64 }

// A SideReader may read side tables that its settings do not name, of the stages that they do.
// The runner keeps other side tables in memory only for the stages that name them.
type SideReader interface{ ReadsSides() bool }

// AnySide, among the names of side tables, means that they are not known until the stage has run.
const AnySide = "*"

// Plan is a stage's work.
type Plan struct {
	Tasks []Task
	// Assemble makes the stage's result from those of its tasks, which come in the order of Tasks and must not be
	// changed. This is the place to attach what keys leave out: the names of variants, and source positions.
	Assemble func(results []Result) (Result, error)
	// Shared holds a Sharer's values, by name.
	Shared map[string]any
}

// Done returns a plan without tasks, for a result that is as quick to make as to look up.
func Done(result Result) *Plan {
	return &Plan{Assemble: func([]Result) (Result, error) { return result, nil }}
}

// Task is a pure function of its Key.
//
// Each costs a file in the cache, so rows that take under a few milliseconds should be batched. Cut batches so that
// they survive edits: by variant and data set first, and then into a fixed number of rows.
type Task struct {
	// Label tells the task from its siblings, in logs and from one run to the next: "no_effect 3".
	Label string
	Key   Key
	// StateKey, if set, names the task's checkpoints in place of Key, and they then outlive it. Tasks that differ only
	// in how far they go can share one, but may then be handed a state from beyond their own end.
	StateKey Key
	// Seconds is a rough guess at the time on one core. It orders tasks and gives the first estimate of time left.
	Seconds float64
	// Bytes is a rough guess at the memory that it needs, if that can be much. It limits how many run at once.
	Bytes float64
	// Outdated, if set, reports whether a cached result must be computed again. It is for a correction that changes
	// so few results that a new Version would cost users' locks for nothing.
	Outdated func(cached Result) bool
	// Run returns ctx's error within a fraction of a second of its ending.
	Run func(ctx context.Context, job *Job) (Result, error)
}

// Result is what a task or a stage makes.
type Result struct {
	// Table is the main table. Every stage has one; a task need not.
	Table *table.Table
	Sides map[string]*table.Table
	// Files of a stage are written as OUT/NAME/STAGE.KEY, so a plot's keys are "svg" and "png".
	Files map[string][]byte
	// Notes are told to the user. A task's are stored, so they hold no paths or names of stages.
	Notes []string
	// Headline holds the few figures of a stage that go in the lock file.
	Headline []Figure
	// Failed counts a task's failed rows. The stage's Notes should say why they failed.
	Failed int
}

// MessageColumn, in the tables of a Heavy stage, may have texts that start with "file:line:col: ". The user sees
// these places, but other stages and the lock file do not.
const MessageColumn = "message"

// Figure is a labelled result, rounded for people: {"no_effect loglik", "-212.35"}.
type Figure struct{ Label, Value string }
