// Package runner brings a pipeline's results up to date. It loads the pipeline file, orders its stages, and computes
// each task that the cache lacks, on this machine or on a Slurm cluster. It knows no statistics.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/portable"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// Table is a stage's result: columns of equal length, which must not be changed. These of its methods are promised:
//
//	Len() int                                  // the number of rows
//	Names() []string                           // of the columns
//	Floats(column string) ([]float64, error)   // NaN where a value is missing
//	Strings(column string) ([]string, error)   // any column as text, "" where a value is missing
type Table = table.Table

// Kind is a kind of stage. Kinds come from package stages, and are only to be handed on.
type Kind = kind.Kind

// Options say where and how to work. None of them changes a result.
type Options struct {
	// Out replaces the pipeline's `outputs:`. Cache is OUT/.cache by default.
	Out, Cache string
	// Jobs is the number of cores to use: by default, all.
	Jobs int
	// Checkpoint is how often a long task saves its state: by default, once a minute.
	Checkpoint time.Duration
	// Log gets warnings and notes. It may be nil.
	Log hclog.Logger
	// Progress, if set, is called about ten times a second for each stage at work, from one goroutine.
	Progress func(Progress)
}

// Runner is a loaded pipeline. Its methods see each of the user's files as it was when first read.
type Runner struct {
	opts     Options
	source   Source
	kinds    []*kind.Kind
	files    *fileSet
	pipeline *pipeline
	graph    *graph
	store    *store.Store
	outputs  outputs
}

// Open loads a pipeline and checks its graph. It writes nothing.
func Open(source Source, kinds []*Kind, opts Options) (*Runner, error) {
	r, err := open(source, kinds, opts, diskFiles())
	if err != nil {
		return nil, err
	}
	var faults diag.List
	for _, s := range r.graph.stages {
		for _, path := range config.Paths(s.settings) {
			_, err := r.files.at(*path)
			faults.Add(path.Pos, err)
		}
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return r, nil
}

func open(source Source, kinds []*kind.Kind, opts Options, files *fileSet) (*Runner, error) {
	p, err := loadPipeline(source, kinds, files.read)
	if err != nil {
		return nil, err
	}
	g, err := newGraph(p.stages)
	if err != nil {
		return nil, err
	}
	opts.Out = cmp.Or(opts.Out, p.outputs)
	opts.Cache = cmp.Or(opts.Cache, filepath.Join(opts.Out, ".cache"))
	opts.Checkpoint = cmp.Or(opts.Checkpoint, time.Minute)
	if opts.Jobs <= 0 {
		opts.Jobs = runtime.GOMAXPROCS(0)
	}
	if opts.Log == nil {
		opts.Log = hclog.NewNullLogger()
	}
	cache, err := openStore(opts.Cache)
	if err != nil {
		return nil, err
	}
	return &Runner{opts, source, kinds, files, p, g, cache, outputs{filepath.Join(opts.Out, p.name)}}, nil
}

func openStore(dir string) (*store.Store, error) {
	cache, err := store.Open(dir)
	if err != nil {
		return nil, diag.Errorf(diag.Pos{File: dir}, "%v", err)
	}
	return cache, nil
}

// Run brings the named stages, or all, up to date, and removes outputs that are no longer current.
// The Summary is there even if the error is not nil.
func (r *Runner) Run(ctx context.Context, stages ...string) (*Summary, error) {
	return r.run(ctx, stages, nil)
}

// run is Run with the heavy tasks given to remote, unless that is nil.
func (r *Runner) run(ctx context.Context, stages []string, remote executor) (*Summary, error) {
	began := time.Now()
	e := r.evaluate(ctx, policy{reuse: everyTask, execute: everyTask, keep: true, speak: true, remote: remote})
	defer e.cancel()
	e.finished = func(n *node) error {
		if err := r.saveStage(n); err != nil {
			return err
		}
		n.freeTasks()
		defer e.freeTables(n)
		return r.outputs.write(n)
	}
	if err := errors.Join(e.ask(stages), r.outputs.checkFormat()); err != nil {
		return e.summary(), err
	}
	r.warnOfNames()
	if err := r.register(); err != nil {
		return e.summary(), err
	}
	e.run()
	if e.ctx.Err() == nil {
		// Find out which of the other stages' outputs are still current.
		e.policy = policy{reuse: everyTask, execute: noTask, recall: r.outputs.loadCurrent, tidying: true}
		for _, n := range e.nodes {
			e.want(n)
		}
		e.run()
	}
	// After a failure of the machine, the earlier outputs are the best that there is.
	if e.fatal == nil {
		e.fatal = r.outputs.settle(e.nodes, r.opts.Log)
	}
	summary := e.summary()
	summary.Edited = r.files.edited(began)
	for _, path := range summary.Edited {
		r.opts.Log.Warn(path + " changed during the run, and the results are those of the file as it was; run again to bring them up to date")
	}
	if !slices.ContainsFunc(e.nodes, func(n *node) bool { return n.asked && n.state != done }) {
		os.Remove(r.detachmentPath()) // if it stays, status only takes the next edit for a relay's failure
	}
	return summary, e.err()
}

// readOnlyPolicy is the policy of commands that only look: light tasks run in memory, and nothing is written.
func readOnlyPolicy() policy { return policy{reuse: everyTask, execute: lightTask} }

// Check finds the faults that a run would find before its first search. It writes nothing.
func (r *Runner) Check(ctx context.Context) (*Summary, error) {
	p := readOnlyPolicy()
	p.speak = true
	r.warnOfNames()
	e, err := r.evaluateAll(ctx, p)
	return e.summary(), err
}

// Show returns the table that name, STAGE or STAGE.TABLE, has under the pipeline as it is now.
func (r *Runner) Show(ctx context.Context, name string) (*Table, error) {
	ref := config.Ref{Stage: name}
	if dot := strings.LastIndexByte(name, '.'); dot >= 0 && r.graph.byName[name] == nil {
		ref = config.Ref{Stage: name[:dot], Table: name[dot+1:]}
	}
	if err := r.graph.checkRef(ref); err != nil {
		return nil, err
	}
	p := readOnlyPolicy()
	p.recall = r.outputs.loadCurrent
	e, err := r.evaluateAll(ctx, p, ref.Stage)
	if err != nil {
		return nil, err
	}
	if err := e.requireDone(); err != nil {
		return nil, err
	}
	n := e.byName[ref.Stage]
	return n.shown[ref.Table], n.checkSide(ref)
}

// requireDone returns an error unless every stage that was asked for has its result.
func (e *evaluation) requireDone() error {
	for _, n := range e.nodes {
		if n.state == incomplete {
			return fmt.Errorf("stage %s is not up to date (%s); `pompflow run` brings it up to date", n.name, e.reason(n))
		}
	}
	return nil
}

// warnOfNames tells of the names whose files would not do on every system.
func (r *Runner) warnOfNames() {
	warnings := slices.Concat(portable.Reserved(r.pipeline.name, diag.Pos{File: r.source.Path}), portable.Clashes(r.pipeline.presetNames))
	for _, s := range r.graph.stages {
		if s.suffix == "" {
			warnings = append(warnings, portable.Reserved(s.name, s.pos)...)
		}
	}
	for _, w := range warnings {
		r.opts.Log.Warn(w.Error())
	}
}
