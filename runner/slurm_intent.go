package runner

import (
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/pompflow/pompflow/internal/wholefile"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// An sbatch call outlives a submitter that is killed, so its job can reach the queue after a restart has looked there.
// An empty file named as the job therefore marks each call while it lasts. It is no lock: it lapses by itself.
const (
	intentSuffix = ".sbatch"
	// slowSbatch is how long a mark counts. Slurm's own commands give up on the controller after 10 seconds by default.
	slowSbatch = 30 * time.Second
)

// markIntent says that a job is being submitted, until unmark is called.
func markIntent(cache *store.Store, name string) (unmark func(), err error) {
	path := filepath.Join(clusterDir(cache), name+intentSuffix)
	return func() { os.Remove(path) }, wholefile.Write(path, nil, 0o666) // a mark that stays only lapses
}

// intents returns the names of the jobs that may be on their way to the queue.
func intents(cache *store.Store) map[string]bool {
	names := map[string]bool{}
	entries, _ := os.ReadDir(clusterDir(cache)) // no folder, no marks
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), intentSuffix); ok {
			// A file server's clock may be ahead of ours.
			if info, err := entry.Info(); err == nil && time.Since(info.ModTime()).Abs() < slowSbatch {
				names[name] = true
			}
		}
	}
	return names
}
