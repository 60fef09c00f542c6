package stages

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// meetsExpected runs the pipeline.yaml of a folder under the project's testdata, such as "methods/probes_ricker", and checks
// each line of its expected.csv: a stage, conditions that pick one row, a column, a value and an absolute tolerance.
func meetsExpected(t *testing.T, folder string) {
	t.Helper()
	dir := filepath.Join("..", "testdata", folder)
	text, err := os.ReadFile(filepath.Join(dir, "expected.csv"))
	if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(lines) < 2 {
		t.Fatalf("expected.csv has %d lines: %v", len(lines), err)
	}
	r := runFile(t, filepath.Join(dir, "pipeline.yaml"), "", nil)
	for _, line := range lines[1:] {
		stage, where, column, want, tolerance := line[0], line[1], line[2], parseNumber(line[3]), parseNumber(line[4])
		picked := rowsWhere(r.table(stage), where)
		if picked.Len() != 1 {
			t.Errorf("%s has %d rows with %q", stage, picked.Len(), where)
		} else if got := lenient.FirstNumber(picked, column); !(math.Abs(got-want) <= tolerance) {
			t.Errorf("%s %s: %s is %v, want %v within %v", stage, where, column, got, want, tolerance)
		}
	}
}

// rowsWhere returns the rows that meet conditions such as "time=1;state=u". Numbers are compared as numbers.
func rowsWhere(t *table.Table, conditions string) *table.Table {
	for _, condition := range strings.FieldsFunc(conditions, func(r rune) bool { return r == ';' }) {
		name, want, _ := strings.Cut(condition, "=")
		cells := lenient.Texts(t, name)
		t = lenient.Where(t, func(row int) bool { return cells[row] == want || parseNumber(cells[row]) == parseNumber(want) })
	}
	return t
}

// parseNumber returns NaN for text that is no number.
func parseNumber(text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}
