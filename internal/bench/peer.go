//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
)

// hasR reports whether R can load a package, and whether the user wants it timed.
func (b *bench) hasR(name string) bool {
	return b.pomp && exec.Command("Rscript", "-e", "library(yaml); library("+name+")").Run() == nil
}

// timeR runs a script that prints a table of times, and returns the least of each row's in one column.
func (b *bench) timeR(script, heading string, args ...string) (least []float64, err error) {
	for range b.repeats {
		cmd := exec.Command("Rscript", append([]string{filepath.Join("scripts", script)}, args...)...)
		cmd.Stderr = os.Stderr
		out, err := cmd.Output()
		if err != nil {
			return nil, fmt.Errorf("%s on %s: %w", script, args[0], err)
		}
		times, err := column("r.csv", out, heading)
		if err != nil {
			return nil, err
		}
		for i := range least {
			times[i] = min(times[i], least[i])
		}
		least = times
	}
	return least, nil
}

// withRatio writes a time, and how many times less it is than a peer's, unless that is NaN.
func withRatio(own, peer float64) string {
	if math.IsNaN(peer) {
		return fmt.Sprintf("%.3g", own)
	}
	return fmt.Sprintf("%.3g (%.3g)", own, peer/own)
}
