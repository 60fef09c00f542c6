//go:build unix

package main

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/simd"
)

// The model whose scaling is shown has several states and ordinary costs.
const scalingCase = "sir"

// scaling prints how time and memory grow with cores, particles, the series' length and iterations.
func (b *bench) scaling() error {
	if err := b.cores(); err != nil {
		return err
	}
	steps, err := countSteps(scalingCase)
	if err != nil {
		return err
	}
	fmt.Printf("The %s model on one core\n\n", scalingCase)
	printHeader("method", "particles", "series", "passes", "ns per particle-step", "peak MB")
	for _, size := range []struct{ method, particles, length, passes int }{
		{0, 1000, 1, 2000}, {0, 10_000, 1, 200}, {0, 100_000, 1, 20}, {0, 1_000_000, 1, 2},
		{0, 10_000, 10, 20},
		{1, 10_000, 1, 20}, {1, 10_000, 1, 200}, {1, 1_000_000, 1, 2},
	} {
		stages := fmt.Sprintf(methods[size.method].stage, size.particles, size.passes)
		if size.length > 1 {
			stages += fmt.Sprintf(longer, size.length)
		}
		u, err := b.best(trial{model: scalingCase, stages: stages, path: simd.Path(), jobs: 1})
		if err != nil {
			return err
		}
		work := steps * float64(size.particles*size.length*size.passes)
		printRow(methods[size.method].name, fmt.Sprint(size.particles), fmt.Sprintf("%dx", size.length),
			fmt.Sprint(size.passes), fmt.Sprintf("%.3g", 1e9*u.cpu/work), fmt.Sprintf("%.0f", u.megabytes))
	}
	fmt.Println()
	return nil
}

// longer repeats the outbreak as segments, since a series that went on after it would be cheaper to filter.
const longer = `
  copies: {kind: grid, columns: {copy: {from: 1, to: %d, by: 1}}}
  long: {kind: table, from: data, cross: copies}
  model: {kind: model, file: $file, data: long, time: time, t0: 0, segments: copy}`

func (b *bench) cores() error {
	fmt.Print("Seconds on one core and on two\n\n")
	printHeader("work", "one", "two", "ratio")
	for _, work := range []struct{ name, model, stages string }{
		{"16 searches", "daphnia", "  timed: {kind: mif2, model: model, particles: 2000, iterations: 20, rw_sd: 0.02, replicates: 16}"},
		{"one filter of 1,000,000", "daphnia", fmt.Sprintf(methods[0].stage, 1_000_000, 1)},
		{"one search of 100,000", scalingCase, fmt.Sprintf(methods[1].stage, 100_000, 30)},
	} {
		var wall [2]float64
		for i := range wall {
			u, err := b.best(trial{model: work.model, stages: work.stages, path: simd.Path(), jobs: i + 1})
			if err != nil {
				return err
			}
			wall[i] = u.wall
		}
		printRow(work.name+" ("+work.model+")", fmt.Sprintf("%.2f", wall[0]), fmt.Sprintf("%.2f", wall[1]), fmt.Sprintf("%.2f", wall[0]/wall[1]))
	}
	fmt.Println()
	return nil
}
