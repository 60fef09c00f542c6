package runner

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// stageRecord lists the tasks behind one result of a stage. No result depends on it: it tells gc what an output or a
// lock needs, and status what the stage was like before.
type stageRecord struct {
	Algorithm int          `json:"algorithm"`
	Settings  []kind.Line  `json:"settings"`
	Tasks     []taskRecord `json:"tasks"`
	Seconds   float64      `json:"seconds"` // that the tasks took, in all
	Guess     float64      `json:"guess"`   // what their kind had guessed
}

type taskRecord struct {
	Label string   `json:"label"`
	ID    store.ID `json:"id"`
}

// short is a hash as a lock file has it.
func short(id store.ID) string { return id.String()[:16] }

// recordID can be worked out from a lock file.
func recordID(algorithm int, shortKey string) store.ID { return versioned(algorithm, []byte(shortKey)) }

func (n *node) recordID() store.ID { return recordID(n.kind.Version, short(n.key)) }

func (r *Runner) saveStage(n *node) error {
	return r.ensure(store.Stages, n.recordID(), func() ([]byte, error) {
		record := stageRecord{Algorithm: n.kind.Version, Settings: n.settingsKey().Lines()}
		for _, t := range n.tasks {
			record.Tasks = append(record.Tasks, taskRecord{t.Label, t.id})
			record.Seconds += t.entry.seconds
			record.Guess += t.work()
		}
		return json.Marshal(record)
	})
}

func loadJSON[T any](cache *store.Store, section store.Section, id store.ID) (value T, err error) {
	data, err := cache.Get(section, id)
	if err == nil {
		err = json.Unmarshal(data, &value)
	}
	return value, err
}

// ensure writes an entry unless it is there and whole.
func (r *Runner) ensure(section store.Section, id store.ID, content func() ([]byte, error)) error {
	_, err := r.store.Get(section, id)
	if err == nil {
		return nil
	}
	if !errors.Is(err, fs.ErrNotExist) {
		r.opts.Log.Warn("a cache file cannot be used, and is written again", "error", err)
	}
	data, err := content()
	if err != nil {
		return err
	}
	return r.store.Put(section, id, data)
}

// user is where an output folder is. One path holds if it moves with the cache, and the other if the cache moves alone.
type user struct {
	Relative string `json:"relative"`
	Absolute string `json:"absolute"`
	// Pipeline is the file that last wrote there, as seen from the output folder.
	Pipeline string `json:"pipeline,omitempty"`
}

// register readies the store, and tells it of the output folder, so that another pipeline's gc spares its results.
func (r *Runner) register() error {
	if err := r.store.Init(); err != nil {
		return err
	}
	cache, err := filepath.Abs(r.store.Dir)
	if err != nil {
		return err
	}
	var u user
	if u.Absolute, err = filepath.Abs(r.outputs.dir); err != nil {
		return err
	}
	if u.Relative, err = filepath.Rel(cache, u.Absolute); err != nil {
		u.Relative = u.Absolute // on another drive
	}
	id := store.Sum([]byte(u.Relative))
	if err := r.ensure(store.Users, id, func() ([]byte, error) { return json.Marshal(u) }); err != nil {
		return err
	}
	r.claimOutputs(id, u)
	return nil
}

// claimOutputs records that the output folder is this pipeline file's, and warns if it was another's of the same name.
func (r *Runner) claimOutputs(id store.ID, u user) {
	path, _ := filepath.Abs(r.source.Path) // register has found the working folder
	before, err := loadJSON[user](r.store, store.Users, id)
	u.Pipeline, _ = filepath.Rel(u.Absolute, path)
	if err != nil || !r.files.onDisk || before.Pipeline == u.Pipeline {
		return
	}
	other := filepath.Join(u.Absolute, before.Pipeline)
	otherInfo, otherErr := os.Stat(other)
	ownInfo, _ := os.Stat(path)
	if before.Pipeline != "" && otherErr == nil && !os.SameFile(otherInfo, ownInfo) && len(r.outputs.receipts()) > 0 {
		r.opts.Log.Warn(fmt.Sprintf("%s holds the results of another pipeline file, %s, and this run replaces them; the cache keeps both. "+
			"Rename one of the files, or give one other `outputs:` and share the cache with --cache", r.outputs.dir, other))
	}
	if data, err := json.Marshal(u); err == nil {
		_ = r.store.Put(store.Users, id, data) // a cache that cannot be written costs only this warning
	}
}
