package posterior

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/infer/mcmc"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// drawColumns are those that draws have beside the usual ones of a parameter table.
var drawColumns = []string{"posterior", "chain", "log_prior"}

// storeDraws returns a chain's draws as the result of its task.
func storeDraws(c *chain, draws []mcmc.Draw, notes []string) kind.Result {
	var scores, values table.Builder
	for _, d := range draws {
		scores.Integer("iteration", d.Iteration).Number("loglik", d.LogLik).Number("log_prior", d.LogPrior)
		scores.Integer("accepted", d.Accepted).Integer("undefined", d.Undefined).EndRow()
		for k, i := range c.space.Free {
			values.Number(c.Model.Parameters[i].Name, d.Values[k])
		}
		values.EndRow()
	}
	return kind.Result{Table: scores.Table(), Sides: map[string]*table.Table{"values": values.Table()}, Notes: notes}
}

// posterior is the chains that sample one distribution: they differ only in where they start.
type posterior struct {
	name   string // the id of the first row that it starts from
	count  int    // of chains, failed ones too
	chains []*finishedChain
}

// finishedChain is a chain with the result of its task.
type finishedChain struct {
	*chain
	posterior      *posterior
	number         int
	scores, values *table.Table
	sides          map[string]*table.Table
	kept           int // the first row after the burn-in
	acceptance     float64
}

// target returns text that is equal for the chains of one posterior.
func (c *chain) target() string {
	held := slices.Clone(c.Values)
	for _, i := range c.space.Free {
		held[i] = 0
	}
	return fmt.Sprintf("%q %q %q %q %v", c.Model.Name, c.Data.Name, c.Profiled, c.apart, held)
}

// wording is what a kind says of a chain in trouble.
type wording struct {
	failed    string // starts the message of a failure
	undefined string // the format for the count of undefined proposals, and of all
}

// assemble returns a stage's tables, and the posteriors that have any draws.
func (s *chainSettings) assemble(input *point.Table, chains []chain, results []kind.Result, words wording) (kind.Result, []*posterior, error) {
	printed := point.PrintedNotes(results)
	ps := input.WithRows(make([]point.Point, len(chains)))
	var posteriors []*posterior
	var outcomes table.Builder
	byTarget := map[string]*posterior{}
	for i := range chains {
		c, p := &chains[i], &ps.Rows[i]
		post := byTarget[c.target()]
		if post == nil {
			post = &posterior{name: c.ID[:strings.LastIndex(c.ID, "/")]}
			posteriors, byTarget[c.target()] = append(posteriors, post), post
		}
		post.count++
		done := &finishedChain{chain: c, posterior: post, number: post.count, acceptance: math.NaN()}
		*p = c.Point
		if !p.Failed {
			s.finish(done, p, results[0], words)
			results = results[1:]
		}
		outcomes.Text("posterior", post.name).Integer("chain", done.number).Number("acceptance", done.acceptance).EndRow()
	}
	notes, err := ps.CountOutcomes("chains")
	if err != nil {
		return kind.Result{}, nil, point.WithPrinted(err, printed)
	}
	posteriors = slices.DeleteFunc(posteriors, func(post *posterior) bool { return len(post.chains) == 0 })
	result := kind.Result{Table: drawTable(input, posteriors, false), Notes: slices.Concat(printed, notes)}
	result.Sides = map[string]*table.Table{
		"burnin": drawTable(input, posteriors, true),
		"chains": ps.Labels().With(outcomes.Table().Columns()...).With(ps.Outcomes()...),
	}
	leads := input.WithRows(make([]point.Point, len(posteriors)))
	rows, curves := make([]*table.Table, len(posteriors)), make([]*table.Table, len(posteriors))
	for i, post := range posteriors {
		leads.Rows[i] = post.chains[0].Point
		rows[i], curves[i] = post.describe()
	}
	err = addSummaries(&result, leads, rows, curves)
	return result, posteriors, err
}

// finish takes in the result of a chain's task, and sets the status and message of its row.
func (s *chainSettings) finish(c *finishedChain, row *point.Point, result kind.Result, words wording) {
	row.TakeOutcome(result, c.Data)
	if row.Failed {
		row.Message = words.failed + row.Message
		return
	}
	c.scores, c.values, c.sides = result.Table, result.Sides["values"], result.Sides
	iterations, last := lenient.Numbers(c.scores, "iteration"), c.scores.Len()-1
	c.kept, _ = slices.BinarySearch(iterations, float64(s.Burnin+1))
	proposals := iterations[last] - float64(s.Burnin)
	c.acceptance = lenient.Numbers(c.scores, "accepted")[last] / proposals
	if undefined := lenient.Numbers(c.scores, "undefined")[last]; undefined > 0 {
		row.Message = fmt.Sprintf(words.undefined, undefined, proposals)
	}
	c.posterior.chains = append(c.posterior.chains, c)
}

// drawTable returns a parameter table of the draws of the burn-in, or of those after it.
func drawTable(input *point.Table, posteriors []*posterior, burnin bool) *table.Table {
	var rows []point.Point
	var b table.Builder
	b.Declare(table.Text, "posterior").Declare(table.Integer, "chain", "iteration").Declare(table.Number, "loglik", "log_prior")
	for _, post := range posteriors {
		for _, c := range post.chains {
			from, to := c.kept, c.scores.Len()
			if burnin {
				from, to = 0, c.kept
			}
			iterations, loglik, logPrior := lenient.Numbers(c.scores, "iteration"), lenient.Numbers(c.scores, "loglik"), lenient.Numbers(c.scores, "log_prior")
			for row := from; row < to; row++ {
				p := c.Point
				p.ID, p.Values = c.ID+"/i"+strconv.Itoa(int(iterations[row])), slices.Clone(p.Values)
				for k, column := range c.values.Columns() {
					p.Values[c.space.Free[k]] = column.Floats()[row]
				}
				rows = append(rows, p)
				b.Text("posterior", post.name).Integer("chain", c.number).Integer("iteration", int(iterations[row]))
				b.Number("loglik", loglik[row]).Number("log_prior", logPrior[row]).EndRow()
			}
		}
	}
	ps := input.WithRows(rows)
	return ps.AsTable(slices.Concat(b.Table().Columns(), ps.Outcomes())...)
}

// describe returns a row of summaries for each sampled parameter, and the curves of their priors.
func (post *posterior) describe() (summary, curves *table.Table) {
	var s summaries
	acceptance := 0.0
	for _, c := range post.chains {
		acceptance += c.acceptance
	}
	for k, prior := range post.chains[0].priors {
		name := post.chains[0].values.Names()[k]
		var chains [][]float64
		for _, c := range post.chains {
			chains = append(chains, c.values.Columns()[k].Floats()[c.kept:])
		}
		rhat, ess := mcmc.Diagnose(chains)
		s.add(post.name, name, slices.Concat(chains...), prior, func(row *table.Builder) {
			row.Number("rhat", rhat).Number("ess", ess).Number("acceptance", acceptance/float64(len(chains)))
		})
	}
	return s.rows.Table(), s.curves.Table()
}

// chainOutlines returns the outlines of a stage's tables, given the columns that only its own draws have.
func chainOutlines(points *point.Outline, more ...string) (*point.Outline, point.Sides) {
	draws := points.Texts("posterior").Numbers("chain", "iteration", "log_prior").Numbers(more...)
	sides := summaryOutlines(points)
	sides["summary"] = sides["summary"].Numbers("rhat", "ess", "acceptance")
	sides["burnin"] = draws
	sides["chains"] = points.Labels().Texts("posterior", "status", "message").Numbers("chain", "acceptance")
	return draws, sides
}
