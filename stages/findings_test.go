package stages

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
)

var starts = done("starts starts models", "n 3", rows("model id r | small 1 1 | large 1 1"), nil)

// searched is a mif2 stage of 8 searches, whose log-likelihoods follow a curve with noise of the given size.
func searched(title string, noise float64, curve func(iteration float64) float64) view.Described {
	r := rand.New(rand.NewPCG(5, 6))
	var trace table.Builder
	for id := range 8 {
		for i := range 50 {
			trace.Text("model", "small").Text("id", strconv.Itoa(id)).Integer("iteration", i).
				Number("loglik", curve(float64(i))+noise*r.NormFloat64()).Number("r", r.Float64()).EndRow()
		}
	}
	return done(title, "iterations 50", rows("model id r | small 1 1 | large 1 1"), sides{"trace": trace.Table()})
}

func levelled(i float64) float64 { return -200 - 500*math.Exp(-i/3) }

func rising(i float64) float64 { return -300 + i/2 }

func TestStillClimbing(t *testing.T) {
	expect(t, []view.Described{starts, searched("search mif2 starts", 1, rising)}, "still climbing", "small", "Raise iterations of stage search (now 50)")
	expect(t, []view.Described{starts, searched("search mif2 starts", 1, levelled)})
	expect(t, []view.Described{starts, searched("search mif2 starts", 15, levelled)})
	expect(t, []view.Described{starts, searched("rough mif2 starts", 1, rising), searched("fine mif2 rough", 1, levelled)})
}

func TestLoneBest(t *testing.T) {
	with := func(points string, later ...view.Described) []view.Described {
		return append([]view.Described{starts, searched("search mif2 starts", 1, levelled),
			done("score pfilter search", "", rows("model id loglik loglik_se"+points), nil)}, later...)
	}
	expect(t, with("| small 1 -207 0.1 | small 2 -200 0.1"), "only one search for small (the next is 7 lower)", "Raise n of stage starts (now 3)")
	expect(t, with("| small 1 -Inf NA | small 2 -200 0.1"), "only one search")
	expect(t, with("| small 1 -200.5 0.1 | small 2 -200 0.1 | small 3 -900 5"))
	expect(t, with("| small 1 -207 0.1 | small 2 -200 0.1", searched("fine mif2 score", 1, levelled)))
	// Filtering the winner afresh is no search, nor is filtering a mean.
	expect(t, with("| small 1 -200.5 0.1 | small 2 -200 0.1",
		done("mean average search", "", view.NoTable, nil), done("final pfilter mean", "", rows("model id loglik | small 2 -200"), nil)))
	expect(t, with("| small 1 -200.5 0.1 | small 2 -200 0.1", done("final pfilter score", "", rows("model id loglik | small 2 -200"), nil)))
}

func TestFilterFindings(t *testing.T) {
	filter := func(points, steps string) []view.Described {
		return []view.Described{done("score pfilter models", "particles 500", rows("model id loglik loglik_se"+points),
			sides{"observations": rows("model id day loglik ess" + steps)})}
	}
	const two = "| small 1 -9 0.2 | small 2 -90 3"
	expect(t, filter(two, "| small 1 7 -1 300 | small 1 14 -8 1.2"), "collapsed", "small (day 14)", "Raise particles of stage score (now 500)")
	expect(t, filter(two, "| small 1 7 -1 300 | small 1 14 -8 90 | small 2 14 -80 1"))
	expect(t, filter("| small 1 -Inf NA", "| small 1 7 -1 300 | small 1 14 -Inf 0"), "-Inf for small (day 14)", "particles")
	expect(t, filter("| small 1 -9 2.5", "| small 1 7 -1 300"), "standard error above 1 for small (2.5)", "particles")
}

func TestProfilesAreToldApart(t *testing.T) {
	points := rows("model id profiled loglik loglik_se | large 1 r -9 2 | large 2 a -9 3")
	expect(t, []view.Described{done("score pfilter models", "", points, nil)}, "large with r fixed (2) and large with a fixed (3)")
}

