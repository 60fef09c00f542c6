package stages

import (
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"github.com/xuri/excelize/v2"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/kind"
)

// alternatives is <before|after> in a case.
var alternatives = regexp.MustCompile(`<([^<>|]*)\|([^<>|]*)>`)

// mutationCase is a stage's settings, and their mutants, which each differ from them in one place.
type mutationCase struct {
	kind     *kind.Kind
	settings string
	mutants  []string
}

// mutationCases reads the cases, and the files that they use as pairs of name and content.
func mutationCases(t *testing.T) (cases []mutationCase, files []string) {
	archive, err := txtar.ParseFile("testdata/mutations.txtar")
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range archive.Files {
		files = append(files, f.Name, string(f.Data))
	}
	files = append(files, "book.xlsx", twoSheets(t))
	for line := range strings.Lines(strings.ReplaceAll(string(archive.Comment), "\n  ", " ")) {
		name, text, ok := strings.Cut(strings.TrimSpace(line), " ")
		if !ok || name == "#" {
			continue
		}
		i := slices.IndexFunc(Kinds(), func(k *kind.Kind) bool { return k.Name == name })
		if i < 0 {
			t.Fatalf("no kind is named %q", name)
		}
		before := func(s string) string { return alternatives.ReplaceAllString(s, "$1") }
		c := mutationCase{kind: Kinds()[i], settings: before(text)}
		for _, m := range alternatives.FindAllStringSubmatchIndex(text, -1) {
			c.mutants = append(c.mutants, before(text[:m[0]])+text[m[4]:m[5]]+before(text[m[1]:]))
		}
		if c.kind.Random && !slices.ContainsFunc(cases, func(other mutationCase) bool { return other.kind == c.kind }) {
			c.mutants = append(c.mutants, c.settings+", seed: 2")
		}
		cases = append(cases, c)
	}
	return cases, files
}

