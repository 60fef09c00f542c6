package runner

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
)

// probe is a kind for testing the loader, with a setting of each form.
type probe struct {
	From  config.List[config.Ref]                     `yaml:"from"`
	N     int                                         `yaml:"n" min:"0"`
	Path  config.Path                                 `yaml:"path"`
	Where config.Code                                 `yaml:"where"`
	Step  config.Either[float64, config.Map[float64]] `yaml:"step"`
}

func (*probe) Plan(*kind.Env) (*kind.Plan, error) { return kind.Done(kind.Result{}), nil }

const includedFile = `seed: 7
vars: {n: 1, m: 2}
presets: {quick: {n: 3}}
stages:
  a: {kind: k, n: $n, path: a.csv}
  b: {kind: k, from: a, n: $m}
  c: {kind: k, from: b}
`

// loadText loads p/main.yaml, which may include ../lib/base.yaml and other.yaml.
func loadText(text, preset string, set ...string) (*pipeline, error) {
	files := map[string]string{"p/main.yaml": text, "lib/base.yaml": includedFile, "p/other.yaml": "stages: {a: {kind: k}}"}
	kinds := []*kind.Kind{{Name: "k", New: func() kind.Settings { return new(probe) }}}
	return loadPipeline(Source{Path: "p/main.yaml", Preset: preset, Set: set}, kinds, func(path string) ([]byte, error) {
		if content, ok := files[filepath.ToSlash(path)]; ok {
			return []byte(content), nil
		}
		return nil, fs.ErrNotExist
	})
}

// outline writes each stage as name(inputs and files):n@seed.
func outline(p *pipeline) string {
	var parts []string
	for _, s := range p.stages {
		var inputs []string
		for _, ref := range config.Refs(s.settings) {
			inputs = append(inputs, ref.String())
		}
		for _, path := range config.Paths(s.settings) {
			inputs = append(inputs, filepath.ToSlash(path.Name))
		}
		part := fmt.Sprintf("%s(%s)", s.name, strings.Join(inputs, " "))
		if settings, ok := s.settings.(*probe); ok {
			part += fmt.Sprintf(":%d@%d", settings.N, s.seed)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " ")
}

var loadCases = []struct {
	text, preset string
	set          []string
	want         string
}{
	{text: "stages: {a: {kind: k}, b: {kind: k, from: a.side, seed: 5}}", want: "a():0@1 b(a.side):0@5"},
	{text: "vars: {n: 2, m: '${n}0', f: x}\nseed: $n\nstages: {a: {kind: k, n: $m, path: '$$${f}.csv'}}", want: "a(p/$x.csv):20@2"},
	{text: "vars: {n: 1, m: $n}\npresets: {big: {n: 2, seed: 9}}\nstages: {a: {kind: k, n: $m}}", preset: "big", want: "a():2@9"},
	{
		text:   "vars: {n: 1, f: x, in: []}\npresets: {big: {n: 2}}\nstages: {a: {kind: k, n: $n, path: $f}, b: {kind: k, from: $in}}",
		preset: "big", set: []string{"n=1e3", "seed=4", "f=d/a: $b.csv", "in=[a, a]"}, want: "a(d/a: $b.csv):1000@4 b(a a):0@4",
	},
	{text: "include: ../lib/base.yaml", want: "a(lib/a.csv):1@7 b(a):2@7 c(b):0@7"},
	{
		text:   "include: [../lib/base.yaml, ../lib/base.yaml]\nseed: 8\nvars: {n: 5, m: 6}\nstages: {c: {kind: k, from: a}}",
		preset: "quick", want: "a(lib/a.csv):3@8 b(a):6@8 c(a):0@8",
	},
	{text: "include: {file: ../lib/base.yaml, stages: b}", want: "a(lib/a.csv):1@7 b(a):2@7"},
	{text: "include: {file: ../lib/base.yaml, stages: []}\nstages: {z: {kind: k, from: a}}", want: "a(lib/a.csv):1@7 z(a):0@7"},
	{
		text: "stages: {a: {kind: k, n: $i, seed: $j, foreach: {i: [1, 2], j: [3, 4]}}}",
		want: "a[i=1,j=3]():1@3 a[i=1,j=4]():1@4 a[i=2,j=3]():2@3 a[i=2,j=4]():2@4 a(a[i=1,j=3] a[i=1,j=4] a[i=2,j=3] a[i=2,j=4])",
	},
	{
		text: `vars: {i: 0, f: a/b, twice: "$i$i"}
stages:
  data: {kind: k}
  sweep:
    foreach: [{i: 1}, {f: c}]
    stages:
      a: {kind: k, from: data, n: $twice}
      b: {kind: k, from: a.side}
  z: {kind: k, from: b}`,
		want: "data():0@1 a[i=1,f=a%2Fb](data):11@1 b[i=1,f=a%2Fb](a[i=1,f=a%2Fb].side):0@1 a[i=0,f=c](data):0@1 b[i=0,f=c](a[i=0,f=c].side):0@1 " +
			"a(a[i=1,f=a%2Fb] a[i=0,f=c]) b(b[i=1,f=a%2Fb] b[i=0,f=c]) z(b):0@1",
	},
	{
		text: "stages: {l: {foreach: {i: 1}, stages: {a: {kind: k, step: $s, foreach: {s: [{x: $i}, {x: 2}]}}, b: {kind: k, from: a}}}}",
		want: "a[i=1][s=1]():0@1 a[i=1][s=2]():0@1 a[i=1](a[i=1][s=1] a[i=1][s=2]) b[i=1](a[i=1]):0@1 a(a[i=1]) b(b[i=1])",
	},
}

func TestLoadPipeline(t *testing.T) {
	for _, c := range loadCases {
		p, err := loadText(c.text, c.preset, c.set...)
		if err != nil {
			t.Errorf("%s\n%v", c.text, err)
		} else if got := outline(p); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.text, got, c.want)
		}
	}
	p, err := loadText("include: ../lib/base.yaml\noutputs: ../out", "quick")
	if err != nil || p.name != "main.quick" || p.outputs != "out" {
		t.Errorf("got %+v, %v", p, err)
	}
}

