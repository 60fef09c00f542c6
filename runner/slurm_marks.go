package runner

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/wholefile"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// Two more kinds of small file in the cache's folder slurm say what the queue cannot.
const (
	// A file named USER.CLUSTER.submitter says whose jobs to look for, and where.
	submitterSuffix = ".submitter"
	// A file named HASH.detached describes the relay that is to fill one output folder, until one has.
	detachedSuffix = ".detached"
)

// submitter is a user who has sent jobs from this cache to some clusters, or to the default one if that is "".
type submitter struct{ user, clusters string }

func thisUser() string { return strconv.Itoa(os.Getuid()) }

func markSubmitter(cache *store.Store, clusters string) error {
	path := filepath.Join(clusterDir(cache), thisUser()+"."+url.QueryEscape(clusters)+submitterSuffix)
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	return wholefile.Write(path, nil, 0o666)
}

func submitters(cache *store.Store) (all []submitter) {
	entries, _ := os.ReadDir(clusterDir(cache)) // no folder, no marks
	for _, entry := range entries {
		name, isMark := strings.CutSuffix(entry.Name(), submitterSuffix)
		user, escaped, _ := strings.Cut(name, ".")
		if clusters, err := url.QueryUnescape(escaped); isMark && err == nil {
			all = append(all, submitter{user, clusters})
		}
	}
	return all
}

// detachment is the last relay of a detached run.
type detachment struct {
	Name, Log string
	Failure   string // if the relay was able to say why it stopped
}

func (r *Runner) detachmentPath() string {
	dir, _ := filepath.Abs(r.outputs.dir) // without a working folder, nothing else works either
	return filepath.Join(clusterDir(r.store), short(store.Sum([]byte(dir)))+detachedSuffix)
}

func (r *Runner) markDetachment(d detachment) error {
	data, err := json.Marshal(d)
	if err != nil {
		return err
	}
	return wholefile.Write(r.detachmentPath(), data, 0o666)
}

func (r *Runner) lastDetachment() (d detachment, ok bool) {
	data, err := os.ReadFile(r.detachmentPath())
	return d, err == nil && json.Unmarshal(data, &d) == nil
}

// queueNotices returns what the status of an unfinished pipeline should say of the queue.
func (r *Runner) queueNotices(q *queue, err error) (notices []string) {
	if err != nil {
		notices = append(notices, fmt.Sprintf("Slurm's queue cannot be seen, so some of these tasks may be in it: %v", err))
	}
	for _, w := range q.jobs {
		if text := w.describeHold(); text != "" && !slices.Contains(notices, text) {
			notices = append(notices, text)
		}
	}
	d, detached := r.lastDetachment()
	if detached && (d.Failure != "" || err == nil && !q.arriving && !q.hasLiveRelay(d.Name)) {
		notices = append(notices, fmt.Sprintf("the detached run has stopped before its end: %s. Its log is %s; the same command starts it again",
			cmp.Or(d.Failure, "its relay job is no longer in the queue"), d.Log))
	}
	slices.Sort(notices)
	return notices
}
