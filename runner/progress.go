package runner

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/go-hclog"
)

// Progress is the state of a stage that has work to do.
type Progress struct {
	Stage string
	Counts
	Fraction float64       // of the work that the cache lacked
	Left     time.Duration // 0 if there is no telling yet
	Done     bool          // this is the stage's last Progress
}

// warn logs the warnings that no stage has given yet. Stages that share a model file would each repeat them.
func (e *evaluation) warn(n *node) {
	for _, text := range n.warningTexts() {
		if e.speak && !slices.Contains(e.warned, text) {
			e.warned = append(e.warned, text)
			e.opts.Log.Warn(text)
		}
	}
}

// logNotes logs what there is to say of a finished stage.
func (e *evaluation) logNotes(n *node) {
	if !e.speak {
		return
	}
	e.warn(n)
	// A kind words its own failures.
	level := hclog.Info
	if n.counts().Failed > 0 {
		level = hclog.Warn
	}
	for _, note := range n.result.Notes {
		e.opts.Log.Log(level, n.name+": "+note)
	}
}

func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

func (e *evaluation) showProgress() {
	for _, n := range e.nodes {
		if n.state == working && n.submitted {
			e.sendProgress(n)
		}
	}
}

// sendProgress takes the time left from the stage's own pace so far, which allows for a share of the cores.
func (e *evaluation) sendProgress(n *node) {
	if !e.speak || e.opts.Progress == nil {
		return
	}
	var total, finished float64
	for _, t := range n.tasks {
		switch {
		case t.cached:
			continue
		case t.ran:
			finished += t.work()
		default:
			finished += t.work() * float64(t.progress.Load()) / 1e6
		}
		total += t.work()
	}
	p := Progress{Stage: n.name, Counts: n.counts(), Fraction: finished / total, Done: n.state != working}
	if n.began.IsZero() || finished == 0 {
		n.began, n.beganAt = time.Now(), p.Fraction
	}
	if elapsed := time.Since(n.began); elapsed > time.Second && p.Fraction > n.beganAt {
		p.Left = time.Duration(min(float64(elapsed)*(1-p.Fraction)/(p.Fraction-n.beganAt), 1e18))
	}
	e.opts.Progress(p)
}