func twoSheets(t *testing.T) string {
	book := excelize.NewFile()
	_, err := book.NewSheet("Sheet2")
	for i, sheet := range book.GetSheetList() {
		err = errors.Join(err, book.SetCellValue(sheet, "A1", "x"), book.SetCellValue(sheet, "A2", i))
	}
	var content strings.Builder
	if err = errors.Join(err, book.Write(&content)); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

// pipeline has the stage as x. What a model stage sets shows only in the stages that use it, so it gets some.
func (c mutationCase) pipeline(settings string) string {
	text := fmt.Sprintf("include: {file: inputs.yaml, stages: []}\nstages:\n  x: {kind: %s, %s}\n", c.kind.Name, settings)
	if c.kind.Name == "model" {
		text += "  x_fit: {kind: mif2, model: x, particles: 32, iterations: 1}\n  x_simulated: {kind: simulate, model: x}\n"
		if strings.Contains(settings, "skeleton:") {
			text += "  x_path: {kind: trajectory, model: x}\n"
		}
		if strings.Contains(settings, "emeasure:") {
			text += "  x_ensemble: {kind: enkf, model: x, particles: 32}\n"
		}
	}
	return text
}

// outcome sums up the stages under test.
func (r *ran) outcome() (digest string, ran, cached int) {
	for _, s := range r.summary.Stages {
		if strings.HasPrefix(s.Name, "x") {
			digest, ran, cached = digest+s.Digest, ran+s.Ran, cached+s.Cached
		}
	}
	return digest, ran, cached
}

// A changed setting must run a task or change the result, and whatever it takes from the cache must be right.
func TestMutatedSettingsRerun(t *testing.T) {
	cases, files := mutationCases(t)
	for _, c := range cases {
		t.Run(c.kind.Name, func(t *testing.T) {
			t.Parallel()
			if c.kind.Class == kind.External {
				if _, err := exec.LookPath("sh"); err != nil {
					t.Skip("these cases need sh")
				}
			}
			first := run(t, c.pipeline(c.settings), files...)
			original, _, _ := first.outcome()
			for _, mutant := range c.mutants {
				next, err := first.try(c.pipeline(mutant))
				if err != nil {
					t.Errorf("%s\n%v", mutant, err)
					continue
				}
				digest, ran, cached := next.outcome()
				if ran == 0 && digest == original {
					t.Errorf("nothing changed from\n%s to\n%s", c.settings, mutant)
				}
				if cached == 0 {
					continue
				}
				if fresh, _, _ := run(t, c.pipeline(mutant), files...).outcome(); digest != fresh {
					t.Errorf("a stale result came from the cache after changing\n%s to\n%s", c.settings, mutant)
				}
			}
		})
	}
}

func TestEverySettingIsMutated(t *testing.T) {
	cases, _ := mutationCases(t)
	for _, k := range Kinds() {
		untried := map[string]bool{}
		listSettings(reflect.TypeOf(k.New()), untried)
		for _, c := range cases {
			if c.kind != k {
				continue
			}
			before := settingValues(t, k, c.settings)
			for _, mutant := range c.mutants {
				after := settingValues(t, k, strings.TrimSuffix(mutant, ", seed: 2"))
				// A setting counts only if it is there on both sides, if only by default, and differs.
				maps.DeleteFunc(untried, func(id string, _ bool) bool {
					return before[id] != "" && after[id] != "" && before[id] != after[id]
				})
			}
		}
		// These only allow what is otherwise refused, so no two pipelines that run can differ by them.
		onlyExact := slices.Contains([]string{"loglik", "optimize", "slice", "surface"}, k.Name)
		maps.DeleteFunc(untried, func(id string, _ bool) bool {
			return strings.HasSuffix(id, ".extrapolate") || onlyExact && id == "Skeletal.skeleton"
		})
		if len(untried) > 0 {
			t.Errorf("testdata/mutations.txtar needs cases of %s that change %s", k.Name, slices.Sorted(maps.Keys(untried)))
		}
	}
}

// settingID names a field by the struct that declares it, so one that a kind takes in two places counts once.
func settingID(t reflect.Type, f config.Field) string {
	if len(f.Index) > 1 {
		t = t.FieldByIndex(f.Index[:len(f.Index)-1]).Type
	}
	return t.Name() + "." + f.Key
}

// listSettings adds every key that a value of type t can hold, at any depth.
func listSettings(t reflect.Type, found map[string]bool) {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array:
		if t != reflect.TypeFor[*config.Node]() {
			listSettings(t.Elem(), found)
		}
	case reflect.Struct:
		for _, f := range config.Fields(t) {
			found[settingID(t, f)] = true
		}
		for f := range t.Fields() {
			if f.IsExported() || f.Anonymous {
				listSettings(f.Type, found)
			}
		}
	}
}

// settingValues decodes settings, and returns the value of each key as text.
func settingValues(t *testing.T, k *kind.Kind, text string) map[string]string {
	settings := k.New()
	n, err := config.Parse("case", []byte("{"+text+"}"))
	if err == nil {
		err = config.Decode(n, settings)
	}
	if err != nil {
		t.Fatalf("%s %s\n%v", k.Name, text, err)
	}
	values := map[string]string{}
	var walk func(v reflect.Value)
	walk = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Pointer:
			if !v.IsNil() {
				walk(v.Elem())
			}
		case reflect.Slice, reflect.Array:
			for i := range v.Len() {
				walk(v.Index(i))
			}
		case reflect.Struct:
			fields := config.Fields(v.Type())
			for _, f := range fields {
				value := v.FieldByIndex(f.Index)
				values[settingID(v.Type(), f)] += describeValue(value.Addr().Interface())
				walk(value)
			}
			for f, value := range v.Fields() {
				if len(fields) == 0 && f.IsExported() { // one of config's containers
					walk(value)
				}
			}
		}
	}
	walk(reflect.ValueOf(settings))
	return values
}

func describeValue(ptr any) string {
	text := config.Resolved(ptr) + ";"
	for _, ref := range config.Refs(ptr) {
		text += ref.String() + ";"
	}
	for _, path := range config.Paths(ptr) {
		text += path.Name + ";"
	}
	return text
}
