package model

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/snippet"
)

// LinearGaussian gives a model by its moments. A variant may give just some of its keys.
type LinearGaussian struct {
	Pos         diag.Pos
	Initial     Normal `yaml:"initial" doc:"the states at t0"`
	Transition  Normal `yaml:"transition" doc:"the states one unit of time later, given their present values"`
	Observation Normal `yaml:"observation" doc:"the observations, given the states"`
}

// Normal is a normal distribution whose moments are expressions in C.
type Normal struct {
	Pos      diag.Pos
	Mean     config.List[config.Code]              `yaml:"mean" example:"mean: [a + c * x, z]" doc:"an expression for each variable, affine in the states"`
	Variance config.List[config.List[config.Code]] `yaml:"variance" example:"variance: [[q, 0], [0, q]]" doc:"an expression for each variable, or the rows of their covariance matrix"`
}

// over returns g with the keys that it lacks taken from base, which may be nil.
func (g *LinearGaussian) over(base *LinearGaussian) *LinearGaussian {
	if base == nil {
		return g
	}
	return &LinearGaussian{g.Pos, g.Initial.over(base.Initial), g.Transition.over(base.Transition), g.Observation.over(base.Observation)}
}

func (n Normal) over(base Normal) Normal {
	if n.Mean == nil {
		n.Mean = base.Mean
	}
	if n.Variance == nil {
		n.Variance = base.Variance
	}
	n.Pos = cmp.Or(n.Pos, base.Pos)
	return n
}

// Gaussian is the compiled form of LinearGaussian, for the Kalman filter.
type Gaussian struct{ Initial, Transition, Observation *Law }

// Law is a snippet that gives the moments of Size variables as numbers. It sets the group Moments to:
// their means when every state is 0; their slopes, a row of Inputs for each; and their variances or,
// unless Diagonal, the rows of their covariance matrix.
type Law struct {
	*Snippet
	Names    []string // of the variables
	Inputs   int      // the number of states, or 0 for the initial law
	Diagonal bool
}

// HasExact reports whether the model's likelihood needs no particles.
func (m *Model) HasExact() bool { return m.Gaussian != nil || m.Path != nil || len(m.States) == 0 }

// lawSource is one of the three parts of a LinearGaussian.
type lawSource struct {
	Normal
	role, plays Role // its key, and the snippet that it stands in for
	names       []string
}

func (l lawSource) diagonal() bool { return len(l.Variance[0]) == 1 }

// compileGaussian sets the model's stepper, its laws, and the ordinary snippets that follow from them.
func (m *Model) compileGaussian(errs *diag.List) {
	f, g := m.file, m.file.LinearGaussian
	if given(f.Rinit) || f.Rprocess != nil || given(f.Dmeasure) || given(f.Rmeasure) || f.Skeleton != nil {
		errs.Addf(g.Pos, "linear_gaussian takes the place of rinit, rprocess, dmeasure and rmeasure, and has no skeleton; give one or the other")
		return
	}
	if len(m.States) == 0 || len(m.Observations) == 0 {
		errs.Addf(g.Pos, "a linear_gaussian model needs `states:` and `observations:`")
		return
	}
	initial := lawSource{g.Initial, Initial, Rinit, m.States}
	transition := lawSource{g.Transition, Transition, Rprocess, m.States}
	observation := lawSource{g.Observation, Observation, Dmeasure, m.Observations}
	for _, l := range []lawSource{initial, transition, observation} {
		if err := l.checkShape(cmp.Or(l.Pos, g.Pos)); err != nil {
			errs.Add(g.Pos, err)
		} else {
			m.checkLaw(l, errs)
		}
	}
	if len(*errs) > 0 {
		return
	}

	warnings := m.Warnings
	m.Gaussian = &Gaussian{m.compileLaw(initial, errs), m.compileLaw(transition, errs), m.compileLaw(observation, errs)}
	m.Warnings = warnings // the snippets below give the same ones
	m.Rinit = m.compileSnippet(Rinit, initial.sampler(), initial.Pos, errs)
	m.Step = m.compileSnippet(Rprocess, transition.sampler(), transition.Pos, errs)
	m.Dmeasure = m.compileSnippet(Dmeasure, observation.density(), observation.Pos, errs)
	m.Rmeasure = m.compileSnippet(Rmeasure, observation.sampler(), observation.Pos, errs)
	// Messages about steps point at the file's rprocess.
	f.Rprocess = &Process{Pos: transition.Pos, Dt: config.At[float64]{Value: 1, Pos: transition.Pos}}
	m.Stepper = Stepper{Discrete, 1}
}

