package config

import (
	"errors"
	"math"
	"path/filepath"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
)

type shared struct {
	From List[Ref] `yaml:"from"`
}

type parameter struct {
	Pos   diag.Pos
	Value float64 `yaml:"value" short:"true" required:"true" inf:"true"`
	Fixed bool    `yaml:"fixed"`
}

type example struct {
	shared
	Particles  int                           `yaml:"particles" default:"1000" min:"1" max:"1e7" doc:"How many."`
	Seed       At[int64]                     `yaml:"seed"`
	Cooling    At[float64]                   `yaml:"cooling" default:"0.5" above:"0"`
	Method     string                        `yaml:"method" default:"linear" enum:"linear,constant"`
	Title      string                        `yaml:"title" key:"-"`
	Top        *int                          `yaml:"top"`
	Sort       bool                          `yaml:"sort" default:"true"`
	File       Path                          `yaml:"file"`
	Where      Code                          `yaml:"where"`
	Box        Map[[2]float64]               `yaml:"box" key:"sorted"`
	Step       Either[float64, Map[float64]] `yaml:"rw_sd" min:"0"`
	Parameters Map[parameter]                `yaml:"parameters"`
	Values     []Scalar                      `yaml:"values"`
}

func (e *example) Validate() error {
	if e.Top != nil && *e.Top > e.Particles {
		return errors.New("top exceeds particles")
	}
	return nil
}

func decoded(t *testing.T, text string) *example {
	t.Helper()
	var e example
	if err := Decode(mustParse(t, text), &e); err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return &e
}

func TestDecode(t *testing.T) {
	n, err := Parse(filepath.Join("a", "b", "f.yaml"), []byte(`from: search.trace
particles: 1e4
seed: 9007199254740993
top: 010
title: 2001-02-03
file: ../x.csv
rw_sd: {b: 1/4}
parameters: {z: -Inf, a: {value: 2, fixed: true}}
values: [1, "1", x]
`))
	var e example
	if err := errors.Join(err, Decode(n, &e)); err != nil {
		t.Fatal(err)
	}
	step, _ := e.Step.B.Get("b")
	for name, ok := range map[string]bool{
		"reference":       len(Refs(&e)) == 1 && Refs(&e)[0].Stage == "search" && e.From[0].Table == "trace",
		"1e4":             e.Particles == 10000,
		"long seed":       e.Seed.Value == 9007199254740993 && e.Seed.Given() && e.Seed.Pos.Line == 3,
		"leading zero":    *e.Top == 10,
		"date stays text": e.Title == "2001-02-03",
		"defaults":        e.Cooling.Value == 0.5 && !e.Cooling.Given() && e.Cooling.Pos.Line == 1 && e.Method == "linear" && e.Sort,
		"path":            Paths(&e)[0].Name == filepath.Join("a", "x.csv"),
		"union":           e.Step.A == nil && step == 0.25,
		"short form":      e.Parameters[0].Name == "z" && math.IsInf(e.Parameters[0].Value.Value, -1),
		"long form":       e.Parameters[1].Value.Fixed && e.Parameters[1].Value.Pos.Col == 26,
		"scalars":         e.Values[0].IsNumber && !e.Values[1].IsNumber && e.Values[2].Text == "x",
	} {
		if !ok {
			t.Errorf("%s is wrong in %+v", name, e)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"partciles: 5\nsort: 2":            "f.yaml:1:1: unknown key \"partciles\"; did you mean \"particles\"?\nf.yaml:2:7: sort must be true or false",
		"particles: 2.7":                   `f.yaml:1:12: particles must be a whole number, not "2.7"`,
		"particles: 0x10":                  "must be a whole number",
		"particles:\nsort: no":             "f.yaml:1:1: particles must be a whole number, not nothing",
		"particles: 0":                     "particles must be at least 1, not 0",
		"particles: 1e30":                  "particles must be at most 10000000, not 1e30",
		"seed: 1e30":                       "seed is too large",
		"seed: 9007199254740993.5":         "must be a whole number",
		"cooling: .nan":                    "cooling must be a number",
		"cooling: 1/0":                     "cooling must be a number",
		"cooling: Inf":                     "cooling must be finite",
		"method: liner":                    `method must be linear or constant, not "liner"; did you mean "linear"?`,
		"box: {a: [1]}":                    "f.yaml:1:10: a must have 2 items, not 1",
		"rw_sd: [1]":                       "rw_sd must be a number, or a map, not a list",
		"rw_sd: {a: -1}":                   "a must be at least 0",
		"from: a.":                         "from must be a stage's name",
		"parameters: {a: {fixed: yes}}":    `f.yaml:1:17: missing key "value"`,
		"parameters: {a: {colour: 1}}":     `unknown key "colour"; the keys are value, fixed`,
		"top: 2000":                        "f.yaml:1:1: top exceeds particles",
		"where: >\n  a // first\n  + b":    "f.yaml:2:5: YAML joins these lines",
		"where: a // first\n  + b":         "f.yaml:1:10: YAML joins these lines",
		"where: >\n  #define N 2\n  x = N": "f.yaml:2:3: YAML joins these lines",
		"where: a == “b”":                  "f.yaml:1:13: a curly quote",
	} {
		wantError(t, text, Decode(mustParse(t, text), &example{}), want)
	}
}

func TestCanonical(t *testing.T) {
	got := Canonical(decoded(t, "{from: a, file: x, title: y, box: {mu: [1e-3, 1.0]}, where: a > 1, parameters: {k: 2}}"))
	want := "box.mu [0.001, 1]\ncooling 0.5\nmethod linear\nparameters.k.value 2\nparticles 1000\nsort true\nwhere \"a>1\"\n"
	if got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"{}", "{particles: 1e3, cooling: .50, sort: yes, values: [], from: [a, b]}", true},
		{"box: {a: [0, 1], b: [1, 2]}", "box: {b: [1, 2], a: [0, 1]}", true},
		{"parameters: {a: 1}", "parameters: {a: {value: 1, fixed: false}}", true},
		{"where: a*-b", "where: |\n  a * /* it’s */ - b // “no”\n", true},
		{"parameters: {a: 1, b: 2}", "parameters: {b: 2, a: 1}", false},
		{"{}", "top: 0", false},
		{"{}", "seed: 0", false},
		{"{}", "sort: false", false},
		{"{}", "rw_sd: {}", false},
		{"values: [1]", "values: ['1']", false},
		{"values: [a, b]", "values: ['a, b']", false},
		{"where: a - -b", "where: a--b", false},
		{`where: a == "x y"`, `where: a == "xy"`, false},
		{`where: a == "//x"`, `where: a == "//y"`, false},
	} {
		if a, b := Canonical(decoded(t, c.a)), Canonical(decoded(t, c.b)); (a == b) != c.same {
			t.Errorf("%q and %q give\n%s\n%s", c.a, c.b, a, b)
		}
	}
}

func TestResolvedAndLabels(t *testing.T) {
	e := decoded(t, "{from: [a, b.c], title: y, box: {a b: [0, 1]}}")
	want := `box."a\x20b" [0, 1]` + "\ncooling 0.5\nmethod linear\nparticles 1000\nsort true\ntitle y\n"
	if got := Resolved(e); got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
	if refs := LabelledRefs(e); len(refs) != 2 || refs[1].Label != "from.2" || refs[1].Value.String() != "b.c" {
		t.Errorf("references: %v", refs)
	}
}
