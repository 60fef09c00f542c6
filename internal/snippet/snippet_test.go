package snippet

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
)

var testLibrary = &Library{
	Constants: map[string]float64{"M_PI": math.Pi, "R_NaReal": unsetDouble, "INT_MAX": math.MaxInt32},
	Builtins: map[string]Signature{
		"exp":   {Args: []string{"x"}},
		"log":   {Args: []string{"x"}},
		"gamma": {Args: []string{"x"}},
		"beta":  {Args: []string{"a", "b"}},
		"abs":   {Args: []string{"x"}, IsInt: []bool{true}, Int: true},
		"ISNA":  {Args: []string{"x"}, Int: true},
		"dt":    {Args: []string{"x", "df", "log"}, IsInt: []bool{false, false, true}},
		"dpois": {Args: []string{"x", "mean", "log"}, IsInt: []bool{false, false, true}},
		"rnorm": {Args: []string{"mean", "sd"}, Random: true},
	},
	Source: `
		static const double __ones[] = {1, 1};
		double __term(double x, double y) { return __ones[0]*x*y; }
		double dot_product(int n, const double *x, const double *y) {
			double sum = 0;
			for (int i = 0; i < n; i++) sum += __term(x[i], y[i]);
			return sum;
		}`,
}

const (
	states = iota
	parameters
	observations
)

func testScope(globals Source) Scope {
	return Scope{Globals: globals, Library: testLibrary, Elsewhere: map[string]string{"dt": "dt is known only in rprocess"}, Groups: []Group{
		states:       {Name: "the states", Names: []string{"S", "I"}, Writable: true},
		parameters:   {Name: "the parameters", Names: []string{"beta", "sigma", "S.0"}},
		observations: {Name: "the observations", Names: []string{"cases", "deaths"}},
		{Name: "t", Names: []string{"t"}, ByValue: true},
		{Name: "lik", Names: []string{"lik"}, Writable: true},
		{Name: "give_log", Names: []string{"give_log"}, Int: true},
	}}
}

func mustCompile(t *testing.T, globals, code string) *Program {
	t.Helper()
	p, _, err := Compile(Source{Text: code}, testScope(Source{Text: globals}))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// chunk is one snippet of a test file. In the file a line of --- ends it, a line of === ends its
// globals, and a comment such as // error "regexp" marks a line that must draw that message.
type chunk struct{ globals, code Source }

func readChunks(t testing.TB, path string) (chunks []chunk, lines []string) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines = strings.Split(string(text), "\n")
	var globals Source
	start := 0
	for i, line := range append(lines, "---") {
		if line != "---" && line != "===" {
			continue
		}
		offset := start
		source := Source{Text: strings.Join(lines[start:i], "\n"), Locate: func(line, col int) (diag.Pos, string) {
			return diag.Pos{File: path, Line: offset + line, Col: col}, ""
		}}
		start = i + 1
		if line == "===" {
			globals = source
		} else {
			chunks, globals = append(chunks, chunk{globals, source}), Source{}
		}
	}
	return chunks, lines
}

var expectation = regexp.MustCompile(`// (error|warning) "([^"]*)"`)

func TestMessages(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no test files")
	}
	for _, path := range paths {
		chunks, lines := readChunks(t, path)
		got := map[int][]string{}
		for _, c := range chunks {
			p, warnings, err := Compile(c.code, testScope(c.globals))
			if p != nil && strings.HasSuffix(path, "dmeasure.txt") {
				warnings = append(warnings, p.DensityWarnings([]string{"cases"})...)
			}
			var faults diag.List
			errors.As(err, &faults)
			for kind, list := range map[string]diag.List{"error": faults, "warning": warnings} {
				for _, e := range list {
					got[e.Pos.Line] = append(got[e.Pos.Line], kind+" "+e.Message)
				}
			}
		}
		for i, line := range lines {
			messages := got[i+1]
			for _, want := range expectation.FindAllStringSubmatch(line, -1) {
				if n := slices.IndexFunc(messages, regexp.MustCompile("^"+want[1]+" .*"+want[2]).MatchString); n >= 0 {
					messages = slices.Delete(messages, n, n+1)
				} else {
					t.Errorf("%s:%d: no %s like %q", path, i+1, want[1], want[2])
				}
			}
			for _, message := range messages {
				t.Errorf("%s:%d: unexpected %s", path, i+1, message)
			}
		}
	}
}

