package cli

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/pompflow/pompflow/runner"
)

const (
	barSteps     = 1000
	maxBars      = 12
	lineInterval = 15 * time.Second // between the lines about one stage, off a terminal
)

// display shows a run's progress on standard error: bars on a terminal, log lines otherwise.
// Logs must go through its logger, which prints them above the bars.
type display struct {
	log    hclog.Logger
	bars   *mpb.Progress // nil off a terminal
	shown  int
	stages map[string]*stageDisplay
}

type stageDisplay struct {
	lastLine time.Time
	bar      *mpb.Bar
	latest   atomic.Pointer[runner.Progress] // read by the goroutine that draws
}

// newDisplay starts a display, which must be closed before anything else is printed.
func (a *app) newDisplay() *display {
	d := &display{stages: map[string]*stageDisplay{}}
	var logs io.Writer = os.Stderr
	if isTerminal(os.Stderr) && !a.quiet {
		d.bars = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(30))
		logs = d.bars
	}
	d.log = a.logger(logs)
	return d
}

// update is a runner.Options.Progress.
func (d *display) update(p runner.Progress) {
	s := d.stages[p.Stage]
	if s == nil {
		// The first line comes early, so that a long stage soon says how long.
		s = &stageDisplay{lastLine: time.Now().Add(3*time.Second - lineInterval)}
		d.stages[p.Stage] = s
	}
	s.latest.Store(&p)
	switch {
	case p.Done:
		d.finish(p, s)
	case d.bars == nil && time.Since(s.lastLine) >= lineInterval && p.Fraction > 0:
		s.lastLine = time.Now()
		d.log.Info(p.Stage + ": " + describeProgress(p))
	case s.bar != nil:
		s.bar.SetCurrent(min(int64(p.Fraction*barSteps), barSteps-1))
	case d.bars != nil && d.shown < maxBars:
		d.shown++
		s.bar = d.bars.New(barSteps, mpb.BarStyle(),
			mpb.PrependDecorators(decor.Name(p.Stage, decor.WCSyncWidthR)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return describeProgress(*s.latest.Load()) })))
	}
}

func (d *display) finish(p runner.Progress, s *stageDisplay) {
	if s.bar != nil {
		s.bar.Abort(true)
		d.shown--
	}
	delete(d.stages, p.Stage)
	if p.Ran+p.Cached < p.Tasks {
		return // stopped early, for a reason that is told elsewhere
	}
	fields := []any{"ran", p.Ran, "cached", p.Cached}
	if p.Failed > 0 {
		fields = append(fields, "failed", p.Failed)
	}
	d.log.Info(p.Stage, fields...)
}

func describeProgress(p runner.Progress) string {
	text := fmt.Sprintf("%2.0f%%, %d of %s", min(100*p.Fraction, 99), p.Cached+p.Ran, count(p.Tasks, "task"))
	if p.Failed > 0 {
		text += fmt.Sprintf(", %d failed", p.Failed)
	}
	if p.Left > 0 {
		text += ", " + duration(p.Left) + " left"
	}
	return text
}

func (d *display) close() {
	if d.bars == nil {
		return
	}
	for _, s := range d.stages {
		if s.bar != nil {
			s.bar.Abort(true)
		}
	}
	d.bars.Wait()
	d.bars = nil
}