func TestFailures(t *testing.T) {
	with := func(points string) []view.Described {
		return []view.Described{done("search mif2 models", "", rows("model id status message | small 1 ok NA | small 2 failed overflow"+points), nil)}
	}
	expect(t, with("| small 3 failed overflow"), "small (2 of 3)", "overflow")
	expect(t, with("| small 3 ok NA"))
	expect(t, []view.Described{{Name: "search", Kind: "mif2", Problem: "failed: no row is left"}}, "The stage failed: no row is left")
	expect(t, []view.Described{{Name: "search", Kind: "mif2", Problem: "not run"}})
}

func TestAICFindings(t *testing.T) {
	with := func(models string) []view.Described {
		return []view.Described{starts, searched("search mif2 starts", 1, levelled),
			done("score pfilter search", "particles 500", rows("model id loglik | small 1 -1 | small 2 -1 | large 1 -1 | large 2 -1"), nil),
			done("aic aic score", "", rows("model loglik loglik_se delta_aic"+models), nil)}
	}
	expect(t, with("| small -200 0.1 0 | large -203 0.1 8"), "nested", "large is 3 below small", "Raise n of stage starts")
	expect(t, with("| small -200 0.1 0 | other -203 0.1 8"))
	expect(t, with("| large -200 0.1 0 | small -203 0.1 4"))
	expect(t, with("| small -200 0.1 0 | large -200.1 0.1 2.2"))
	expect(t, with("| small -200 0.4 0 | large -199.3 0.4 0.6"), "Monte Carlo error", "small from large", "Raise particles of stage score (now 500)")
	expect(t, with("| small -200 0 0 | large -199.3 0 0.6"))
	expect(t, with("| small -200 0.1 0 | other -220 0.5 42 | third -220.1 0.5 42.2"))
}

func TestCopiesShareFindings(t *testing.T) {
	expect(t, []view.Described{searched("search[w=7] mif2 models", 1, rising), searched("search[w=59] mif2 models", 1, rising),
		done("search foreach search[w=7] search[w=59]", "", rows("w | 7 | 59"), nil)}, "1 other copy", "of stage search (now 50)")
}

func TestChainFindings(t *testing.T) {
	with := func(summary string) []view.Described {
		return []view.Described{done("posterior pmcmc models", "iterations 500", rows("model posterior chain iteration r | small 1 1 1 0.5 | small 1 2 1 0.7"),
			sides{"summary": rows("model posterior parameter rhat ess prior_overlap | small 1 r " + summary)})}
	}
	expect(t, with("1.3 20 0.2"), "disagree about r of small (R-hat 1.30)", "Raise iterations of stage posterior (now 500)")
	expect(t, with("1.01 40 0.2"), "fewer than 100", "iterations")
	expect(t, with("NA NA 0"), "fewer than 100")
	expect(t, with("1.01 900 0.95"), "just its prior")
	expect(t, with("1.01 900 0.2"))
}

func TestSMapSkill(t *testing.T) {
	with := func(r2 string) []view.Described {
		return []view.Described{done("map smap", "", rows("y pred b0 | 1 2 0 | 2 1 0"), sides{"summary": rows("column r2_scored | y " + r2)})}
	}
	expect(t, with("-0.1"), "no better than the series' mean")
	expect(t, with("0.6"))
}

// profiled is a search whose best is -100, then an exact profile of r from 1 to 21 along which a is given.
func profiled(curve, a func(r float64) float64) []view.Described {
	var points table.Builder
	top := math.Inf(-1)
	for r := 1.0; r <= 21; r++ {
		points.Text("model", "large").Text("parameter", "r").Text("method", "cutoff").Number("value", r).
			Number("loglik", curve(r)).Number("loglik_se", 0).Number("r", r).Number("a", a(r)).EndRow()
		top = max(top, curve(r))
	}
	var interval table.Builder
	interval.Text("model", "large").Text("parameter", "r").Text("method", "cutoff").Number("loglik", top).Number("threshold", top-1.92).
		Boolean("lower_off_grid", curve(1) > top-1.92).Boolean("upper_off_grid", curve(21) > top-1.92).EndRow()
	return []view.Described{starts, done("mle optimize starts", "", rows("model id loglik | large 1 -100"), nil),
		done("design profile_design mle", "n 4", rows("model profiled | large r"), nil),
		done("held optimize design", "", rows("model profiled loglik | large r -90"), nil),
		done("interval profile_interval held", "", interval.Table(), sides{"points": points.Table(), "curve": points.Table()})}
}

