package model

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/simd"
)

func TestVariants(t *testing.T) {
	// Each want lists the parameters, their values, the free ones, and the count for AIC.
	for variant, want := range map[string]string{
		"{}":                              "[b1 b2 mu x_0] [1 2 0.1 0] [0 1 2] 3",
		"{fixed: {mu: 0}}":                "[b1 b2 mu x_0] [1 2 0 0] [0 1] 2",
		"{free: x_0, values: {b1: 7}}":    "[b1 b2 mu x_0] [7 2 0.1 0] [0 1 2 3] 4",
		"{parameters: {mu: -1}}":          "[b1 b2 mu x_0] [1 2 -1 0] [0 1 2] 3",
		"{define: {DEATH: 0.5}}":          "[b1 b2 mu x_0] [1 2 0.1 0] [0 1] 2",
		`{rprocess: "x += (&b1)[1]*dt;"}`: "[b1 b2 mu x_0] [1 2 0.1 0] [1] 1",
		`{parameters: {h: 4, b3: 3}, define: {DEATH: "h*b[2]*mu"}}`: "[b1 b2 b3 mu x_0 h] [1 2 3 0.1 0 4] [0 1 2 3 5] 5",
	} {
		m := setup{variant: variant}.model(t)
		sameText(t, variant+" "+fmt.Sprint(m.ParameterNames(), m.Values(), m.Free(""), m.Dimension()), variant+" "+want)
	}
}

func TestVariantsShareAFamilyUnlessTheirCodeOrDataDiffer(t *testing.T) {
	family := setup{}.model(t).Family()
	for s, same := range map[setup]bool{
		{variant: "{fixed: {mu: 0}, values: {b1: 3}}"}: true,
		{variant: "{define: {DEATH: 1}}"}:              false,
		{data: "time,y\n1,3\n2,9\n"}:                   false,
	} {
		if got := s.model(t).Family() == family; got != same {
			t.Errorf("%+v: same family = %v", s, got)
		}
	}
}

func TestRedefinedMacrosKeepTheirArgumentsAndReachHelpers(t *testing.T) {
	globals := func(body string) string {
		return edited(t, "#define DEATH mu", "#define TWICE(a) "+body+"\n  double twice(double a) { return TWICE(a); }\n  #define DEATH twice(mu)")
	}
	redefined := setup{file: globals("(2* \\\n  a)"), variant: `{define: {TWICE: "(a + // itself\n a)"}}`}.model(t)
	sameText(t, changedFacts(Filtering, redefined, setup{file: globals("(a + a)")}.model(t)), "")
}

