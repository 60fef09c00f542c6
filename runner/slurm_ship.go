package runner

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/wholefile"
	"github.com/pompflow/pompflow/runner/internal/slurm"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// Jobs read nothing but the store: the program, the user's files and a stage's inputs are all copied into it, so no
// later edit or rebuild can change what they compute. Only that copy of the program reads these types.

// snapshot is a pipeline as it was when a run began.
type snapshot struct {
	Source     Source
	Stages     []string // that were asked for
	Out, Cache string
	Files      map[string]store.ID
}

// assignment is the work of one array: either shares of a stage, or a relay.
type assignment struct {
	Snapshot   store.ID
	Checkpoint time.Duration

	Stage  string
	Inputs map[string]store.ID // the tables that it takes to plan Stage, by the stage that made them
	Shares [][]store.ID        // each element's tasks
	Nonce  string              // gives each submission its own name

	Relay *relay
}

// relay carries on a detached run.
type relay struct {
	Name     string
	Site     Slurm
	Awaits   []slurm.Job
	Attempts map[string]int
}

// ship stores data under its own hash.
func (c *cluster) ship(data []byte) (store.ID, error) {
	id := store.Sum(data)
	if c.dryRun != nil {
		return id, nil
	}
	return id, c.ensure(store.Shipped, id, func() ([]byte, error) { return data, nil })
}

func (c *cluster) shipJSON(a assignment) (store.ID, error) {
	data, err := json.Marshal(a)
	if err != nil {
		return store.ID{}, err
	}
	return c.ship(data)
}

func (c *cluster) describeSnapshot() ([]byte, error) {
	s := snapshot{c.source, c.stages, c.out, c.store.Dir, map[string]store.ID{}}
	for path, data := range c.files.all() {
		s.Files[path] = store.Sum(data)
	}
	return json.Marshal(s)
}

// shipSnapshot stores every file that has been read so far.
func (c *cluster) shipSnapshot() (store.ID, error) {
	description, err := c.describeSnapshot()
	if err != nil {
		return store.ID{}, err
	}
	for _, data := range append(slices.Collect(maps.Values(c.files.all())), c.first) {
		if _, err := c.ship(data); err != nil {
			return store.ID{}, err
		}
	}
	return c.ship(description)
}

// shipStage stores what a worker needs to plan a stage. It gets whole tables, since a thousand workers that each read
// every upstream task would swamp the file system. Shared values live in memory, so it plans their stages too.
func (c *cluster) shipStage(target *node) (assignment, error) {
	inputs := map[string]*kind.Result{}
	for _, n := range append(target.ancestors(), target) {
		if n != target && len(n.shares) == 0 {
			continue
		}
		for _, ref := range n.refs {
			if from := n.e.byName[ref.Value.Stage]; len(from.shares) == 0 {
				inputs[from.name] = cmp.Or(inputs[from.name], new(kind.Result))
				for _, name := range n.tablesRead(ref.Value) {
					setTable(inputs[from.name], name, n.Table(config.Ref{Stage: from.name, Table: name}))
				}
			}
		}
	}
	a := assignment{Checkpoint: c.opts.Checkpoint, Stage: target.name, Inputs: map[string]store.ID{}}
	var err error
	for name, result := range inputs {
		if a.Inputs[name], err = c.ship(encodeEntry(*result, 0, kind.Key{})); err != nil {
			return a, err
		}
	}
	a.Snapshot, err = c.shipSnapshot()
	return a, err
}

// shipProgram copies the running program into the store, and returns the copy's path.
func (c *cluster) shipProgram() (string, error) {
	self, err := os.Executable()
	if runtime.GOOS == "linux" {
		self, err = "/proc/self/exe", nil // still this program if it has been rebuilt since it started
	}
	var program []byte
	if err == nil {
		program, err = os.ReadFile(self)
	}
	if err != nil {
		return "", fmt.Errorf("cannot read this program, to send it to the cluster: %w", err)
	}
	path := filepath.Join(clusterDir(c.store), short(store.Sum(program)), "pompflow")
	if old, _ := os.ReadFile(path); c.dryRun != nil || bytes.Equal(old, program) {
		return path, nil
	}
	return path, wholefile.Write(path, program, 0o777)
}
