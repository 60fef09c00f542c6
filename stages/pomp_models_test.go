package stages

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/infer"
)

// stepper is a model without chance, whose data are 1, 2 and 3. If its step adds 1, each is at the mode of its density.
type stepper struct {
	globals, step, dmeasure, parameters string
	data, covariates                    string // as CSV
	binding, stages                     string
}

const atTheMode = -0.9189385332046727

func (s stepper) try(t *testing.T) (*ran, error) {
	header, _, _ := strings.Cut(cmp.Or(s.covariates, "time"), "\n")
	model := fmt.Sprintf("states: [x]\nobservations: [y]\ncovariates: [%s]\nparameters: {%s}\nglobals: %q\nrinit: x = 0;\n"+
		"rprocess: {method: discrete, code: %q}\ndmeasure: %q\nrmeasure: y = x;\n",
		strings.TrimPrefix(header[len("time"):], ","), cmp.Or(s.parameters, "a: 1"), s.globals+"\n", cmp.Or(s.step, "x += a;"),
		cmp.Or(s.dmeasure, "lik = dnorm(y, x, 1, give_log);"))
	pipeline := `stages:
  data: {kind: read, path: data.csv}
  cov: {kind: read, path: cov.csv}
  arrays: {kind: table, rows: [{w: 0.25, k: 1}, {w: 0.75}]}
  m: {kind: model, file: m.yaml, data: data, t0: 0, covariates: cov, ` + s.binding + `}
  loglik: {kind: pfilter, model: m, particles: 16}
  ` + s.stages + "\n"
	return (&ran{t: t, dir: t.TempDir()}).try(pipeline, "m.yaml", model, "data.csv", cmp.Or(s.data, "time,y\n1,1\n2,2\n3,3\n"),
		"cov.csv", cmp.Or(s.covariates, "time\n0\n"))
}

func TestModelsThatPompRuns(t *testing.T) {
	for name, s := range map[string]stepper{
		"a function in a snippet": {step: "double gain(double u) { return a*u; } x += gain(1);"},
		"one that changes a local in a loop of unknown length": {
			step: "double sum = 0; void add(double u) { if (u < 0) return; sum += u; } for (double left = x + 4; left > x; left--) add(a/4); x += sum;",
		},
		"two of one name":           {globals: "double f(double u) { return 3*u; }", step: "x += f(a); { double f(double u) { return 2*u; } x -= f(a); }"},
		"a string":                  {globals: `static char mode[] = "plain";`, step: `x += strcmp(mode, "doubled") == 0 ? 2*a : a;`},
		"strings' order and parts":  {globals: "#define MODE \"abc\"", step: `const char *m = MODE; x += a*(strcmp(m, "abd") < 0)*!strncmp(m, "abd", 2)*strlen(m)/3;`},
		"userdata":                  {binding: "userdata: arrays", step: `const double *v = get_userdata_double("w"); x += a*(v[0] + w[*get_userdata_int("k")]);`},
		"a last constant value":     {covariates: "time,z\n0,1\n1,1\n", binding: "interpolation: constant", step: "x += a*z;"},
		"extrapolation":             {covariates: "time,z\n1,3\n1.5,4\n", binding: "extrapolate: true", step: "x += a*(z - 2*t);"},
		"a gap in an unused branch": {covariates: "time,p,z\n0,0,NA\n3,0,NA\n", step: "x += p == 2 ? z : a;"},
		"a gap that is tested":      {covariates: "time,z\n0,NA\n3,NA\n", step: "x += a; if (!ISNA(z) && z > 0) x = 0;"},
		"a gap behind a state":      {covariates: "time,z\n0,NA\n3,NA\n", step: "x += x > 50 ? z : a;"},
		"a gap where nothing was observed": {
			data: "time,y\n0,NA\n1,1\n2,2\n3,3\n", covariates: "time,z\n0,NA\n1,1\n3,1\n", dmeasure: "lik = ISNA(y) ? !give_log : dnorm(y, x, 1/z, give_log);",
		},
		"a 0 on the log scale": {parameters: "a: 1, b: {value: 0, scale: log}", step: "x += a + b;"},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := s.try(t)
			if err != nil {
				t.Fatal(err)
			}
			expectWithin(t, "loglik", r.floats("loglik", "loglik"), []float64{3 * atTheMode}, 1e-12, false)
			if warnings := r.stage("m").Warnings; warnings != nil {
				t.Errorf("warned: %q", warnings)
			}
		})
	}
}

