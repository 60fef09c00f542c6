package write

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
)

var sample = table.Of(
	table.Texts("=name", []string{"=1+1", "a, \"b\"", "", "NA"}),
	table.Numbers("loglik", []float64{-208.56789, math.Inf(-1), math.NaN(), 1e-9}),
	table.Typed("day", table.Date, []float64{0, 1, 2, math.NaN()}),
)

func TestCSV(t *testing.T) {
	var out strings.Builder
	want := "'=name,loglik,day\n'=1+1,-208.56789,1970-01-01\n\"a, \"\"b\"\"\",-Inf,1970-01-02\nNA,NA,1970-01-03\n\"NA\",1e-09,NA\n"
	if err := CSV(&out, sample); err != nil || out.String() != want {
		t.Errorf("got %v\n%s", err, &out)
	}
}

func TestJSON(t *testing.T) {
	var out strings.Builder
	var got []map[string]any
	if err := JSON(&out, sample.Slice(1, 3)); err != nil {
		t.Fatal(err)
	}
	want := []map[string]any{
		{"=name": `a, "b"`, "loglik": "-Inf", "day": "1970-01-02"},
		{"=name": nil, "loglik": nil, "day": "1970-01-03"},
	}
	if err := json.Unmarshal([]byte(out.String()), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v\n%s", err, &out)
	}
}

func TestTerminal(t *testing.T) {
	var out strings.Builder
	tab := sample.With(table.Texts("=name", []string{"\x1b[2J", "湖", "", ""}))
	want := "=name   loglik\n [2J   -208.57\n湖        -Inf\n\nday\n1970-01-01\n1970-01-02\n... and 2 more of 4 rows\n"
	if err := Terminal(&out, tab, Layout{MaxRows: 2, Width: 20}); err != nil || out.String() != want {
		t.Errorf("got %v\n%s", err, &out)
	}
}

func TestCells(t *testing.T) {
	for want, values := range map[string][]float64{
		"1 20":              {1, 20},
		"0.5 2.0":           {0.5, 2},
		"0.08925 0.00100":   {0.08924933, 0.001},
		"1234.57 0.000123":  {1234.5678, 0.000123456},
		"-1.23e+20 NA 3.14": {-1.234e20, math.NaN(), 3.14},
	} {
		if got := strings.Join(Cells(table.Numbers("x", values)), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
