package model

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/snippet"
)

// Event is one thing that can happen in Gillespie's algorithm.
type Event struct {
	Pos    diag.Pos
	Rate   config.Code         `yaml:"rate" required:"true" example:"rate: rate = gamma*I;" doc:"code that sets rate"`
	Change config.Map[float64] `yaml:"change" required:"true" example:"change: {I: -1, R: 1}" doc:"what the event adds to each state"`
}

// MaxEvents limits the events of one particle in one step, so that an explosion ends.
const MaxEvents = 1_000_000

// eventsInRound is how many a particle has between two looks at whether it has finished. It decides the order of the draws.
const eventsInRound = 4

// eventsOver returns p with the keys that it lacks taken from base. Its events replace those of the same name, and the others are added.
func (p *Process) eventsOver(base *Process) *Process {
	if base.Method.Value != string(Gillespie) {
		return p
	}
	events := slices.Clone(base.Events)
	for _, e := range p.Events {
		if i := slices.Index(events.Names(), e.Name); i >= 0 {
			events[i] = e
		} else {
			events = append(events, e)
		}
	}
	p.Events, p.Hmax = events, cmp.Or(p.Hmax, base.Hmax)
	if !given(p.Pre) {
		p.Pre = base.Pre
	}
	if !given(p.Post) {
		p.Post = base.Post
	}
	return p
}

// compileEvents turns the events into an ordinary step, which a machine repeats in rounds until its time is up.
// So every method that takes an rprocess takes events.
func (m *Model) compileEvents(errs *diag.List) {
	p := m.file.Rprocess
	m.Stepper = Stepper{Gillespie, p.Hmax.Value}
	switch {
	case given(p.Code) || p.Dt.Given():
		errs.Addf(p.Pos, "the gillespie method takes `events:` in place of `code:`, and `hmax:` in place of `dt:`")
		return
	case len(p.Events) == 0:
		errs.Addf(p.Pos, "the gillespie method needs `events:`, each with a `rate:` and a `change:`")
		return
	}
	before, covariates, turns := len(*errs), make([]bool, len(m.Covariates)), eventsInRound
	for _, e := range p.Events {
		m.checkChanges(e.Value, errs)
		if s := m.checkRate(e.Value, errs); s != nil {
			if s.Program.Prints() {
				turns = 1 // a particle that has finished would print again
			}
			m.ratesReadTime = m.ratesReadTime || s.Reads(Time, 0)
			for i := range covariates {
				covariates[i] = covariates[i] || s.Reads(Covariates, i)
			}
		}
	}
	if len(*errs) > before {
		return
	}
	defer m.keepWarnings()()
	groups := m.scope(Rprocess)
	groups[Slopes] = snippet.Group{Name: "the slopes", Names: prefixed("__slope_", m.Covariates)}
	groups[Moments] = snippet.Group{Name: "the progress", Names: []string{"__clock", "__events"}, Writable: true}
	m.Step = m.compileIn(Rprocess, groups, m.eventRound(covariates, turns).source(), p.Pos, errs)
}

func (m *Model) checkChanges(e Event, errs *diag.List) {
	for _, change := range e.Change {
		if !slices.Contains(m.States, change.Name) {
			errs.Addf(change.Pos, "the model has no state %q%s", change.Name, diag.Suggest(change.Name, m.States))
		}
	}
}

var (
	comments   = regexp.MustCompile(`(?s)//[^\n]*|/\*.*?\*/|"(?:[^"\\]|\\.)*"`)
	returnWord = regexp.MustCompile(`\breturn\b`)
)

// checkRate compiles one event's rate by itself, where it cannot change the states or the time.
func (m *Model) checkRate(e Event, errs *diag.List) *Snippet {
	p, text := m.file.Rprocess, &generated{home: e.Rate.Pos}
	for _, code := range []config.Code{p.Pre, e.Rate, p.Post} {
		if returnWord.MatchString(comments.ReplaceAllString(code.Text, "")) {
			errs.Addf(code.Pos, "the code of a rate cannot return; use if and else")
			return nil
		}
	}
	text.printf("rate = 0;")
	p.writeRate(text, e)
	groups := m.scope(Skeleton)
	groups[Time].ByValue = false
	for _, g := range groups {
		if slices.Contains(g.Names, "rate") {
			errs.Addf(e.Rate.Pos, "rate is what an event's code sets, so the model cannot have that name too")
			return nil
		}
	}
	groups[Moments] = snippet.Group{Name: "the rate", Names: []string{"rate"}, Writable: true}
	s := m.compileIn(Rprocess, groups, text.source(), e.Rate.Pos, errs)
	if s != nil && s.Program.Draws() {
		errs.Addf(e.Rate.Pos, "a rate cannot draw random numbers")
	}
	if s != nil && !strings.Contains(p.Pre.Text+e.Rate.Text+p.Post.Text+m.globals.Text, "rate") {
		errs.Addf(e.Rate.Pos, "this code never sets rate; write it as a statement, such as rate = gamma*I;")
	}
	return s
}

// writeRate writes the code of one event's rate, as a block.
func (p *Process) writeRate(g *generated, e Event) {
	g.printf("{")
	g.insert(p.Pre)
	g.printf("{")
	g.insert(e.Rate)
	g.printf("}")
	g.insert(p.Post)
	g.printf("}")
}

// cNumber writes a double.
func cNumber(x float64) string { return fmt.Sprintf("%.17e", x) }

// printable makes a name safe inside a format of C's.
func printable(name string) string {
	return regexp.MustCompile(`[^\pL\pN_. -]`).ReplaceAllString(name, "_")
}

// warnFrozenRates tells of rates that change between events, where nothing limits how long they are held.
func (b *binder) warnFrozenRates() {
	m := b.model
	if m.Stepper.Method != Gillespie || m.Stepper.Dt > 0 {
		return
	}
	var causes []string
	if m.ratesReadTime {
		causes = append(causes, "t")
	}
	for i, c := range m.Datasets[0].Segments[0].curves {
		if c != nil && m.Step.Reads(Covariates, i) && !c.source.Constant {
			causes = append(causes, m.Covariates[i])
		}
	}
	if len(causes) > 0 {
		m.Warnings.Addf(m.file.Rprocess.Pos, "the rates change with %s, but are taken as constant from one event to the next, however long that is; "+
			"set `hmax:` to a time in which they change little", phrase.List(causes))
	}
}
