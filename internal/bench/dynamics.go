//go:build unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// dynamics prints the CPU time of an ODE fit from 20 starts, and of a Gillespie filter.
func (b *bench) dynamics() error {
	const replicates = 40
	starts, random := filepath.Join(b.dir, "starts.csv"), rand.New(rand.NewPCG(1, 2))
	text := "beta,gamma,rho\n"
	for range 20 {
		text += fmt.Sprintf("%.3f,%.3f,%.3f\n", 1+1.5*random.Float64(), 0.3+0.7*random.Float64(), 0.2+0.6*random.Float64())
	}
	if err := os.WriteFile(starts, []byte(text), 0o666); err != nil {
		return err
	}
	fmt.Print("Seconds of CPU (and times faster than pomp), one core\n\n")
	printHeader(append([]string{"work", "pomp"}, b.paths...)...)
	for _, work := range []struct {
		label, folder, stages string
		args                  []string
	}{
		{"ODE fit from 20 starts", "ode_sir", fmt.Sprintf("  starts: {kind: read, path: %q}\n  timed: {kind: optimize, model: model, from: starts}", starts), []string{"fit", starts}},
		{fmt.Sprintf("%d Gillespie filters of %d particles", replicates, speedParticles), "gillespie_sir",
			fmt.Sprintf(methods[0].stage, speedParticles, replicates), []string{"filter", fmt.Sprint(speedParticles), fmt.Sprint(replicates)}},
	} {
		name, peer := filepath.Join("..", "methods", work.folder), math.NaN()
		if b.hasR("pomp") {
			seconds, err := b.timeR("pomp_dynamics.R", "seconds", append([]string{caseDir(name)}, work.args...)...)
			if err != nil {
				return err
			}
			peer = seconds[0]
		}
		row := []string{work.label, fmt.Sprintf("%.3g", peer)}
		for _, path := range b.paths {
			u, err := b.best(trial{model: name, stages: work.stages, path: path, jobs: 1})
			if err != nil {
				return err
			}
			row = append(row, withRatio(u.cpu, peer))
		}
		printRow(row...)
	}
	fmt.Println()
	return nil
}
