package stages

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/report"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
)

func TestRedrawnOnlyAfterAChange(t *testing.T) {
	loads := 0
	aic := done("aic aic models", "", rows("model loglik delta_aic | small -200 0 | large -203 8"), nil)
	load := aic.Tables[0].Load
	aic.Tables[0].Load = func() (*table.Table, error) { loads++; return load() }
	run := report.Run{Name: "test", Dir: t.TempDir(), Stages: []view.Described{models, aic}}
	again := func(want int) report.Summary {
		t.Helper()
		summary, err := report.Update(t.Context(), run)
		if err != nil || loads != want {
			t.Fatalf("drawn %d times, want %d; error %v", loads, want, err)
		}
		return summary
	}
	fresh, kept := again(1), again(1)
	if !reflect.DeepEqual(fresh, kept) || len(kept.Tables) != 1 {
		t.Errorf("the stored summary is %+v, want %+v", kept, fresh)
	}
	run.Stages[1].Digest = "other"
	again(2)
	whole, _ := os.ReadFile(fresh.Path)
	for i, damaged := range []string{string(whole[:len(whole)-9]), strings.Replace(string(whole), "-203", "-103", 1), ""} {
		if err := os.WriteFile(fresh.Path, []byte(damaged), 0o644); err != nil {
			t.Fatal(err)
		}
		again(3 + i)
		if mended, _ := os.ReadFile(fresh.Path); string(mended) != string(whole) {
			t.Errorf("damage %d was not mended", i)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const evil = `"'--></title></svg><script>alert(1)</script>`
	odd := rows(fmt.Sprintf("model %[1]s variable value loglik delta_aic | %[1]s 1 %[1]s 2 -1 0 | b 2 %[1]s 3 -2 2", evil))
	stages := []view.Described{
		done(evil+" model", "key "+evil, odd, sides{"data": odd}),
		done("aic aic "+evil, "", odd, nil),
		{Name: "javascript:x", Kind: evil, Description: evil, Problem: "failed " + evil, Warnings: []string{evil}, Files: []string{"javascript:alert(1)"}},
	}
	_, page := update(t, stages...)
	if strings.Contains(page, "<script") || !strings.Contains(page, "&lt;script&gt;") {
		t.Error("text was not escaped")
	}
	for _, address := range regexp.MustCompile(`(?:href|src)="([^"]*)`).FindAllStringSubmatch(page, -1) {
		if !strings.HasPrefix(address[1], "#") && !strings.HasPrefix(address[1], "./") {
			t.Errorf("the page refers to %s", address[1])
		}
	}
}

// Every view must bear tables that are empty, or whose columns are missing or of the wrong type.
func TestOddTables(t *testing.T) {
	const header = "model id loglik loglik_se delta_aic parameter value variable iteration chain r a profiled method lower probe p_value"
	for _, odd := range []*table.Table{
		table.Of(), rows(header), rows("x | 1 | 2"),
		rows(header + strings.Repeat("| small 1 x x x r x x x x x x r x x x x", 4)),
		rows(header + strings.Repeat("| large 1 NA NA NA r NA NA NA NA NA NA NA NA NA NA NA", 4)),
		rows(header + strings.Repeat("| large 1 -Inf Inf Inf r Inf v 1 1 0 Inf r cutoff -Inf mean 0", 4)),
	} {
		all := sides{}
		for _, name := range strings.Fields("parameters data covariates trace observations bands estimates points curve best centre summary prior chains maxima correlations selection searches profile probes simulations tests evidence states") {
			all[name] = odd
		}
		stages := []view.Described{models}
		for _, k := range Kinds() {
			stages = append(stages, done(k.Name+" "+k.Name+" models", "time x", odd, all))
		}
		if _, page := update(t, stages...); strings.Count(page, "<section") != len(stages) {
			t.Errorf("sections are missing for columns %v", odd.Names())
		}
	}
}

func TestSizeIsBounded(t *testing.T) {
	const variants, perVariant, iterations = 11, 100, 200
	r := rand.New(rand.NewPCG(7, 8))
	var parameters table.Builder
	var model, id []string
	var iteration []int
	for v := range variants {
		for i := range perVariant * iterations {
			model, id, iteration = append(model, "m"+strconv.Itoa(v)), append(id, strconv.Itoa(i/iterations)), append(iteration, i%iterations)
		}
	}
	noise := make([]float64, len(id))
	for i := range noise {
		noise[i] = math.Exp(r.NormFloat64())
	}
	trace := table.Of(table.Texts("model", model), table.Texts("id", id), table.Integers("iteration", iteration), table.Numbers("loglik", noise))
	for p := range 15 {
		trace = trace.With(table.Numbers("p"+strconv.Itoa(p), noise))
		for v := range variants {
			parameters.Text("model", "m"+strconv.Itoa(v)).Text("parameter", "p"+strconv.Itoa(p)).EndRow()
		}
	}
	stages := []view.Described{done("models model", "", view.NoTable, sides{"parameters": parameters.Table()}), done("search mif2", "", view.NoTable, sides{"trace": trace})}
	if _, page := update(t, stages...); len(page) > 1.5e6 || strings.Count(page, "<figure") != variants {
		t.Errorf("one large stage takes %d bytes for %d figures", len(page), strings.Count(page, "<figure"))
	}
}

// A kind is whole when users can read about it and see what it made. TestEverySettingIsMutated asks for its cases.
func TestEveryKindHasViewAndDocs(t *testing.T) {
	pages, err := filepath.Glob("../docs/stages/*.md")
	if err != nil {
		t.Fatal(err)
	}
	var manual []byte
	for _, path := range pages {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(append(manual, page...), '\n')
	}
	for _, k := range Kinds() {
		if k.View.Show == nil {
			t.Errorf("%s has no View.Show; view.ShowTable serves if there is nothing to draw", k.Name)
		}
		if k.View.Roles&view.Search != 0 && k.View.Check == nil {
			t.Errorf("%s is a search, so its view needs a Check that says when it fell short", k.Name)
		}
		// A page about several kinds has a section for each.
		section := regexp.MustCompile("(?m)^(# `" + k.Name + "`[^`\n]*|## .*`" + k.Name + "`.*)$")
		if !section.Match(manual) {
			t.Errorf("no page in docs/stages has a section headed `%s`", k.Name)
		}
	}
}

// A search of a kind that no view has heard of must be checked, and named in advice, like any other.
func TestRolesServeANewKind(t *testing.T) {
	novel := done("novel novel starts", "rounds 7", rows("model id | small 1 | small 2"), nil)
	novel.Spec = view.Spec{Roles: view.Search, Show: view.ShowTable, Effort: "rounds"}
	score := done("score pfilter novel", "", rows("model id loglik loglik_se | small 1 -207 0.1 | small 2 -200 0.1"), nil)
	expect(t, []view.Described{starts, novel, score}, "only one search for small", "rounds of stage novel (now 7)")
}