func TestProfileFindings(t *testing.T) {
	hill := func(top, at, width float64) func(float64) float64 {
		return func(r float64) float64 { return top - math.Pow((r-at)/width, 2) }
	}
	drifting := func(r float64) float64 { return 5 + r/100 }
	inverse := func(r float64) float64 { return 1 / r }
	expect(t, profiled(hill(-100, 11, 2), drifting))
	expect(t, profiled(hill(-100, 11, 2), inverse))
	expect(t, profiled(hill(-99, 11, 2), drifting), "beat the search's maximum for r in large (by 1)", "Raise n of stage starts")
	expect(t, profiled(hill(-100, 20, 2), drifting), "off the grid", "upper end", "Widen the values of stage design")
	expect(t, profiled(hill(-100, 11, 20), drifting), "flat")
	expect(t, profiled(hill(-100, 11, 6.8), inverse), "weakly identifiable for r in large (with a)")
	twin := func(second float64) func(float64) float64 {
		return func(r float64) float64 { return max(hill(-100, 6, 2)(r), hill(second, 15, 2)(r)) }
	}
	expect(t, profiled(twin(-101), drifting), "several peaks", "near 6 and 15", "Raise n of stage design (now 4)")
	expect(t, profiled(twin(-108), drifting))
}

func TestOptimizeFindings(t *testing.T) {
	with := func(best, second, correlation string) []view.Described {
		return []view.Described{starts, done("mle optimize starts", "max_evaluations 500", rows("model id loglik | large 1 -100"), sides{
			"best":         rows("model loglik starts evaluations converged reached boundary | large -100 20 500 " + best),
			"maxima":       rows("model loglik | large -100 | large " + second),
			"correlations": rows("model parameter other correlation | large r a " + correlation),
		})}
	}
	expect(t, with("1 5 NA", "-110", "0.6"))
	expect(t, with("0 5 NA", "-110", "0.6"), "not converged", "Raise max_evaluations of stage mle (now 500)")
	expect(t, with("1 1 NA", "-110", "0.6"), "only one search for large (of 20)", "n of stage starts")
	expect(t, with("1 5 r", "-110", "0.6"), "end of its range for large (r)")
	expect(t, with("1 5 NA", "-100.5", "0.6"), "Another maximum", "0.5 lower")
	expect(t, with("1 5 NA", "-110", "-0.98"), "ridge", "r with a")
}

func TestFitFindings(t *testing.T) {
	with := func(row string, later ...view.Described) []view.Described {
		return append([]view.Described{done("fit fit models", "effort 1", rows("model id loglik converged status message | small 1 "+row), nil)}, later...)
	}
	expect(t, with("-9 1 ok NA"))
	expect(t, with("-9 0 ok climbing"), "has not converged for small", "climbing")
	expect(t, with("NA 0 failed overflow"), "no estimate for small", "overflow")
	expect(t, with("-9 1 ok undefined"), "not defined for some particles")
	expect(t, with("-9 0 ok climbing", done("again fit fit", "", rows("model id loglik converged status | small 1 -8 1 ok"), nil)))
}

func TestConfintFindings(t *testing.T) {
	with := func(row string) []view.Described {
		return []view.Described{done("ci confint models", "", rows("model parameter level lower_status upper_status gain message | small r 0.95 "+row), nil)}
	}
	expect(t, with("found found NA NA"))
	expect(t, with("found open NA NA"))
	expect(t, with("open open NA NA"), "cannot estimate r in small")
	expect(t, with("unresolved found NA noisy"), "could not be resolved for r in small", "noisy")
	expect(t, with("found found 1.5 NA"), "higher maximum than the fit for small (by 1.5)", "from: ci.profile")
}
