package model

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/snippet"
)

// eventRound writes so many turns of Gillespie's algorithm, within a piece of time in which the rates read the given covariates.
// Each particle has its own __clock, which starts at 0 and is set to -1 when the piece is over.
func (m *Model) eventRound(covariates []bool, turns int) *generated {
	p := m.file.Rprocess
	g := &generated{home: p.Pos}
	g.printf("double __start = t, __at = __clock, __base[%d] = {0}, __now[%[1]d] = {0};", len(covariates)+1)
	slopes := prefixed("__slope_", m.Covariates)
	for i, name := range prefixed("", m.Covariates) {
		if covariates[i] {
			g.printf("__base[%d] = %s;\n#define %[2]s __now[%[1]d]", i, name)
		}
	}
	g.printf("double rate, __sum[%d] = {0};\nint __sound;", len(p.Events)+1)
	g.printf("for (int __turn = 0; __turn < %d; __turn++) {", turns)
	// A particle that has finished repeats its last rates, so that no code runs at a time that it would not have reached.
	g.printf("__at = __clock < dt ? __clock : __at;")
	p.writeRates(g, covariates, slopes, func(string, Event) { g.printf("__sound &= rate >= 0;") })
	p.writeEvent(g)
	g.printf("}\n__events += %d;", turns)

	// A particle whose rates are at fault has stopped its clock, so the turns hold nothing but draws and arithmetic.
	g.printf("if ((__clock < dt) & (!__sound | (__events > %d))) {", MaxEvents)
	p.writeRates(g, covariates, slopes, func(name string, e Event) {
		g.printfAt(e.Rate, `if (!(rate >= 0 && rate < INFINITY)) error("the rate of %s is %%g at t = %%g", rate, t);`, printable(name))
	})
	g.printf(`error("there were over %d events by t = %%g, when their rates summed to %%g; `+
		`if that is no slip, use the euler method", t, __sum[%d]); }`, MaxEvents, len(p.Events))
	g.printf("__clock = __clock < dt ? __clock : -1;")
	return g
}

// writeEvent draws the next event from the sums of the rates, and lets it happen if it comes in time.
func (p *Process) writeEvent(g *generated) {
	g.printf("double __total = __sum[%d], __limit = dt;\n__sound &= __total < INFINITY;", len(p.Events))
	if p.Hmax.Given() {
		g.printf("__limit = fmin(dt, __clock + %s);", cNumber(p.Hmax.Value))
	}
	g.printf("double __next = __clock + exp_rand()/__total, __which = unif_rand()*__total;\nint __early = __next < __limit;")
	g.printf("__which = __sound & __early ? __which : INFINITY;")
	g.printf("__clock = __sound ? (__early ? __next : __limit) : __clock;")
	for k, e := range p.Events {
		g.printf("{ double __happens = (double) (__which < __sum[%d]) - (double) (%s);", k+1, belowEarlier(k))
		for _, change := range e.Value.Change {
			g.printf("%s %s;", snippet.CName(change.Name), scaledChange(change.Value))
		}
		g.printf("}")
	}
}

// writeRates writes the running sums of the rates at the time __at. It calls check after each rate's code.
func (p *Process) writeRates(g *generated, covariates []bool, slopes []string, check func(name string, e Event)) {
	g.printf("t = __start + __at;\n__sound = 1;")
	for i, read := range covariates {
		if read {
			g.printf("__now[%d] = __base[%[1]d] + %s*__at;", i, slopes[i])
		}
	}
	for k, e := range p.Events {
		g.printf("rate = 0;")
		p.writeRate(g, e.Value)
		check(e.Name, e.Value)
		g.printf("__sum[%d] = __sum[%d] + rate;", k+1, k)
	}
}

// belowEarlier is the condition that the chosen event comes before event k.
func belowEarlier(k int) string {
	if k == 0 {
		return "0"
	}
	return fmt.Sprintf("__which < __sum[%d]", k)
}

// scaledChange adds so much to a state if the event happens.
func scaledChange(change float64) string {
	switch change {
	case 1:
		return "+= __happens"
	case -1:
		return "-= __happens"
	}
	return "+= __happens*" + cNumber(change)
}
