//go:build unix

package main

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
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

// gainOf gives both programs the same work, in turns, so that a drift of the machine's speed hits both alike.
func (b *bench) gainOf(present trial, stage, earlierProgram string) (float64, error) {
	_, first, err := b.lengthen(&present, stage)
	if err != nil {
		return 0, err
	}
	earlier, ours, theirs := present, first.cpu, math.Inf(1)
	earlier.program = earlierProgram
	for i := range b.repeats {
		if i > 0 {
			again, err := b.once(present)
			if err != nil {
				return 0, err
			}
			ours = min(ours, again.cpu)
		}
		u, err := b.once(earlier)
		if err != nil {
			return 0, err
		}
		theirs = min(theirs, u.cpu)
	}
	return theirs / ours, nil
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
