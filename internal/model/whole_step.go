package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/ode"
	"github.com/pompflow/pompflow/internal/snippet"
)

// compileWholeStep writes an ode.WholeStep round a vector field's code, with the arithmetic of the solver's own stages.
// It returns nil for code that cannot be repeated in line, which the solver then calls stage by stage.
//
// The snippet reads the covariates and t at the start of the piece. Its Observations are the first slopes, the step's
// length and the time into the piece. Its Moments are the fields that the caller sets, in their order.
func (m *Model) compileWholeStep(path *Path) *Snippet {
	code := m.file.Skeleton.Code
	returns := func(text string) bool { return returnWord.MatchString(comments.ReplaceAllString(text, "")) }
	hidden := strings.Contains(m.globals.Text, "#define") && returns(m.globals.Text)
	if m.Coupling != nil || path.Solver == "stiff" || path.Program.Prints() || returns(code.Text) || hidden {
		return nil
	}
	numbered := func(prefix string) (names []string) {
		for i := range m.States {
			names = append(names, prefix+strconv.Itoa(i))
		}
		return names
	}
	groups := m.scope(Skeleton)
	groups[Slopes] = snippet.Group{Name: "the slopes", Names: prefixed("__slope_", m.Covariates)}
	groups[Observations] = snippet.Group{Name: "the step", Names: append(numbered("__first"), "__h", "__from")}
	groups[Moments] = snippet.Group{Name: "its results", Writable: true,
		Names: slices.Concat(numbered("__trial"), numbered("__last"), []string{"__error", "__slope_gap", "__point_gap"})}

	g := &generated{home: code.Pos}
	m.writeStepStart(g)
	for stage := range ode.DopriTimes {
		m.writeStage(g, path, stage)
	}
	m.writeStepEnd(g, path)
	defer m.keepWarnings()()
	return m.compileIn(Skeleton, groups, g.source(), code.Pos, new(diag.List))
}

// writeStepStart keeps the inputs, and makes the model's names stand for a stage's values.
func (m *Model) writeStepStart(g *generated) {
	g.printf("double __start = t, __at, __y[%d], __x[%[1]d], __before[%[1]d], __d[%[1]d], __k[7][%[1]d];", len(m.States))
	g.printf("double __base[%d], __now[%[1]d];", len(m.Covariates)+1)
	for i, name := range prefixed("", m.States) {
		g.printf("__y[%d] = %s; __k[0][%[1]d] = __first%[1]d;\n#define %[2]s __x[%[1]d]\n#define D%[2]s __d[%[1]d]", i, name)
	}
	for c, name := range prefixed("", m.Covariates) {
		if m.Path.Reads(Covariates, c) {
			g.printf("__base[%d] = %s;\n#define %[2]s __now[%[1]d]", c, name)
		}
	}
}

func (m *Model) writeStage(g *generated, path *Path, stage int) {
	g.printf("__at = __from + %s*__h;\nt = __start + __at;", cNumber(ode.DopriTimes[stage]))
	for c, slope := range prefixed("__slope_", m.Covariates) {
		if path.Reads(Covariates, c) {
			g.printf("__now[%d] = __base[%[1]d] + %s*__at;", c, slope)
		}
	}
	for i := range m.States {
		if stage == len(ode.DopriTimes)-1 {
			g.printf("__before[%d] = __x[%[1]d];", i)
		}
		g.printf("__x[%d] = %s + __y[%[1]d]; __d[%[1]d] = NAN;", i, weighted(ode.DopriWeights[stage], i))
	}
	g.printf("{")
	g.insert(m.file.Skeleton.Code)
	g.printf("}")
	for i := range m.States {
		g.printf("__k[%d][%d] = __d[%[2]d];", stage+1, i)
	}
}

func (m *Model) writeStepEnd(g *generated, path *Path) {
	g.printf("double __r, __a, __b, __errors = 0, __slopes = 0, __points = 0;")
	for i := range m.States {
		g.printf("__trial%d = __x[%[1]d]; __last%[1]d = __k[6][%[1]d];", i)
		g.printf("__a = fabs(__y[%d]); __b = fabs(__x[%[1]d]);", i)
		g.printf("__r = %s/(%s + %s*(__a > __b ? __a : __b)); __errors += __r*__r;", weighted(ode.DopriErrors, i), cNumber(path.Atol), cNumber(path.Rtol))
		g.printf("__r = __k[6][%d] - __k[5][%[1]d]; __slopes += __r*__r;", i)
		g.printf("__r = __x[%d] - __before[%[1]d]; __points += __r*__r;", i)
	}
	g.printf("__error = __errors/%d; __slope_gap = __slopes; __point_gap = __points;", len(m.States))
}

// weighted is the step's length times a weighted sum of the stages' slopes for state i.
func weighted(weights []float64, i int) string {
	var terms []string
	for stage, w := range weights {
		terms = append(terms, fmt.Sprintf("%s*__k[%d][%d]", cNumber(w), stage, i))
	}
	return "(__h*(" + strings.Join(terms, " + ") + "))"
}
