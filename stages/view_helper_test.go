package stages

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/report"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
)

// rows makes a table from a header and rows of words, divided by "|". A column is text if some word is no number; NA is missing.
func rows(text string) *table.Table {
	var lines [][]string
	for line := range strings.SplitSeq(text, "|") {
		lines = append(lines, strings.Fields(line))
	}
	var columns []table.Column
	for i, name := range lines[0] {
		words, x, numeric := []string{}, []float64{}, true
		for _, line := range lines[1:] {
			number, err := strconv.ParseFloat(strings.Replace(line[i], "NA", "NaN", 1), 64)
			words, x, numeric = append(words, strings.TrimPrefix(line[i], "NA")), append(x, number), numeric && err == nil
		}
		if numeric {
			columns = append(columns, table.Numbers(name, x))
		} else {
			columns = append(columns, table.Texts(name, words))
		}
	}
	return table.Of(columns...)
}

type sides = map[string]*table.Table

// done describes a finished stage. Its title is "name kind input...", and its settings are divided by "|".
func done(title, settings string, main *table.Table, more sides) view.Described {
	words := strings.Fields(title)
	st := view.Described{Name: words[0], Kind: words[1], Inputs: words[2:], Settings: strings.ReplaceAll(settings, "|", "\n")}
	for _, k := range Kinds() {
		if k.Name == st.Kind {
			st.Spec = k.View
		}
	}
	add := func(name string, t *table.Table) {
		file := strings.TrimSuffix(st.Name+"."+name, ".") + ".parquet"
		st.Tables = append(st.Tables, view.Output{Name: name, File: file, Load: func() (*table.Table, error) { return t, nil }})
	}
	add("", main)
	for name, t := range more {
		add(name, t)
	}
	slices.SortFunc(st.Tables, func(a, b view.Output) int { return strings.Compare(a.Name, b.Name) })
	return st
}

// models has a variant small that is nested in large, and an unrelated one.
var models = done("models model", "", rows("model id | small 1 | large 1 | other 1"), sides{"parameters": rows(`model parameter value scale free family
	| small r 1 log 1 f | small a 0 NA 0 f | large r 1 log 1 f | large a 0 NA 1 f | other r 1 log 1 g | other a 0 NA 1 g`)})

// update reports on some stages, and returns the page too.
func update(t *testing.T, stages ...view.Described) (report.Summary, string) {
	t.Helper()
	summary, err := report.Update(t.Context(), report.Run{Name: "test", Dir: t.TempDir(), Stages: stages})
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(summary.Path)
	if err != nil {
		t.Fatal(err)
	}
	return summary, string(page)
}

// expect checks that the stages lead to one finding with all the phrases, or without phrases to none.
func expect(t *testing.T, stages []view.Described, phrases ...string) {
	t.Helper()
	summary, _ := update(t, append([]view.Described{models}, stages...)...)
	if len(summary.Findings) != min(len(phrases), 1) {
		t.Fatalf("want phrases %q, got findings %+v", phrases, summary.Findings)
	}
	for _, phrase := range phrases {
		if f := summary.Findings[0]; !strings.Contains(f.Text+" "+f.Advice, phrase) {
			t.Errorf("want %q in %+v", phrase, f)
		}
	}
}
