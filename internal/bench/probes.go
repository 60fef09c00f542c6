//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// probeCase is a folder of testdata/cases, and the observation that is probed.
type probeCase struct {
	name, variable string
	cycles         bool // a single epidemic has the same period in every simulation
}

var probeCases = []probeCase{{"ricker", "y", true}, {"gompertz", "Y", true}}

// periodProbe is added for a case that cycles.
const periodProbe = ", {period: VAR, width: 2}"

// benchProbes is 13 values of the variable VAR. scripts/pomp_probes.R has the same.
const benchProbes = `{mean: VAR, transform: sqrt(x)}, {median: VAR}, {sd: VAR}, {quantile: VAR, probs: 0.9},
      {acf: VAR, lags: [1, 2, 3], type: correlation, transform: sqrt(x)}, {marginal: VAR, transform: sqrt(x)},
      {nlar: VAR, lags: [1, 1, 2], powers: [1, 2, 1], transform: "pow(x, 0.3)"}`

// probes prints the CPU time for each simulation of a probe stage on one core.
func (b *bench) probes() error {
	compared := b.pomp && exec.Command("Rscript", "-e", "library(pomp); library(yaml)").Run() == nil
	fmt.Printf("Microseconds of CPU to simulate and probe a series (and times faster than pomp), sets of %d, one core\n\n", speedParticles)
	header := []string{"model"}
	if compared {
		header = append(header, "pomp")
	}
	printHeader(append(header, b.paths...)...)
	for _, c := range probeCases {
		row, peer := []string{c.name}, 0.0
		if compared {
			var err error
			if peer, err = b.timePompProbes(c); err != nil {
				return err
			}
			row = append(row, fmt.Sprintf("%.0f", peer))
		}
		probes := benchProbes
		if c.cycles {
			probes += periodProbe
		}
		stage := "  timed: {kind: probe, model: model, n: %d, replicates: %d,\n    probes: [" + strings.ReplaceAll(probes, "VAR", c.variable) + "]}"
		for _, path := range b.paths {
			// With a thousand steps to a series, nanoseconds for a step are microseconds for a series.
			micros, err := b.timePasses(trial{model: c.name, path: path, jobs: 1}, stage, 1000)
			if err != nil {
				return err
			}
			cell := fmt.Sprintf("%.3g", micros)
			if compared {
				cell += fmt.Sprintf(" (%.3g)", peer/micros)
			}
			row = append(row, cell)
		}
		printRow(row...)
	}
	fmt.Println()
	return nil
}

// timePompProbes returns pomp's microseconds for each simulation.
func (b *bench) timePompProbes(c probeCase) (float64, error) {
	least := math.Inf(1)
	for range b.repeats {
		cmd := exec.Command("Rscript", filepath.Join("scripts", "pomp_probes.R"), caseDir(c.name), c.variable,
			fmt.Sprint(c.cycles), fmt.Sprint(speedParticles), fmt.Sprint(b.seconds))
		cmd.Stderr = os.Stderr
		out, err := cmd.Output()
		if err != nil {
			return 0, fmt.Errorf("pomp's probes of %s: %w", c.name, err)
		}
		micros, err := column("pomp.csv", out, "microseconds_per_simulation")
		if err != nil {
			return 0, err
		}
		least = min(least, micros[0])
	}
	return least, nil
}
