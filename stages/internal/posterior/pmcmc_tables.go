package posterior

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/mcmc"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/simd"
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
	kept           int // the first row after the burn-in
	acceptance     float64
}

// target returns text that is equal for the chains of one posterior.
func (c *chain) target() string {
	held := slices.Clone(c.Values)
	for _, i := range c.space.Free {
		held[i] = 0
	}
	return fmt.Sprintf("%q %q %q %v", c.Model.Name, c.Data.Name, c.Profiled, held)
}

func (s *pmcmcSettings) assemble(input *point.Table, chains []chain, results []kind.Result) (kind.Result, error) {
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
			s.finish(done, p, results[0])
			results = results[1:]
		}
		outcomes.Text("posterior", post.name).Integer("chain", done.number).Number("acceptance", done.acceptance).EndRow()
	}
	notes, err := ps.CountOutcomes("chains")
	if err != nil {
		return kind.Result{}, point.WithPrinted(err, printed)
	}
	posteriors = slices.DeleteFunc(posteriors, func(post *posterior) bool { return len(post.chains) == 0 })
	result := kind.Result{Table: drawTable(input, posteriors, false), Notes: slices.Concat(printed, notes)}
	result.Sides = map[string]*table.Table{
		"burnin": drawTable(input, posteriors, true),
		"chains": ps.Labels().With(outcomes.Table().Columns()...).With(ps.Outcomes()...),
	}
	leads := input.WithRows(make([]point.Point, len(posteriors)))
	summaries, curves := make([]*table.Table, len(posteriors)), make([]*table.Table, len(posteriors))
	for i, post := range posteriors {
		leads.Rows[i] = post.chains[0].Point
		summaries[i], curves[i] = post.describe()
	}
	lead := leads.Labels().Without("id", "profiled")
	if result.Sides["summary"], err = leads.Stack(lead, summaries); err != nil {
		return kind.Result{}, err
	}
	result.Headline = posteriorHeadline(result.Sides["summary"])
	result.Sides["prior"], err = leads.Stack(lead, curves)
	return result, err
}

// finish takes in the result of a chain's task, and sets the status and message of its row.
func (s *pmcmcSettings) finish(c *finishedChain, row *point.Point, result kind.Result) {
	row.TakeOutcome(result, c.Data)
	if row.Failed {
		row.Message = "cannot start: " + row.Message
		return
	}
	c.scores, c.values = result.Table, result.Sides["values"]
	iterations, last := lenient.Numbers(c.scores, "iteration"), c.scores.Len()-1
	c.kept, _ = slices.BinarySearch(iterations, float64(s.Burnin+1))
	proposals := iterations[last] - float64(s.Burnin)
	c.acceptance = lenient.Numbers(c.scores, "accepted")[last] / proposals
	if undefined := lenient.Numbers(c.scores, "undefined")[last]; undefined > 0 {
		row.Message = fmt.Sprintf("the model failed at %.0f of %.0f proposals, which were rejected; narrow the priors to where it is defined", undefined, proposals)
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
	var rows, points table.Builder
	points.Declare(table.Text, "posterior", "parameter").Declare(table.Number, "value", "density")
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
		draws := slices.Concat(chains...)
		mean, sd := infer.MeanSD(draws)
		rhat, ess := mcmc.Diagnose(chains)
		rows.Text("posterior", post.name).Text("parameter", name).Number("mean", mean).Number("sd", sd)
		rows.Number("q025", infer.Quantile(draws, 0.025)).Number("q25", infer.Quantile(draws, 0.25)).Number("median", infer.Quantile(draws, 0.5))
		rows.Number("q75", infer.Quantile(draws, 0.75)).Number("q975", infer.Quantile(draws, 0.975))
		rows.Number("rhat", rhat).Number("ess", ess).Number("acceptance", acceptance/float64(len(chains))).Text("prior", prior.String())
		rows.Declare(table.Number, "prior_q025", "prior_median", "prior_q975", "prior_overlap")
		if prior.Marginal() {
			rows.Number("prior_q025", prior.Quantile(0.025)).Number("prior_median", prior.Quantile(0.5)).Number("prior_q975", prior.Quantile(0.975))
			rows.Number("prior_overlap", prior.Overlap(draws))
			for _, x := range priorGrid(prior, draws) {
				points.Text("posterior", post.name).Text("parameter", name).Number("value", x).Number("density", simd.Exp(prior.LogDensity(x))).EndRow()
			}
		}
		rows.EndRow()
	}
	return rows.Table(), points.Table()
}

// priorGrid returns values over the bulk of a prior and, since that may be far wider, around the draws.
func priorGrid(prior *mcmc.Prior, draws []float64) []float64 {
	const n = 100
	lo, hi := infer.Quantile(draws, 0.005), infer.Quantile(draws, 0.995)
	var grid []float64
	for i := range n {
		u := float64((float64(i) + 0.5) / n)
		grid = append(grid, prior.Quantile(u), math.FMA(u+u-0.5, hi-lo, lo))
	}
	slices.Sort(grid)
	return slices.Compact(grid)
}

// posteriorHeadline returns the medians, unless there are too many for people to read.
func posteriorHeadline(summary *table.Table) []kind.Figure {
	if summary.Len() > 40 {
		return nil
	}
	var figures []kind.Figure
	models, datasets, names := lenient.Texts(summary, "model"), lenient.Texts(summary, "dataset"), lenient.Texts(summary, "parameter")
	for row, median := range lenient.Numbers(summary, "median") {
		label := strings.TrimSpace(models[row]+" "+datasets[row]) + " median " + names[row]
		figures = append(figures, kind.Figure{Label: label, Value: strconv.FormatFloat(median, 'g', 4, 64)})
	}
	return figures
}

func (s *pmcmcSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	draws := points.Texts("posterior").Numbers("chain", "iteration", "loglik", "log_prior")
	labels := points.Labels().Texts("posterior")
	return point.Outlines(draws, point.Sides{
		"burnin": draws,
		"chains": labels.Numbers("chain", "acceptance").Texts("status", "message"),
		"prior":  labels.Texts("parameter").Numbers("value", "density"),
		"summary": labels.Texts("parameter", "prior").Numbers("mean", "sd", "q025", "q25", "median", "q75", "q975", "rhat", "ess", "acceptance",
			"prior_q025", "prior_median", "prior_q975", "prior_overlap"),
	}), err
}
