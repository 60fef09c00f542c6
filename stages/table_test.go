package stages

import (
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table/write"
)

const (
	countsFile = "site,year,n\na,2002,4\nb,2001,0\na,2001,2\nb,2002,NA\n"
	withCounts = `stages:
  counts: {kind: read, path: counts.csv}
  sites: {kind: table, rows: [{site: a, depth: 10}, {site: c}]}
  out: `
)

// rows returns a table as CSV, with spaces for line ends.
func (r *ran) rows(name string) string {
	var text strings.Builder
	if err := write.CSV(&text, r.table(name)); err != nil {
		r.t.Fatal(err)
	}
	return strings.Join(strings.Fields(text.String()), " ")
}

func TestTableMakingStages(t *testing.T) {
	const verb, along = "{kind: table, from: counts, ", "from: counts, time: year, columns: n, by: site"
	for stage, want := range map[string]string{
		verb + "filter: 'n == max(n)', by: site}":                                     "site,year,n a,2002,4 b,2001,0",
		verb + "summarise: {m: mean(n), twice: 2 * m, k: n()}, by: site}":             "site,m,twice,k a,3,6,2 b,0,0,2",
		verb + "steps: [{filter: year > 3000}, {summarise: {k: n(), m: max(n)}}]}":    "k,m 0,NA",
		verb + "steps: [{sort: [site, desc(year)]}, {rename: {y: YEAR}}, {drop: n}]}": "site,y a,2002 a,2001 b,2002 b,2001",
		verb + "steps: [{mutate: {p: 'lag(n, 1, 9)'}, by: site}, {select: [p]}]}":     "p 9 9 4 0",
		verb + "distinct: year}":                                                                                   "year 2002 2001",
		verb + "tail: 1, by: year}":                                                                                "site,year,n a,2001,2 b,2002,NA",
		verb + "steps: [{head: 2}, {join: sites}]}":                                                                "site,year,n,depth a,2002,4,10 b,2001,0,NA",
		verb + "steps: [{head: 2}, {join: sites, how: full}]}":                                                     "site,year,n,depth a,2002,4,10 b,2001,0,NA c,NA,NA,NA",
		verb + "steps: [{head: 2}, {join: sites, how: inner, by: site}]}":                                          "site,year,n,depth a,2002,4,10",
		verb + "steps: [{head: 2}, {join: sites, how: anti}]}":                                                     "site,year,n b,2001,0",
		verb + "steps: [{head: 2}, {join: sites, how: semi}]}":                                                     "site,year,n a,2002,4",
		verb + "steps: [{distinct: year}, {cross: sites}]}":                                                        "year,site,depth 2002,a,10 2002,c,NA 2001,a,10 2001,c,NA",
		verb + "steps: [{head: 1}, {stack: sites}]}":                                                               "site,year,n,depth a,2002,4,NA a,NA,NA,10 c,NA,NA,NA",
		verb + "pivot_wider: year, values_from: n}":                                                                "site,2002,2001 a,4,2 b,NA,0",
		verb + "steps: [{head: 2}, {pivot_longer: [year, n]}]}":                                                    "site,name,value a,year,2002 a,n,4 b,year,2001 b,n,0",
		"{kind: grid, columns: {x: {from: 0.1, to: 0.3, by: 0.1}, s: [a, b]}}":                                     "x,s 0.1,a 0.2,a 0.3,a 0.1,b 0.2,b 0.3,b",
		"{kind: grid, columns: {x: {from: -0.9, to: 0.3, n: 5}}}":                                                  "x -0.9 -0.6 -0.3 0 0.3",
		"{kind: grid, columns: {x: {from: 0.25, to: 4, n: 3, scale: log}}}":                                        "x 0.25 1 4",
		"{kind: grid, columns: {d: {from: 2000-02-22, to: 2000-03-01, by: 7}}}":                                    "d 2000-02-22 2000-02-29",
		"{kind: smooth, window: 3, " + along + "}":                                                                 "site,year,n a,2001,3 b,2001,0 a,2002,3 b,2002,0",
		"{kind: smooth, window: 2, align: right, ends: -1, " + along + "}":                                         "site,year,n a,2001,-1 b,2001,-1 a,2002,3 b,2002,0",
		"{kind: interpolate, ends: nearest, " + along + "}":                                                        "site,year,n a,2001,2 b,2001,0 a,2002,4 b,2002,0",
		"{kind: interpolate, at: at, " + along + "}\n  at: {kind: grid, columns: {year: [2001.25], site: [b, a]}}": "year,site,n 2001.25,b,NA 2001.25,a,2.5",
	} {
		if got := run(t, withCounts+stage, "counts.csv", countsFile).rows("out"); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", stage, got, want)
		}
	}
}

func TestTableMakingFaults(t *testing.T) {
	const verb = "{kind: table, from: counts, "
	for stage, want := range map[string]string{
		verb + "mutate: {y: 1 + log(n)}}":      "pipeline.yaml:4:52: log(0) is undefined in row 2 (",
		verb + "select: [site, yaer]}":         `pipeline.yaml:4:51: no column "yaer"; did you mean "year"?`,
		verb + "head: 1, sort: n}":             "sort and head need an order",
		verb + "sort: n, by: site}":            `sort takes no "by"`,
		verb + "by: site, steps: [{head: 1}]}": `the stage takes no "by"`,
		verb + "steps: [{}]}":                  "this step has no verb",
		verb + "filter: site}":                 "this is text, not a condition",
		verb + "cross: sites}":                 `both tables have a column "site"`,
		verb + "rename: {site: n}}":            `two columns are named "site"`,
		verb + "steps: [{drop: year}, {pivot_wider: site, values_from: n}]}":                      `both give a value of "a"`,
		"{kind: table, rows: [{a: 1}, {a: x}]}":                                                   `pipeline.yaml:4:41: "x" is a text value`,
		"{kind: grid, columns: {x: {from: 0, to: 1e15}}}":                                         "the limit is",
		"{kind: grid, columns: {x: {from: 1, to: 1e5}, y: {from: 1, to: 1e5}}}":                   "the limit is",
		"{kind: grid, columns: {x: {from: 1, to: 0}}}":                                            "steps of 1 never lead from 1 to 0",
		"{kind: interpolate, from: counts, time: year, columns: n}":                               "both give n at year 2001",
		"{kind: smooth, from: counts, time: n, columns: year, window: 1}":                         "n is missing in row 4",
		"{kind: smooth, from: counts, time: year, columns: n, window: 1, method: geometric_mean}": "counts.csv:3), which has no logarithm",
		"{kind: bspline, from: counts, time: year, n: 3}":                                         "need n of at least 4",
		"{kind: loess, from: counts, x: year, y: n}":                                              "raise span",
		"{kind: read, path: counts.csv, types: {cite: text}}":                                     `pipeline.yaml:4:47: no column "cite"`,
	} {
		if err := tryRun(t, withCounts+stage, "counts.csv", countsFile); !diag.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", stage, err, want)
		}
	}
}