func TestFaultsInModelsAreNamed(t *testing.T) {
	file := func(pairs ...string) setup { return setup{file: edited(t, pairs...)} }
	for want, s := range map[string]setup{
		"model.yaml:1:10:": file("version: 1", "version: 2"),
		"model.yaml:2:10: state x has no starting value": file("x_0", "z_0"),
		"model.yaml:3:19: x is already a state":          file("[y]", "[y, x]"),
		"model.yaml:6:3: dt already has a meaning":       file("b1: 1", "dt: 1"),
		"model.yaml:6:3: id is a column of every":        file("b1: 1", "id: 1"),
		`model.yaml:6:3: "b-1" cannot be a name`:         file("b1: 1", "b-1: 1"),
		"model.yaml:8:15: mu = -1 must be above 0":       file("0.1", "-1"),
		"between needs a lower limit":                    file("scale: log", "scale: {between: [2, 1]}"),
		"mu is barycentric on its own":                   file("scale: log", "scale: barycentric"),
		`accumulator "z" is not among the states`:        file("states: [x]", "states: [x]\naccumulators: [z]"),
		"the euler method needs `dt:`":                   file("  dt: 0.5\n", ""),
		"rprocess needs `method:`":                       file("  method: euler\n", ""),
		"model.yaml:14:7: onestep":                       file("euler", "onestep"),
		"needs `states:`":                                file("states: [x]\n", ""),

		`pipeline.yaml:1:19: the model has no parameter "nu"; did you mean "mu"?`: {variant: "{fixed: {nu: 0}}"},
		`pipeline.yaml:1:20: globals has no #define DEAHT; did you mean "DEATH"?`: {variant: "{define: {DEAHT: 0}}"},
		`pipeline.yaml:1:21: the model has no observation or covariate "rian"`:    {variant: "{columns: {rian: x}}"},
		"mu cannot be both free and fixed":                                        {variant: "{fixed: {mu: 1}, free: mu}"},
		"model.yaml:12:14: unknown name nu": {
			file: edited(t, "DEATH mu", "DEATH mu\n  double z = nu;"), variant: `{define: {DEATH: "1 +\n2"}}`,
		},
	} {
		if _, err := s.try(t); !diag.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

const scaled = `version: 1
observations: [y]
parameters:
  plain: -3
  rate: {value: 2, scale: log}
  share: {value: 0.25, scale: logit}
  c: {value: 0.5, scale: {between: [-1, 1]}}
  p: {value: 0.2, scale: barycentric}
  q: {value: 0.8, scale: barycentric}
  u: {value: 0.1, scale: {barycentric: other}}
  v: {value: 0.4, scale: {barycentric: other}, fixed: true}
  w: {value: 0.5, scale: {barycentric: other}}
dmeasure: lik = dnorm(y, plain + rate + share + c + p + q + u + v + w, 1, give_log);
`

func closeTo(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func TestSpaceGoesThereAndBack(t *testing.T) {
	m := setup{file: scaled}.model(t)
	space := m.Space(m.Free(""))
	position, point := make([]float64, 8), m.Values()
	space.To(position, point)
	want := []float64{-3, math.Log(2), -math.Log(3), math.Log(3), math.Log(0.2), math.Log(0.8), math.Log(1.0 / 6), math.Log(5.0 / 6)}
	if !slices.EqualFunc(position, want, closeTo) || m.Dimension() != 6 {
		t.Errorf("position = %v in %d dimensions, want %v in 6", position, m.Dimension(), want)
	}
	position[4], position[5] = position[4]+1, position[5]+1
	space.From(point, position)
	if !slices.EqualFunc(point, m.Values(), closeTo) {
		t.Errorf("point = %v, want %v", point, m.Values())
	}

	natural, positions := simd.NewVecs(8), simd.NewVecs(9)
	for k, y := range position {
		positions[k][3] = y
	}
	space.FromTiles(simd.Block, natural, positions, positions[8], point)
	for k, i := range space.Free[1:] {
		if got := natural[k+1][3]; got != point[i] {
			t.Errorf("%s = %v in a tile, and %v alone", m.Parameters[i].Name, got, point[i])
		}
	}
}

func TestAFixedShareIsAFactOfASearch(t *testing.T) {
	plain := strings.Replace(scaled, "0.4, scale: {barycentric: other},", "0.4,", 1)
	sameText(t, changedFacts(Searching, setup{file: scaled}.model(t), setup{file: plain}.model(t)), "scale of v")
}

func TestLogJacobianIsThatOfFrom(t *testing.T) {
	m := setup{file: scaled}.model(t)
	for i := range 4 {
		space, scale := m.Space([]int{i}), m.Parameters[i].Scale
		for _, y := range []float64{-3, 0.4} {
			want := math.Log((scale.From(y+1e-5) - scale.From(y-1e-5)) / 2e-5)
			if got := space.LogJacobian([]float64{y}); math.Abs(got-want) > 1e-8 {
				t.Errorf("%s at %v: %v, want %v", scale, y, got, want)
			}
		}
	}
	// For two shares that sum to 1 it is that of the logit, and the spare direction adds a normal's.
	got := m.Space([]int{4, 5}).LogJacobian([]float64{math.Log(0.2) + 2, math.Log(0.8) + 2})
	if want := math.Log(0.2*0.8) - 2; !closeTo(got, want) {
		t.Errorf("barycentric: %v, want %v", got, want)
	}
}
