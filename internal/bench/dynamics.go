//go:build unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// hasR reports whether R can load a package, and whether the user wants it timed.
func (b *bench) hasR(name string) bool {
	return b.pomp && exec.Command("Rscript", "-e", "library(yaml); library("+name+")").Run() == nil
}

// timeR returns the least of the seconds that a script prints, line by line.
func (b *bench) timeR(script string, args ...string) (least []float64, err error) {
	for range b.repeats {
		cmd := exec.Command("Rscript", append([]string{filepath.Join("scripts", script)}, args...)...)
		cmd.Stderr = os.Stderr
		out, err := cmd.Output()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", script, err)
		}
		// R's ODE solver prints its complaints before the table.
		_, text, _ := strings.Cut(string(out), "seconds\n")
		seconds, err := column("r.csv", []byte("seconds\n"+text), "seconds")
		if err != nil {
			return nil, err
		}
		for i := range least {
			seconds[i] = min(seconds[i], least[i])
		}
		least = seconds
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
			seconds, err := b.timeR("pomp_dynamics.R", append([]string{caseDir(name)}, work.args...)...)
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