func TestErrorShowsLineAndColumn(t *testing.T) {
	_, _, err := Compile(Source{Text: "S = 1;\nI = 2*sigam;"}, testScope(Source{}))
	want := ":2:7: unknown name sigam; did you mean \"sigma\"?\n    I = 2*sigam;\n          ^"
	if err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

// The values are those that C gives.
func TestConstantExpressions(t *testing.T) {
	const globals = `
		#define SQUARE(x) ((x)*(x))
		#define BARE(x) x*x
		#define JOIN(a, b) a##b
		#define FIRST(a, ...) a
		#define APPLY(f, x) f(x)
		#if defined(SQUARE) && !defined NONE && 2 > 3
		#define PICK 1
		#elif SQUARE(2) == 4
		#define PICK \
			2
		#else
		#define PICK don't
		#endif
		enum {A, B = 5, C};
		typedef int index;
		index JOIN(se, lf) = 3;
		const double table[][3] = {1, 2, 3, [2] = {4}};`
	for text, want := range map[string]float64{
		"1 + 2*3 - 8/3": 5, "-7/2": -3, "-7%3": -1, "(int) -2.9": -2, "1 << 2 + 1": 8, "6 & 3 | 8 ^ 1": 11, "~5": -6,
		"3 > 2 > 1": 0, "1 || 1/0": 1, "2 && 0.5": 1, "!3": 0, "0 ? 1 : 2 ? 3 : 4": 3, "010 + 0x10 + 1UL": 25, "'a'": 97,
		"(int) (1.5e1f + .5 + 1.)": 16, "(bool) 0.2": 1, "SQUARE(1 + 2)": 9, "BARE(1 + 2)": 5, "JOIN(1, 2)": 12, "JOIN(, 2)": 2,
		"FIRST(7, 8, 9)": 7, "APPLY(SQUARE, SQUARE(2))": 16, "self": 4, "PICK": 2, "A + C": 6, "(index) 2.5": 2,
		"sizeof(table)/sizeof table[0]": 3, "sizeof(table)/sizeof(double)": 9, "INT_MAX/2": 1073741823, "TRUE + true": 2,
	} {
		code := "#define self (self + 1)\nswitch (give_log) { case " + text + ": ; }"
		p, _, err := Compile(Source{Text: code}, testScope(Source{Text: globals}))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := p.Body.Stmts[0].(*Switch).Cases[0].Values[0]; got != want {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestInitialValues(t *testing.T) {
	for text, want := range map[string]string{
		"a[4] = {1, 2}": "4 [1 2]", "a[] = {1, 2, 3,}": "3 [1 2 3]", "a[3] = {}": "3 [0]", "a[] = {[2] = 5, 6}": "4 [0 0 5 6]",
		"a[2][2] = {{1}, {2, 3}}": "4 [1 0 2 3]", "a[][2] = {1, 2, 3}": "4 [1 2 3]", "a[2][2] = {[1][1] = 4, [0] = {1}}": "4 [1 0 0 4]",
		"a[2][2] = {1, 2, {3}}": "4 [1 2 3]", "a = {7}": "1 [7]",
	} {
		d := mustCompile(t, "", "double "+text+";").Body.Stmts[0].(*Declare)
		var values []float64
		for _, x := range d.Init {
			values = append(values, x.(*Number).Value)
		}
		if got := fmt.Sprint(d.Variable.Cells, values); got != want {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
}

func TestCanonical(t *testing.T) {
	const globals = "const double k = 2; double f(double x) { return k*x; }"
	p := mustCompile(t, globals, "if (t > 1) S += f(beta);")
	const want = "(declare:k#0:1:nan1954 2)({} (if (> (load t) 1) ({} (; (store S (+ @ " +
		"(invoke:f:false x#1 ({} (return (* (load k#0+0) (load x#1+0)))) (load beta))))))))"
	if got := p.Canonical(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	same := mustCompile(t, "#define ONE 1.0\ndouble unused(double y) { return y/2; }\n"+globals, "// note\nif (t>ONE) {\n S += (f(beta));;\n}")
	if same.Canonical() != want || len(same.Positions) != len(p.Positions) {
		t.Errorf("comments, spacing or unused globals change the program:\n%s", same.Canonical())
	}
	seen := map[string]string{}
	for _, code := range []string{
		"S = 1;", "I = 1;", "S = -1;", "S = 0.0;", "S = -0.0;", "S += 1;", "I = S++;", "I = ++S;", "S = 3/2;", "S = 3/2.0;",
		"S = R_NaReal;", "int a; S = a;", "double a; S = a;", "double a[2] = {1}; S = a[1];", "double a[3] = {1}; S = a[1];",
		"while (S) S--;", "do S--; while (S);", "if (S) ; else I = 1;", "if (S) I = 1;", `Rprintf("a");`, `error("a");`,
		"switch (give_log) { case 1: S = 1; }", "switch (give_log) { case 1: default: S = 1; }",
		"double a = 1; { double a = 2; S = a; }", "double a = 1; { double a = 2; } S = a;",
	} {
		text := mustCompile(t, "", code).Canonical()
		if other, clash := seen[text]; clash {
			t.Errorf("%q and %q have one canonical text", code, other)
		}
		seen[text] = code
	}
}

func TestReadsAndDraws(t *testing.T) {
	for code, want := range map[string]string{
		"S = sigma;": "[sigma] false", "S += rnorm(0, S_0);": "[S S.0] true", "double sigma = 1; I = sigma;": "[] false",
		"S = dot_product(2, &sigma, &cases);": "[beta sigma S.0 cases deaths] false", "S = noise();": "[] true",
	} {
		p := mustCompile(t, "double noise(void) { return rnorm(0, 1); }", code)
		var names []string
		for group, v := range p.Outer {
			for cell, name := range v.Names {
				if p.Reads(group, cell) {
					names = append(names, name)
				}
			}
		}
		if got := fmt.Sprint(names, p.Draws()); got != want {
			t.Errorf("%s: got %s, want %s", code, got, want)
		}
	}
}

func TestOutputWarnings(t *testing.T) {
	for code, want := range map[string]string{
		"S = 1; I = S;": "",
		"double *x = &S; for (int i = 0; i < 2; i++) *x++ = 0;":    "",
		"double *x = &S; for (int i = 0; i < beta; i++) x[i] = 0;": "",
		"double *x = &S; for (int i = 0; i < 1; i++) x[i] = 0;":    "this code never sets I, which will be NA",
		"S = 1; if (beta > 1) return; I = 2;":                      "this code may leave I unset, and so NA",
		"S = 10 - I; I = 1;":                                       "I is read before it is set",
		`S = 1; if (beta > 1) I = 2; else error("beta is small");`: "",
	} {
		got := ""
		for _, w := range mustCompile(t, "", code).OutputWarnings(states) {
			got += w.Message
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", code, got, want)
		}
	}
}

func TestPrintText(t *testing.T) {
	code := `Rprintf("%s %5.2lf|%g|%-3i|%e|%lg|%f 100%%" "\n", "5%", S, S, S, S, S, S);`
	p := mustCompile(t, "", code).Body.Stmts[0].(*Eval).X.(*Print)
	got := p.Text([]float64{math.Pi, math.Pi, 7, 1500, math.Inf(-1), math.NaN()})
	if want := "5%  3.14|3.14159|7  |1.500000e+03|-inf|nan 100%\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLimits(t *testing.T) {
	var macros, functions strings.Builder
	macros.WriteString("#define M0 1\n")
	functions.WriteString("double f0(void) { return 1; }\n")
	for i := range 80 {
		fmt.Fprintf(&macros, "#define M%d M%d + M%[2]d\n", i+1, i)
		fmt.Fprintf(&functions, "double f%d(void) { return f%d() + f%[2]d(); }\n", i+1, i)
	}
	many := func(text string) string { return strings.Repeat(text, 20_000) }
	for _, c := range []struct{ globals, code, want string }{
		{"", "S = " + many("(") + "1" + many(")") + ";", "nested too deeply"},
		{"", many("{"), "nested too deeply"},
		{"", "S = " + many("- ") + "1;", "nested too deeply"},
		{"", "S = 1" + many("+1") + ";", "too long"},
		{"", many("x = ;"), "too many errors"},
		{"", many("{ double a[60000]; }"), "too large"},
		{"#define F(x) x\n", "S = " + many("F(") + "1" + many(")") + ";", "too much code"},
		{macros.String(), "S = M80;", "too much code"},
		{functions.String(), "S = f80();", "too large"},
	} {
		_, _, err := Compile(Source{Text: c.code}, testScope(Source{Text: c.globals}))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.30s: got %.80v, want %q", c.code, err, c.want)
		}
	}
}

func FuzzCompile(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.txt")
	for _, path := range paths {
		chunks, _ := readChunks(f, path)
		for _, c := range chunks {
			f.Add(c.globals.Text, c.code.Text)
		}
	}
	f.Fuzz(func(t *testing.T, globals, code string) {
		p, _, err := Compile(Source{Text: code}, testScope(Source{Text: globals}))
		if err != nil {
			if !diag.Is(err) || err.Error() == "" {
				t.Fatalf("not a user's error: %v", err)
			}
			return
		}
		p.DensityWarnings([]string{"cases"})
		p.LogOfZero("cases")
		_ = p.NonAffine(states)
		if again := mustCompile(t, globals, code); again.Canonical() != p.Canonical() {
			t.Fatal("two compilations differ")
		}
	})
}

func TestNonAffine(t *testing.T) {
	const globals = `
		double scaled(double k, double x) { double y = 0; y += k*x; return y; }
		double late(double x) { double a = 1, b = 1; for (int i = 0; i < 3; i++) { b = b*a; a = x; } return b; }
		void copy(double x, double *to) { *to = x; }`
	for code, want := range map[string]string{
		"lik = exp(beta) - (S + 2*I)/sigma*t;":       "",
		"lik = t > 1 ? S : -I;":                      "",
		"lik = scaled(beta, sigma)*scaled(beta, S);": "",
		"lik = dot_product(2, &beta, &S);":           "",
		"lik = 1 + S*I;":                             "12 it multiplies one by another",
		"lik = beta/S;":                              "11 it divides by one",
		"lik = log(S);":                              "7 it passes one to log",
		"lik = S > 0 ? 1 : 2;":                       "9 it compares one",
		"lik = S ? 1 : 2;":                           "7 a condition depends on one",
		"lik = (int) S;":                             "7 it rounds or tests one",
		"lik = dot_product(2, &S, &S);":              "7 it multiplies one by another",
		"lik = late(S);":                             "83 it multiplies one by another",
		"double y; copy(S, &y); lik = y*y;":          "43 it stores one through a pointer, which cannot be followed",
	} {
		got := ""
		if e := mustCompile(t, globals, code).NonAffine(states); e != nil {
			got = fmt.Sprint(e.Pos.Col, " ", e.Message)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", code, got, want)
		}
	}
}

func TestLogOfZero(t *testing.T) {
	for code, want := range map[string]bool{
		"if (!ISNA(cases)) { double y = cases; lik = log(y); }": true,
		"lik = cases > 0 ? log(cases) : log(0);":                false,
		"lik = log(cases + 1) + log(deaths);":                   false,
	} {
		if got := mustCompile(t, "", code).LogOfZero("cases") != 0; got != want {
			t.Errorf("%s: got %v, want %v", code, got, want)
		}
	}
}