const oneStage = "\nstages: {a: {kind: k}}"

var loadFaults = [][2]string{
	{"version: 2\nnovel: 1", "main.yaml:1:10: this file has format version 2"},
	{"a: 0\n${", "main.yaml:2:1: expected"},
	{"- a", "main.yaml:1:1: a pipeline must be a map, not a list"},
	{"version: 1", `main.yaml:1:1: the pipeline has no "stages"`},
	{"observations: [y]", "this is a model file"},
	{"stage: {}", `main.yaml:1:1: unknown key "stage"; did you mean "stages"?`},
	{"seed: 1.5" + oneStage, "main.yaml:1:7: seed must be a whole number"},
	{"stages: {a: {n: 1}}", `main.yaml:1:10: stage "a" must be a map with a "kind"`},
	{"stages: {a: {knid: k}}", `main.yaml:1:14: unknown key "knid"; did you mean "kind"?`},
	{"stages: {a: {kind: q}}", `main.yaml:1:20: unknown kind "q"; the kinds are k`},
	{"stages: {a: {kind: k, sead: 1}}", `unknown key "sead"; did you mean "seed"?`},
	{"stages: {../a: {kind: k}}", `"../a" cannot name a stage`},
	{"stages: {a: {kind: k}, A: {kind: k}}", `main.yaml:1:24: stage "A" clashes with "a"`},
	{"stages: {data: {kind: k, from: dta}}", `main.yaml:1:32: no stage is named "dta"; did you mean "data"?`},
	{"vars: {count: 1}\nstages: {a: {kind: k, n: $cuont}}", `main.yaml:2:26: unknown variable $cuont; did you mean "count"?`},
	{"vars: {n: -1}\nstages: {a: {kind: k, n: $n}}", "main.yaml:1:11: n must be at least 0"},
	{"vars: {x: $y, y: [$x]}\nstages: {a: {kind: k, n: $x}}", "main.yaml:1:19: variable $x is defined in terms of itself"},
	{"vars: {a-b: 1}" + oneStage, `"a-b" cannot name a variable`},
	{"presets: {big: {n: 1}}" + oneStage, `main.yaml:1:17: "n" is not in vars`},
	{"presets: {a/b: {}}" + oneStage, `"a/b" cannot name a preset`},
	{"include: main.yaml", "main.yaml includes itself"},
	{"include: [" + strings.Repeat("other.yaml, ", 101) + "]", "past the limit of 100 included files"},
	{"include: gone.yaml", "main.yaml:1:10: cannot read"},
	{"include: [other.yaml, ../lib/base.yaml]", `main.yaml:1:23: stage "a" comes from both`},
	{"include: {file: other.yaml, stages: [z]}", `has no stage "z"`},
	{"stages: {a: {kind: k, foreach: {i: []}}}", "main.yaml:1:32: foreach has no values"},
	{"stages: {a: {kind: k, foreach: {i: [1, 1]}}}", "main.yaml:1:40: foreach has [i=1] twice"},
	{"stages: {a: {kind: k, foreach: [1, 2]}}", "each item of foreach must be a map"},
	{"stages: {a: {kind: k, foreach: [{i: 1}, {j: 1}]}}", "combination 1 has no j"},
	{"stages: {a: {kind: k}, l: {foreach: {i: 1}, stages: {a: {kind: k}}}}", `stage "a" clashes with "a"`},
	{"vars: {t: [0,1,2,3,4,5,6,7,8,9]}\nstages: {a: {kind: k, foreach: {a: $t, b: $t, c: $t, d: $t, e: $t}}}", "past the limit"},
}