// maxGaussianSize keeps the code for a law within what a snippet may hold.
const maxGaussianSize = 32

func (l lawSource) checkShape(pos diag.Pos) error {
	n, names := len(l.names), strings.Join(l.names, ", ")
	uneven := func(width int) bool {
		return slices.ContainsFunc(l.Variance, func(row config.List[config.Code]) bool { return len(row) != width })
	}
	switch {
	case n > maxGaussianSize:
		return diag.Errorf(pos, "a linear_gaussian model may have at most %d states and %[1]d observations", maxGaussianSize)
	case len(l.Mean) == 0 || len(l.Variance) == 0:
		return diag.Errorf(pos, "linear_gaussian needs `%s:`, with `mean:` and `variance:`", l.role)
	case len(l.Mean) != n:
		return diag.Errorf(l.Mean[0].Pos, "the mean needs one expression for each of %s, but has %d; write them as a list, in that order", names, len(l.Mean))
	case len(l.Variance) != n || uneven(1) && uneven(n):
		return diag.Errorf(pos, "the variance needs one expression for each of %s, or a matrix of %d rows of %[2]d", names, n)
	}
	return nil
}

// checkLaw holds a law's expressions to what a Kalman filter can do.
func (m *Model) checkLaw(l lawSource, errs *diag.List) {
	check := func(what string, code config.Code, mayUseStates bool) {
		text := &generated{home: code.Pos}
		text.assign("double __value", code)
		groups := m.scope(l.plays)
		groups[States].Writable, groups[Lik], groups[GiveLog] = false, snippet.Group{}, snippet.Group{}
		warnings := m.Warnings
		s := m.compileIn(l.role, groups, text.source(), code.Pos, errs)
		m.Warnings = warnings
		switch {
		case s == nil:
		case s.Program.Draws():
			errs.Addf(code.Pos, "the %s %s cannot draw random numbers", l.role, what)
		case l.role == Observation && s.readsAny(Observations):
			errs.Addf(code.Pos, "the observation %s cannot use the observations; make an earlier one a covariate", what)
		case !mayUseStates && s.readsAny(States):
			errs.Addf(code.Pos, "the %s %s cannot depend on the states", l.role, what)
		default:
			if e := s.Program.NonAffine(s.groups[States].index); e != nil {
				e.Message = fmt.Sprintf("the %s mean is not affine in the states: %s", l.role, e.Message)
				errs.Add(code.Pos, e)
			}
		}
	}
	for i, mean := range l.Mean {
		check("mean", mean, l.role != Initial)
		for _, variance := range l.Variance[i] {
			check("variance", variance, false)
		}
	}
}

func (m *Model) compileLaw(l lawSource, errs *diag.List) *Law {
	law := &Law{Names: l.names, Diagonal: l.diagonal()}
	var states []string
	if l.role != Initial {
		law.Inputs, states = len(m.States), m.States
	}
	source, outputs := l.moments(states)
	groups := m.scope(l.plays)
	groups[States], groups[Lik], groups[GiveLog] = snippet.Group{}, snippet.Group{}, snippet.Group{}
	groups[Moments] = snippet.Group{Name: "the moments", Names: outputs, Writable: true}
	law.Snippet = m.compileIn(l.role, groups, source, l.Pos, errs)
	return law
}