func TestWhatPompLetsPassIsToldOf(t *testing.T) {
	const gap, zero = "time,p,z\n0,0,1\n1,2,NA\n3,0,1\n", "a: 1, b: {value: 0, scale: log}"
	search := func(sd string) string {
		return "s: {kind: mif2, model: m, particles: 8, iterations: 1, rw_sd: {a: " + sd + "}}"
	}
	for want, s := range map[string]stepper{
		"covariate z is missing in row 2":  {covariates: gap, step: "x += p == 2 ? z : a;"},
		"but is needed at time = 1":        {covariates: gap, step: "x += z > 0 ? a : 0;"},
		"but may be compared at time = 1":  {covariates: gap, step: "x += x > 0 ? fmax(z, a) : a;"},
		"is NA: a missing value":           {covariates: gap, step: "x += x > 0 ? z : a;"},
		"or set `extrapolate: true`":       {covariates: "time,z\n1,1\n3,1\n", step: "x += a*z;"},
		"its last value is held until 3":   {covariates: "time,z\n0,1\n.1,1\n.2,1\n.3,1\n.4,1\n.5,1\n.6,1\n.7,1\n", binding: "interpolation: constant", step: "x += a*z;"},
		"recursion is not supported":       {step: "double f(double u) { return f(u); } x += f(a);"},
		"break is not inside a loop":       {step: "while (x < a) { void f() { break; } x++; }"},
		"a string must be a constant":      {step: `char m[] = "a"; m[0] = 'b'; x += a;`},
		`there is no userdata "ww"`:        {binding: "userdata: arrays", step: `x += a + *get_userdata_double("ww");`},
		"not all whole numbers":            {binding: "userdata: arrays", step: `x += a + *get_userdata_int("w");`},
		"index 1 is outside k":             {binding: "userdata: arrays", step: `x += a + get_userdata_int("k")[1];`},
		"cannot start: b = 0":              {parameters: zero, step: "x += a + b;", stages: "s: {kind: mif2, model: m}"},
		"b = 0 is at the end of its scale": {parameters: zero, step: "x += a + b;", stages: "s: {kind: fit, model: m}"},
		"b = -1 must be above 0":           {parameters: "a: 1, b: {value: -1, scale: log}", step: "x += a + b;"},
		"has 2 numbers, but there are 3":   {stages: search("[0.1, 0]")},
		"it is -1 at time 3":               {stages: search("2 - time")},
		"is 0 at every observation":        {stages: search(`"ifelse(time < 0, 1, 0)"`)},
		"must give numbers":                {stages: search("time < 2")},
	} {
		t.Run(want, func(t *testing.T) {
			r, err := s.try(t)
			if said := tell(t, r, err); !strings.Contains(said.err+strings.Join(said.warnings, "\n"), want) {
				t.Errorf("got the error %q and the warnings %q", said.err, said.warnings)
			}
		})
	}
}

// With one particle nothing is selected, so after an iteration the estimate is the start plus the walk's steps.
func TestRwSDFollowsTime(t *testing.T) {
	const searches = 2000
	for sd, variance := range map[string]float64{`"ifelse(time > 1 & time < 3, 2, 0)"`: 4, "time": 14, "[0, 1, 3]": 10} {
		r, err := stepper{parameters: "a: 1, b: {value: 0, scale: log}", step: "x += a + b;", stages: fmt.Sprintf(
			"s: {kind: mif2, model: m, particles: 1, iterations: 1, cooling: 1, replicates: %d, rw_sd: {a: %s}}\n"+
				"  more: {kind: mif2, continue: s, iterations: 1}", searches, sd)}.try(t)
		if err != nil {
			t.Fatal(err)
		}
		for iterations, stage := range map[float64]string{1: "s", 2: "more"} {
			_, spread := infer.MeanSD(r.floats(stage, "a"))
			want := math.Sqrt(iterations * variance)
			expectWithin(t, sd+" in "+stage, []float64{spread}, []float64{want}, 4/math.Sqrt(2*searches), true)
		}
	}
}

func TestUserdataIsInTheKeyOnlyWhereItIsRead(t *testing.T) {
	pipeline := func(w, unused float64) string {
		return fmt.Sprintf(`stages:
  data: {kind: table, rows: [{time: 1, y: 1}]}
  arrays: {kind: table, rows: [{w: %v, unused: %v}]}
  m: {kind: model, file: m.yaml, data: data, t0: 0, userdata: arrays}
  loglik: {kind: pfilter, model: m, particles: 16}
`, w, unused)
	}
	r := run(t, pipeline(1, 0), "m.yaml", "states: [x]\nobservations: [y]\nrinit: x = 0;\nrprocess: {method: discrete, code: 'x += w[0];'}\n"+
		"dmeasure: lik = dnorm(y, x, 1, give_log);\n")
	ran := []int{r.again(pipeline(1, 5)).stage("loglik").Ran, r.again(pipeline(2, 5)).stage("loglik").Ran}
	if !slices.Equal(ran, []int{0, 1}) {
		t.Errorf("the filter ran %v times, want 0 and then 1", ran)
	}
}