func TestLoadPipelineRefuses(t *testing.T) {
	check := func(text, want, preset string, set ...string) {
		t.Helper()
		if _, err := loadText(text, preset, set...); !diag.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s\n got %v\nwant %s", text, err, want)
		}
	}
	for _, c := range loadFaults {
		check(c[0], c[1], "")
	}
	check("include: ../lib/base.yaml", `no preset is named "quik"; did you mean "quick"?`, "quik")
	check("include: ../lib/base.yaml", `--set: "x" is not in vars; the variables are n, m`, "", "x=1")
	check("include: ../lib/base.yaml", `--set needs name=value`, "", "n")
	check("include: ../lib/base.yaml", `base.yaml:5:19: n must be a whole number, not "many"`, "", "n=many")

	lists, texts := "vars:\n  v0: xxxxxxxx\n", "vars:\n  v0: xxxxxxxx\n"
	for i := 1; i < 60; i++ {
		lists += fmt.Sprintf("  v%d: [$v%d, $v%[2]d]\n", i, i-1)
		texts += fmt.Sprintf("  v%d: $v%d$v%[2]d\n", i, i-1)
	}
	check(lists+"stages: {a: {kind: k, n: $v59}}", "past the limit", "")
	check(texts+"stages: {a: {kind: k, n: $v59}}", "past the limit", "")
	chain := "vars:\n  v0: 1\n"
	for i := 1; i < 100; i++ {
		chain += fmt.Sprintf("  v%d: $v%d\n", i, i-1)
	}
	check(chain+"seed: $v99"+oneStage, "past the limit of 64 levels", "")
	nested := "{kind: k}"
	for range 8 {
		nested = "{foreach: {i: [0,1,2,3,4,5,6,7,8,9]}, stages: {a: " + nested + "}}"
	}
	check("stages: {a: "+nested+"}", "past the limit of 20000 stages", "")
}

// FuzzLoadPipeline checks that any text gives either a pipeline or a fault with a place in a file.
func FuzzLoadPipeline(f *testing.F) {
	for _, c := range loadCases {
		f.Add(c.text)
	}
	for _, c := range loadFaults {
		f.Add(c[0])
	}
	f.Add("vars: {x: 1}\nstages:\n  a: &a\n    kind: k\n    where: |\n      a // $x\n      b\n  b: {<<: *a, where: \"\\u00e9 ${x}\\\n    # c\"}\n")
	f.Fuzz(func(t *testing.T, text string) {
		p, err := loadText(text, "")
		if err != nil {
			var faults diag.List
			faults.Add(diag.Pos{}, err)
			for _, e := range faults {
				if e.Pos.File == "" || e.Pos.Line < 1 || e.Pos.Col < 1 {
					t.Fatalf("a fault without a place: %v", e)
				}
			}
			return
		}
		for _, s := range p.stages {
			if strings.ContainsAny(s.name, `/\:*?"<>| `) {
				t.Errorf("stage %q cannot name a file", s.name)
			}
			for line := range strings.Lines(config.Resolved(s.settings)) {
				if !strings.Contains(line, " ") {
					t.Errorf("line %q has no label", line)
				}
			}
			if settings, ok := s.settings.(*probe); ok && settings.Where.Text != "" {
				if pos, _ := settings.Where.Locate(2, 3); pos.Line < 1 {
					t.Errorf("code is at %v", pos)
				}
			}
		}
	})
}
