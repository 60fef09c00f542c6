// Package testcase gives tests and benchmarks the models of testdata/cases, without running a pipeline.
package testcase

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table/read"
)

// Timed names the cases whose speed the benchmarks report.
var Timed = []string{"daphnia", "ricker", "cholera_sde", "sir", "seir_measles"}

// Load binds the model of a folder as its pipeline does, to the first share of its data's rows.
func Load(dir string, share float64) (*model.Model, error) {
	binding, err := readBinding(dir, share)
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(filepath.Join(dir, "model.yaml"))
	if err != nil {
		return nil, err
	}
	file, err := model.Parse("model.yaml", text)
	if err != nil {
		return nil, err
	}
	m, err := model.Compile("m", file, &model.Variant{}, nil)
	if err != nil {
		return nil, err
	}
	return m, m.Bind(binding)
}

func readBinding(dir string, share float64) (b model.Binding, err error) {
	text, err := os.ReadFile(filepath.Join(dir, "pipeline.yaml"))
	if err != nil {
		return b, err
	}
	pipeline, err := config.Parse("pipeline.yaml", text)
	if err != nil {
		return b, err
	}
	stages := pipeline.Get("stages")
	settings := stages.Get("model")
	b.Time.Value = settings.Get("time").Text
	t0, err := strconv.ParseFloat(settings.Get("t0").Text, 64)
	if err != nil {
		return b, err
	}
	if b.T0, err = model.ParseOrigin(&config.Scalar{Number: t0, IsNumber: true}, diag.Pos{}); err != nil {
		return b, err
	}
	if stage := stages.Get("covariates"); stage != nil {
		source, err := readSource(dir, stage, 1)
		if err != nil {
			return b, err
		}
		b.Covariates = []model.CovariateSource{{Source: source, Time: b.Time, Constant: settings.Get("interpolation").Text == "constant"}}
	}
	b.Data, err = readSource(dir, stages.Get("data"), share)
	return b, err
}

func readSource(dir string, stage *config.Node, share float64) (source model.Source, err error) {
	path := filepath.Join(dir, stage.Get("path").Text)
	text, err := os.ReadFile(path)
	if err != nil {
		return source, err
	}
	lines := strings.SplitAfter(string(text), "\n")
	kept := strings.Join(lines[:int(share*float64(len(lines)))], "")
	source.Table, _, err = read.Table(path, []byte(kept), read.Options{})
	return source, err
}
