//go:build unix

package main

import (
	"fmt"
	"math"
	"strings"
)

// probeCase is a folder of testdata/cases, and the observation that is probed.
type probeCase struct{ name, variable string }

var probeCases = []probeCase{{"ricker", "y"}, {"gompertz", "Y"}}

// benchProbes is 14 values of the variable VAR. scripts/pomp_probes.R has the same.
const benchProbes = `{mean: VAR, transform: sqrt(x)}, {median: VAR}, {sd: VAR}, {quantile: VAR, probs: 0.9},
      {acf: VAR, lags: [1, 2, 3], type: correlation, transform: sqrt(x)}, {marginal: VAR, transform: sqrt(x)},
      {nlar: VAR, lags: [1, 1, 2], powers: [1, 2, 1], transform: "pow(x, 0.3)"}, {period: VAR, width: 2}`

// probes prints the CPU time for each simulation of a probe stage on one core.
func (b *bench) probes() error {
	compared := b.hasR("pomp")
	fmt.Printf("Microseconds of CPU to simulate and probe a series (and times faster than pomp), sets of %d, one core\n\n", speedParticles)
	header := []string{"model"}
	if compared {
		header = append(header, "pomp")
	}
	printHeader(append(header, b.paths...)...)
	for _, c := range probeCases {
		row, peer := []string{c.name}, math.NaN()
		if compared {
			micros, err := b.timeR("pomp_probes.R", "microseconds_per_simulation", caseDir(c.name), c.variable, fmt.Sprint(speedParticles), fmt.Sprint(b.seconds))
			if err != nil {
				return err
			}
			peer = micros[0]
			row = append(row, fmt.Sprintf("%.0f", peer))
		}
		stage := "  timed: {kind: probe, model: model, n: %d, replicates: %d,\n    probes: [" + strings.ReplaceAll(benchProbes, "VAR", c.variable) + "]}"
		for _, path := range b.paths {
			// With a thousand steps to a series, nanoseconds for a step are microseconds for a series.
			micros, err := b.timePasses(trial{model: c.name, path: path, jobs: 1}, stage, 1000)
			if err != nil {
				return err
			}
			row = append(row, withRatio(micros, peer))
		}
		printRow(row...)
	}
	fmt.Println()
	return nil
}
