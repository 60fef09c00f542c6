//go:build unix

package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/pompflow/pompflow/internal/simd"
)

// units prints the cost of a unit-step, which is one unit of one particle through one step, as the units grow many.
func (b *bench) units() error {
	fmt.Printf("Nanoseconds of CPU per unit-step (and times faster than panelPomp or spatPomp), %d particles, one core, %s\n\n", speedParticles, simd.Path())
	printHeader("model", "units", "pfilter", "mif2", "peak MB", "seconds to compile")
	for _, p := range []project{
		{units: 1}, {units: 20, peer: "panelPomp"}, {units: 200},
		{coupled: true, units: 10, peer: "spatPomp"}, {coupled: true, units: 100}, {coupled: true, units: 400},
	} {
		if err := b.timeUnits(p); err != nil {
			return err
		}
	}
	fmt.Println()
	return nil
}

func (b *bench) timeUnits(p project) error {
	dir := filepath.Join(b.dir, fmt.Sprint("project", p.coupled, p.units))
	if err := p.write(dir); err != nil {
		return err
	}
	name, blocks := "panel", ""
	if p.coupled {
		name, blocks = "coupled", ", block_size: 1"
	}
	peer := []float64{math.NaN(), math.NaN()}
	if p.peer != "" && b.hasR(p.peer) {
		const passes = 3
		seconds, err := b.timeR("pomp_units.R", "seconds", dir, name, fmt.Sprint(speedParticles), fmt.Sprint(passes))
		if err != nil {
			return err
		}
		for i := range peer {
			peer[i] = 1e9 * seconds[i] / (passes * speedParticles * p.steps())
		}
	}
	t, row := trial{model: dir, path: simd.Path(), jobs: 1}, []string{name, fmt.Sprint(p.units)}
	if p.units == 1 {
		row[0] = "one series alone"
	}
	var peak float64
	for i, method := range methods {
		passes, u, err := b.lengthened(t, strings.TrimSuffix(method.stage, "}")+blocks+"}")
		if err != nil {
			return err
		}
		row = append(row, withRatio(1e9*u.cpu/(p.steps()*speedParticles*float64(passes)), peer[i]))
		if i == 0 {
			peak = u.megabytes
		}
	}
	bare, err := b.best(t)
	printRow(append(row, fmt.Sprintf("%.0f", peak), fmt.Sprintf("%.2f", bare.cpu))...)
	return err
}
