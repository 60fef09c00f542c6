package model

import (
	"cmp"
	"os"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/read"
)

// driven is a model with one of everything.
const driven = `version: 1
states: [x]
observations: [y]
covariates: [rain]
parameters:
  b1: 1
  b2: 2
  mu: {value: 0.1, scale: log}
  x_0: {value: 0, fixed: true}
globals: |
  #define DEATH mu
rprocess:
  method: euler
  dt: 0.5
  code: |
    const double *b = &b1;
    x += (b[0] + b[1]*rain - DEATH*x)*dt;
dmeasure: |
  lik = dnorm(y, x, 1, give_log);
rmeasure: |
  y = rnorm(x, 1);
`

// setup is a model and what it is bound to, as text. Empty fields have defaults.
type setup struct {
	file, variant, data, covariates, t0, datasets, segments string
	constant                                                bool
}

func csvTable(t testing.TB, name, text string) *table.Table {
	t.Helper()
	parsed, _, err := read.Table(name, []byte(text), read.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func referenceTable(t testing.TB, name string) *table.Table {
	t.Helper()
	text, err := os.ReadFile("../../testdata/reference/pomp/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return csvTable(t, name, string(text))
}

func (s setup) try(t testing.TB) (*Model, error) {
	t.Helper()
	file, err := Parse("model.yaml", []byte(cmp.Or(s.file, driven)))
	if err != nil {
		return nil, err
	}
	var settings struct {
		Variant Variant        `yaml:"variant"`
		T0      *config.Scalar `yaml:"t0"`
	}
	node, err := config.Parse("pipeline.yaml", []byte("variant: "+cmp.Or(s.variant, "{}")+"\nt0: "+cmp.Or(s.t0, "0")))
	if err != nil {
		t.Fatal(err)
	}
	if err := config.Decode(node, &settings); err != nil {
		return nil, err
	}
	m, err := Compile("m", file, &settings.Variant, nil)
	if err != nil {
		return nil, err
	}
	t0, err := ParseOrigin(settings.T0, diag.Pos{})
	if err != nil {
		return nil, err
	}
	name := func(s string) config.At[string] { return config.At[string]{Value: s} }
	covariates := csvTable(t, "weather.csv", cmp.Or(s.covariates, "time,rain\n0,0\n10,5\n"))
	return m, m.Bind(Binding{
		Data: Source{Table: csvTable(t, "counts.csv", cmp.Or(s.data, "time,y\n1,3\n2,4\n")), Name: "counts"},
		Time: name("time"), Datasets: name(s.datasets), Segments: name(s.segments), T0: t0,
		Covariates: []CovariateSource{{Source: Source{Table: covariates, Name: "weather"}, Time: name("time"), Constant: s.constant}},
	})
}

func (s setup) model(t testing.TB) *Model {
	t.Helper()
	m, err := s.try(t)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// edited returns driven with pairs of old and new text replaced.
func edited(t testing.TB, pairs ...string) string {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(driven, pairs[i]) {
			t.Fatalf("the model has no %q", pairs[i])
		}
	}
	return strings.NewReplacer(pairs...).Replace(driven)
}
