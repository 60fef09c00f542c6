package report

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
)

func TestRedrawnOnlyAfterAChange(t *testing.T) {
	loads := 0
	aic := done("aic aic models", "", rows("model loglik delta_aic | small -200 0 | large -203 8"), nil)
	load := aic.Tables[0].Load
	aic.Tables[0].Load = func() (*table.Table, error) { loads++; return load() }
	run := Run{Name: "test", Dir: t.TempDir(), Stages: []Stage{models, aic}}
	again := func(want int) Summary {
		t.Helper()
		summary, err := Update(t.Context(), run)
		if err != nil || loads != want {
			t.Fatalf("drawn %d times, want %d; error %v", loads, want, err)
		}
		return summary
	}
	fresh, kept := again(1), again(1)
	fresh.Findings[0].topic = 0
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

func TestUnreadableTable(t *testing.T) {
	st := Stage{Name: "x", Tables: []Table{{Load: func() (*table.Table, error) { return nil, os.ErrPermission }}}}
	if _, err := Update(t.Context(), Run{Dir: t.TempDir(), Stages: []Stage{st}}); !errors.Is(err, os.ErrPermission) {
		t.Errorf("got %v", err)
	}
}

func TestTextStaysText(t *testing.T) {
	const evil = `"'--></title></svg><script>alert(1)</script>`
	odd := rows(fmt.Sprintf("model %[1]s variable value loglik delta_aic | %[1]s 1 %[1]s 2 -1 0 | b 2 %[1]s 3 -2 2", evil))
	stages := []Stage{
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
	const header = "model id loglik loglik_se delta_aic parameter value variable iteration chain r a profiled method lower"
	for _, odd := range []*table.Table{
		table.Of(), rows(header), rows("x | 1 | 2"),
		rows(header + strings.Repeat("| small 1 x x x r x x x x x x r x x", 4)),
		rows(header + strings.Repeat("| large 1 NA NA NA r NA NA NA NA NA NA NA NA NA", 4)),
		rows(header + strings.Repeat("| large 1 -Inf Inf Inf r Inf v 1 1 0 Inf r cutoff -Inf", 4)),
	} {
		all := sides{}
		for _, name := range strings.Fields("parameters data covariates trace observations bands estimates points curve best centre summary prior chains maxima correlations selection") {
			all[name] = odd
		}
		stages := []Stage{models}
		for kind := range views {
			stages = append(stages, done(kind+" "+kind+" models", "time x", odd, all))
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
	stages := []Stage{done("models model", "", noTable, sides{"parameters": parameters.Table()}), done("search mif2", "", noTable, sides{"trace": trace})}
	if _, page := update(t, stages...); len(page) > 1.5e6 || strings.Count(page, "<figure") != variants {
		t.Errorf("one large stage takes %d bytes for %d figures", len(page), strings.Count(page, "<figure"))
	}

	heavy := func(blocks int) *section {
		return &section{blocks: slices.Repeat([]block{{Caption: strings.Repeat("x", budget/10)}}, blocks)}
	}
	sections := []*section{heavy(2), heavy(30)}
	lighten(sections)
	if kept := sections[1].blocks; len(sections[0].blocks) != 2 || len(kept) != 9 || !strings.Contains(kept[8].Text, "22 figures") {
		t.Errorf("sections keep %d and %d blocks", len(sections[0].blocks), len(kept))
	}
}

func TestGraphLanes(t *testing.T) {
	r := newRun(Run{Stages: []Stage{{Name: "a"}, {Name: "b", Inputs: []string{"a"}}, {Name: "c", Inputs: []string{"a", "b"}}, {Name: "d", Inputs: []string{"c"}}}})
	var sections []*section
	for _, st := range r.Stages {
		sections = append(sections, &section{Stage: st})
	}
	var lanes, edges []int
	for _, n := range newGraph(r, sections, nil).Nodes {
		lanes, edges = append(lanes, n.X/laneWidth), append(edges, strings.Count(n.Edges, "M"))
	}
	if !reflect.DeepEqual(lanes, []int{0, 1, 0, 0}) || !reflect.DeepEqual(edges, []int{2, 1, 1, 0}) {
		t.Errorf("lanes %v, edges %v", lanes, edges)
	}
}
