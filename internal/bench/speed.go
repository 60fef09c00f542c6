//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/read"
)

const speedParticles = 2000

// methods gives the stage that makes a number of passes with a number of particles.
var methods = []struct{ name, stage string }{
	{"pfilter", "  timed: {kind: pfilter, model: model, particles: %d, replicates: %d}"},
	{"mif2", "  timed: {kind: mif2, model: model, particles: %d, iterations: %d, rw_sd: 0.02, cooling: 0.5}"},
}

// speed prints CPU time for each particle-step on one core.
func (b *bench) speed() error {
	if b.pomp && !b.hasR("pomp") {
		fmt.Println("R with pomp and yaml is not installed, so there is nothing to compare with.")
		b.pomp = false
	}
	fmt.Printf("Nanoseconds of CPU per particle-step (and times faster than pomp), %d particles, one core\n\n", speedParticles)
	header := []string{"model", "method"}
	if b.pomp {
		header = append(header, "pomp")
	}
	printHeader(append(header, b.paths...)...)
	for _, name := range b.cases {
		if err := b.speedOf(name); err != nil {
			return err
		}
	}
	fmt.Println()
	return nil
}

func (b *bench) speedOf(name string) error {
	steps, err := countSteps(name)
	if err != nil {
		return err
	}
	var peer []float64
	if b.pomp {
		if peer, err = b.timePomp(name, steps); err != nil {
			return err
		}
	}
	for i, method := range methods {
		row := []string{name, method.name}
		if b.pomp {
			row = append(row, fmt.Sprintf("%.0f", peer[i]))
		}
		for _, path := range b.paths {
			ns, err := b.timePasses(trial{model: name, path: path, jobs: 1}, method.stage, steps)
			if err != nil {
				return err
			}
			cell := fmt.Sprintf("%.3g", ns)
			if b.pomp {
				cell += fmt.Sprintf(" (%.3g)", peer[i]/ns)
			}
			row = append(row, cell)
		}
		printRow(row...)
	}
	return nil
}

// timePasses returns a trial's nanoseconds for each particle-step. Start-up, outputs and the report are not subtracted.
func (b *bench) timePasses(t trial, stage string, steps float64) (float64, error) {
	passes, u, err := b.lengthened(t, stage)
	return 1e9 * u.cpu / (steps * speedParticles * float64(passes)), err
}

// lengthened is best for a trial that lengthen has made long enough.
func (b *bench) lengthened(t trial, stage string) (passes int, least usage, err error) {
	if passes, least, err = b.lengthen(&t, stage); err == nil && b.repeats > 1 {
		least, err = b.best(t)
	}
	return passes, least, err
}

// lengthen gives a trial more passes of a stage until a run is long enough, and returns them with that run's cost.
func (b *bench) lengthen(t *trial, stage string) (passes int, cost usage, err error) {
	for passes = 2; ; {
		t.stages = fmt.Sprintf(stage, speedParticles, passes)
		u, err := b.once(*t)
		if err != nil || u.cpu >= 0.75*b.seconds {
			return passes, u, err
		}
		passes = int(math.Ceil(float64(passes) * min(b.seconds/u.cpu, 50)))
	}
}

// timePomp returns pomp's nanoseconds for each particle-step, by method.
func (b *bench) timePomp(name string, steps float64) ([]float64, error) {
	const guess = 200e-9 // seconds a particle-step
	passes := math.Ceil(b.seconds / (guess * steps * speedParticles))
	return b.timeR("pomp_peer.R", "ns_per_particle_step", caseDir(name), "time",
		fmt.Sprint("particles=", speedParticles), fmt.Sprint("replicates=", passes), fmt.Sprint("iterations=", passes))
}

// countSteps returns the number of steps in one pass over a case's data.
func countSteps(name string) (float64, error) {
	var pipeline struct {
		Stages struct {
			Data  struct{ Path string }
			Model struct {
				File, Time string
				T0         float64
			}
		}
	}
	var file struct{ Rprocess model.Stepper }
	stage := &pipeline.Stages.Model
	if err := decode(filepath.Join(caseDir(name), "pipeline.yaml"), &pipeline); err != nil {
		return 0, err
	}
	if err := decode(filepath.Join(caseDir(name), stage.File), &file); err != nil {
		return 0, err
	}
	path := filepath.Join(caseDir(name), pipeline.Stages.Data.Path)
	data, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	times, err := column(path, data, stage.Time)
	steps, from := 0.0, stage.T0
	for _, to := range times {
		steps, from = steps+file.Rprocess.Count(from, to), to
	}
	return steps, err
}

func decode[T any](path string, into *T) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return yaml.Unmarshal(data, into)
}

func column(file string, data []byte, name string) (values []float64, err error) {
	var t *table.Table
	if t, _, err = read.Table(file, data, read.Options{}); err != nil {
		return nil, err
	}
	return t.Floats(name)
}

func printHeader(names ...string) {
	printRow(names...)
	fmt.Println(strings.Repeat("|---", len(names)) + "|")
}

func printRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }
