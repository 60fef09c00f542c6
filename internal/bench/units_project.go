//go:build unix

package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// project is a model of testdata/methods with made-up data for so many units. A single unit is a plain series.
type project struct {
	coupled bool // in all pairs
	units   int
	peer    string // the R package to time beside it, or ""
}

const panelTimes, coupledTimes, stepsPerWeek = 30, 20, 3

// steps returns the unit-steps of one particle in a pass.
func (p project) steps() float64 {
	if p.coupled {
		return float64(p.units * coupledTimes * stepsPerWeek)
	}
	return float64(p.units * panelTimes)
}

func (p project) write(dir string) error {
	source, files := "panel_gompertz", p.panelFiles()
	if p.coupled {
		source, files = "spatial_seir", p.coupledFiles()
	}
	model, err := os.ReadFile(filepath.Join("testdata", "methods", source, "model.yaml"))
	// Every town starts with some cases, so that all have an epidemic.
	files["model.yaml"] = strings.Replace(string(model), "I_0: {value: 0,", "I_0: {value: 5,", 1)
	err = errors.Join(err, os.Mkdir(dir, 0o777))
	for name, content := range files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	}
	return err
}

func (p project) panelFiles() map[string]string {
	var data strings.Builder
	data.WriteString("unit,time,Y\n")
	random := rand.New(rand.NewPCG(1, 2))
	for unit := range p.units {
		x := math.Log(8)
		for t := range panelTimes {
			x += (math.Log(25)-x)/3 + 0.2*random.NormFloat64()
			fmt.Fprintf(&data, "u%03d,%d,%.3f\n", unit, t+1, math.Exp(x+0.2*random.NormFloat64()))
		}
	}
	keys := ", units: unit, specific: [K, tau]"
	if p.units == 1 {
		keys = ""
	}
	return map[string]string{"data.csv": data.String(), "pipeline.yaml": `version: 1
stages:
  data: {kind: read, path: data.csv}
  model: {kind: model, file: model.yaml, data: data, t0: 0` + keys + "}\n"}
}

func (p project) coupledFiles() map[string]string {
	var data, census, travel strings.Builder
	data.WriteString("unit,time,cases\n")
	census.WriteString("unit,time,pop\n")
	travel.WriteString("home,visited,share\n")
	random := rand.New(rand.NewPCG(1, 2))
	for unit := range p.units {
		for t := range coupledTimes {
			fmt.Fprintf(&data, "u%03d,%d,%.0f\n", unit, t+1, 5+100*math.Exp(-math.Pow(float64(t-12)/5, 2))*(0.5+random.Float64()))
		}
		fmt.Fprintf(&census, "u%03d,0,5000\nu%03d,%d,5000\n", unit, unit, coupledTimes)
		for other := range p.units {
			fmt.Fprintf(&travel, "u%03d,u%03d,%.3g\n", unit, other, 0.1*random.Float64()/float64(p.units))
		}
	}
	return map[string]string{
		"data.csv": data.String(), "census.csv": census.String(), "travel.csv": travel.String(), "season.csv": "time,season\n0,1\n99,1\n",
		"pipeline.yaml": `version: 1
stages:
  data: {kind: read, path: data.csv}
  census: {kind: read, path: census.csv}
  season: {kind: read, path: season.csv}
  travel: {kind: read, path: travel.csv}
  model:
    {kind: model, file: model.yaml, data: data, t0: 0, covariates: [census, season], units: unit, specific: [rho],
     matrices: {visits: {from: travel, row: home, column: visited, value: share}}}
`}
}
