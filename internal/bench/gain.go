//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
)

// gain prints the CPU time of an earlier commit divided by that of the present files, on one core.
func (b *bench) gain() error {
	earlier, err := b.buildCommit(b.against)
	if err != nil {
		return err
	}
	fmt.Printf("Times faster than commit %s, %d particles, one core\n\n", b.against, speedParticles)
	printHeader(append([]string{"model", "method"}, b.paths...)...)
	for _, name := range b.cases {
		for _, method := range methods {
			row := []string{name, method.name}
			for _, path := range b.paths {
				ratio, err := b.gainOf(trial{model: name, path: path, jobs: 1}, method.stage, earlier)
				if err != nil {
					return err
				}
				row = append(row, fmt.Sprintf("%.2f", ratio))
			}
			printRow(row...)
		}
	}
	fmt.Println()
	return nil
}

// gainOf gives both programs the same work at the same time, on the same core. A virtual machine's speed can change
// by a third from one run to the next, and this way that hits both alike.
func (b *bench) gainOf(present trial, stage, earlierProgram string) (float64, error) {
	if _, _, err := b.lengthen(&present, stage); err != nil {
		return 0, err
	}
	earlier := present
	present.program, earlier.program = b.binary(), earlierProgram
	var (
		both             sync.WaitGroup
		unfinished       atomic.Int32
		ours, theirs     float64
		ourErr, theirErr error
	)
	unfinished.Store(2)
	both.Go(func() { ours, ourErr = b.meanBeside(present, &unfinished) })
	both.Go(func() { theirs, theirErr = b.meanBeside(earlier, &unfinished) })
	both.Wait()
	return theirs / ours, errors.Join(ourErr, theirErr)
}

// meanBeside repeats a trial until it and the others beside it have had enough runs, and returns its mean CPU time.
// It needs a goroutine of its own.
func (b *bench) meanBeside(t trial, unfinished *atomic.Int32) (mean float64, err error) {
	defer unfinished.Store(0) // after an error too, the others must stop
	own := *b
	if own.dir, err = os.MkdirTemp(b.dir, "beside"); err != nil {
		return 0, err
	}
	if err := keepToOneCore(); err != nil {
		return 0, err
	}
	total, runs := 0.0, 0
	for unfinished.Load() > 0 {
		u, err := own.once(t)
		if err != nil {
			return 0, err
		}
		if unfinished.Load() <= 0 {
			break // the end of this run had the core to itself
		}
		total, runs = total+u.cpu, runs+1
		if runs == max(b.repeats, 1) {
			unfinished.Add(-1)
		}
	}
	return total / float64(runs), nil
}

// buildCommit builds pompflow as it was at a commit, and returns the program.
func (b *bench) buildCommit(commit string) (string, error) {
	source, program := filepath.Join(b.dir, "earlier"), filepath.Join(b.dir, "earlier-pompflow")
	id, err := exec.Command("git", "rev-parse", "--verify", "--end-of-options", commit+"^{commit}").Output()
	if err != nil {
		return "", fmt.Errorf("there is no commit %q", commit)
	}
	for _, words := range [][]string{
		{"git", "clone", "--quiet", "--shared", "--no-checkout", ".", source},
		{"git", "-C", source, "checkout", "--quiet", strings.TrimSpace(string(id))},
		{"go", "build", "-C", source, "-o", program, "."},
	} {
		if out, err := exec.Command(words[0], words[1:]...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("%s: %w\n%s", strings.Join(words, " "), err, out)
		}
	}
	return program, nil
}
