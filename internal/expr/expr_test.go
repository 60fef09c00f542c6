package expr

import (
	"math"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

func counts() *table.Table {
	origins := make([]diag.Pos, 4)
	for i := range origins {
		origins[i] = diag.Pos{File: "counts.csv", Line: i + 2}
	}
	return table.Of(
		table.Texts("site", []string{"a", "b", "a", "b"}),
		table.Numbers("x", []float64{1, 0, 4, math.NaN()}),
		table.Numbers("wet mass", []float64{2, 4, 6, 9}),
		table.Typed("when", table.Date, []float64{0, 31, 365, 366}),
	).WithOrigins(origins)
}

func source(text string) Source {
	return Source{text, func(line, col int) (diag.Pos, string) { return diag.Pos{File: "p", Line: line, Col: col}, "" }}
}

func evalBy(t *table.Table, text string, by ...string) (string, error) {
	e, err := Parse(source(text))
	if err != nil {
		return "", err
	}
	f, err := NewFrame(t, by...)
	if err != nil {
		return "", err
	}
	c, err := f.Eval(e)
	return strings.Join(c.Strings(), ","), err
}

func TestValues(t *testing.T) {
	for text, want := range map[string]string{
		"1 + 2 * x / 4 // comment":            "1.5,1,3,",
		"-X % 3":                              "-1,0,-1,",
		"`wet mass` - 1 - 1":                  "0,2,4,7",
		"x > 0 && site == 'a'":                "true,false,true,false",
		"x > 0 || site == \"a\"":              "true,false,true,",
		"!x":                                  "false,true,false,",
		"x > 2 ? 'hi' : x > 0 ? 'lo' : NA":    "lo,,hi,",
		"x > 0 ? log(x) > 1 : false":          "false,false,true,",
		"x > 0 && log(x) > 1":                 "false,false,true,",
		"sum(log2(x)[x > 0])":                 "2,2,2,2",
		"pow(x, 0)":                           "1,1,1,",
		"coalesce(x, -1)":                     "1,0,4,-1",
		"is_na(x) + is_finite(1 / x)":         "1,0,1,1",
		"in(x, 0, 4)":                         "false,true,true,false",
		"max(x, 2)":                           "2,2,4,",
		"min(2, x, 3)":                        "1,0,2,",
		"round(x / 3, 2) + round(0.6)":        "1.33,1,2.33,",
		"when - date('1969-12-31')":           "1,32,366,367",
		"when + 1 > '1971-01-01'":             "false,false,true,true",
		"year(when) + month(when) / 10":       "1970.1,1970.2,1971.1,1971.1",
		"day_of_year(when) - day(when)":       "0,31,0,0",
		"decimal_year(max(when) - 1)":         "1971,1971,1971,1971",
		"make_date(2000, x + 1, 29)":          "2000-02-29,2000-01-29,2000-05-29,",
		"concat(upper(site), '-', x)":         "A-1,B-0,A-4,B-",
		"number(substr('é123', 2, 2 + x))":    "12,1,123,",
		"contains(replace(site,'a','z'),'z')": "true,false,true,false",
		"quantile(`wet mass`, 0.25)":          "3.5,3.5,3.5,3.5",
		"median(x) + n() + n(x) / 10":         "5.3,5.3,5.3,5.3",
		"round(cor(x, `wet mass`), 7)":        "0.7205767,0.7205767,0.7205767,0.7205767",
		"first(site[x == max(x)])":            "a,a,a,a",
		"rank(site) + n_distinct(site)":       "3,5,3,5",
		"cummax(x)":                           "1,1,4,",
		"fill_down(x)":                        "1,0,4,4",
		"lead(x, 2, -1)":                      "4,,-1,-1",
	} {
		if got, err := evalBy(counts(), text); err != nil || got != want {
			t.Errorf("%s = %s, %v; want %s", text, got, err, want)
		}
		if got, err := evalBy(counts().Slice(0, 0), text); err != nil || got != "" {
			t.Errorf("without rows, %s = %s, %v", text, got, err)
		}
	}
}

func TestGroups(t *testing.T) {
	for text, want := range map[string]string{
		"x - mean(x)":         "-1.5,0,1.5,",
		"lag(x)":              ",,1,0",
		"lag(x, 1, last(x))":  "4,0,1,0",
		"row_number()":        "1,1,2,2",
		"cumsum(`wet mass`)":  "2,4,8,13",
		"var(x)":              "4.5,,4.5,",
		"any(x) + all(x > 0)": "2,0,2,0",
	} {
		if got, err := evalBy(counts(), text, "site"); err != nil || got != want {
			t.Errorf("%s = %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestSummariesBuildOnEachOther(t *testing.T) {
	f, _ := NewFrame(counts(), "site")
	summarise := func(name, text string) error {
		e, _ := Parse(source(text))
		return f.Summarise(name, e)
	}
	for _, s := range [][2]string{{"x", "mean(x)"}, {"y", "concat(site, x, '/', max(x))"}} {
		if err := summarise(s[0], s[1]); err != nil {
			t.Fatal(err)
		}
	}
	if got, _ := f.Summary().Strings("y"); strings.Join(got, " ") != "a2.5/4 b0/0" {
		t.Errorf("got %q", got)
	}
	if summarise("z", "when") == nil {
		t.Error("a whole column passed as a summary")
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"1 + log(x)":             "p:1:5: log(0) is undefined in row 2 (counts.csv:3)",
		"mean(sqrt(x - 1))":      "p:1:6: sqrt(-1) is undefined in row 2",
		"log(min(x))":            "p:1:1: log(0) is undefined in the group of row 1",
		"number(site)":           `p:1:1: number("a") is undefined in row 1`,
		"make_date(2001, 2,29)":  "p:1:1: make_date(2001, 2, 29) is undefined",
		"x +\n  sitte":           `p:2:3: no column "sitte"; did you mean "site"?`,
		"maen(x)":                `p:1:1: unknown function "maen"; did you mean "mean"?`,
		"lag()":                  "p:1:1: wrong number of arguments; write lag(x, rows, fill)",
		"x ^ 2":                  "p:1:3: unexpected ^; write pow(x, y)",
		"site = 'a'":             "p:1:6: unexpected =; write ==",
		"'é' == $":               "p:1:8: unexpected character '$'",
		"site == 'a":             "p:1:9: this ' is never closed",
		"0 < x < 2":              "p:1:7: comparisons do not chain",
		"(x + 1":                 `p:1:7: the expression ends where ")" should be`,
		"x 1":                    `p:1:3: found "1" where an operator should be`,
		"":                       "p:1:1: the expression ends where a value should be",
		"site * 2":               `p:1:6: * needs a number, not the text column "site"`,
		"site > 1":               `p:1:6: > cannot compare the text column "site" with a number`,
		"when > 'soon'":          `p:1:6: > needs a date such as "1999-12-31", not "soon"`,
		"x ? 1 : 'a'":            "p:1:3: ?: mixes number and text values",
		"x[1]":                   "p:1:2: [] needs a condition",
		"quantile(x, 95)":        "p:1:1: quantile needs one probability",
		"lag(x, -1)":             "p:1:1: lag needs a whole number",
		strings.Repeat("(", 2e4): "p:1:1: the expression has more than",
	} {
		if _, err := evalBy(counts(), text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %s", text, err, want)
		}
	}
}
