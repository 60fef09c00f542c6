package kind

import (
	"context"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/memory"
	"github.com/pompflow/pompflow/internal/table"
)

// Env is a stage's view of its pipeline. Tasks may call Table, Sides and File, if their keys cover what they take;
// the rest is for Check, Plan and Assemble.
type Env struct {
	// Stage is the stage's name. In a copy made by foreach it ends with Suffix, such as "[window=7]".
	Stage, Suffix string
	Pos           diag.Pos
	Seed          int64
	Kind          *Kind
	Settings      Settings
	Graph
}

// Graph is the runner's side of an Env.
type Graph interface {
	// Table returns an input, or nil if ref is absent from the settings.
	Table(ref config.Ref) *table.Table
	// Sides returns the names of the side tables of ref's stage, sorted.
	Sides(ref config.Ref) []string
	// File returns a file's content, which stays the same throughout a run, on a cluster too. Kinds read files in no
	// other way. A file that is not named in the settings must be asked for during Plan.
	File(path config.Path) ([]byte, error)
	// Warn tells the user of something doubtful in their files.
	Warn(warnings ...*diag.Error)
	// Relatives returns the settings of the stages that this one descends from, and of those that descend from it.
	Relatives() []Settings

	// SharedNames returns the names that ref's stage shares, in its own order.
	SharedNames(ref config.Ref) []string
	// UpstreamNames returns the names shared by the stages that this one descends from, or nil if any of their
	// values does not exist yet.
	UpstreamNames() []string
	// SharedValue returns the value that any stage shares under name.
	SharedValue(name string) (any, error)
}

// Lookup returns the value that any stage of the pipeline shares under name, such as the variant that a row names.
// Its error has no position. If the value does not exist yet, the runner drops what Plan returns after that error,
// and calls Plan again when it does.
func Lookup[T any](env *Env, name string) (T, error) {
	value, err := env.SharedValue(name)
	typed, ok := value.(T)
	if err == nil && !ok {
		err = diag.Errorf(diag.Pos{}, "%q cannot be used by a %s stage", name, env.Kind.Name)
	}
	return typed, err
}

// Shared returns the values that ref's stage shares, in its own order. It is an error if there are none.
// During Check they may not exist yet, and it then returns nil and no error.
func Shared[T any](env *Env, ref config.Ref) ([]T, error) {
	names := env.SharedNames(ref)
	if len(names) == 0 {
		return nil, diag.Errorf(ref.Pos, "%q is not a model stage", ref.String())
	}
	if env.Table(ref) == nil {
		return nil, nil
	}
	values := make([]T, len(names))
	for i, name := range names {
		var err error
		if values[i], err = Lookup[T](env, name); err != nil {
			return nil, diag.Errorf(ref.Pos, "%v", err)
		}
	}
	return values, nil
}

// Upstream returns the values of type T shared by the stages that this one descends from, or nil if some do not
// exist yet. It lets Check hold settings against the models that the stage is going to meet.
func Upstream[T any](env *Env) []T {
	var values []T
	for _, name := range env.UpstreamNames() {
		if value, err := Lookup[T](env, name); err == nil {
			values = append(values, value)
		}
	}
	return values
}

// Key returns the start of a task's key: the kind, the seed if it is Random, and the settings but for references,
// paths and fields tagged key:"-". The runner adds the kind's Version, so that raising it changes no random stream.
func (env *Env) Key() Key { return env.head().Settings(config.Canonical(env.Settings)) }

func (env *Env) head() Key {
	key := Key{}.Text("kind", env.Kind.Name)
	if env.Kind.Random {
		key = key.Text("seed", strconv.FormatInt(env.Seed, 10))
	}
	return key
}

// WholeKey returns a key of all the stage's settings, and the whole content of its input tables and files.
func (env *Env) WholeKey() (Key, error) {
	key := env.head().Settings(config.Resolved(env.Settings))
	for _, in := range config.LabelledRefs(env.Settings) {
		key = key.Table(in.Label, in.Value.String(), env.Table(in.Value))
	}
	for _, in := range config.LabelledPaths(env.Settings) {
		content, err := env.File(in.Value)
		if err != nil {
			return Key{}, err
		}
		// A file's ending may say how it is to be read.
		label := in.Label + " " + strings.ToLower(filepath.Ext(in.Value.Name))
		key = key.Content(label, "file "+filepath.Base(in.Value.Name), content)
	}
	return key, nil
}

// Single returns a plan of one task, keyed by WholeKey, whose result is the stage's.
func (env *Env) Single(run func(ctx context.Context) (Result, error)) (*Plan, error) {
	key, err := env.WholeKey()
	if err != nil {
		return nil, err
	}
	return One(key, run), nil
}

// One returns a plan of one quick task with the given key, whose result is the stage's.
func One(key Key, run func(ctx context.Context) (Result, error)) *Plan {
	return &Plan{
		Tasks:    []Task{{Key: key, Run: func(ctx context.Context, _ *Job) (Result, error) { return run(ctx) }}},
		Assemble: func(results []Result) (Result, error) { return results[0], nil },
	}
}

// MaxTasks limits the tasks of one stage.
const MaxTasks = 1_000_000

// CheckTasks returns an error if the stage cannot have so many tasks. A kind that multiplies rows calls it before making any.
func (env *Env) CheckTasks(count float64) error {
	const taskBytes = 3500
	if count > MaxTasks {
		return diag.Errorf(env.Pos, "stage %s has %.0f tasks; the limit is %d", env.Stage, count, MaxTasks)
	}
	if err := memory.Check(count * taskBytes); err != nil {
		return diag.Errorf(env.Pos, "the %.0f tasks of stage %s %v", count, env.Stage, err)
	}
	return nil
}
