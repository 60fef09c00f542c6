package exact

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// rivals returns the rows that sought the same maximum, best first, for each such group. Failed rows are in none.
func (f *fits) rivals() [][]int {
	type goal struct {
		data     *model.Dataset
		profiled string
		held     float64
	}
	var groups [][]int
	places := map[goal]int{}
	for row, p := range f.Rows {
		if p.Failed {
			continue
		}
		g := goal{data: p.Data, profiled: p.Profiled}
		if p.Profiled != "" {
			g.held = p.Values[p.Model.Index(p.Profiled)]
		}
		if _, seen := places[g]; !seen {
			places[g], groups = len(groups), append(groups, nil)
		}
		groups[places[g]] = append(groups[places[g]], row)
	}
	for _, rows := range groups {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(f.loglik[b], f.loglik[a]) })
	}
	return groups
}

// result makes the stage's tables. Converged searches that end within distinct of a better one share its maximum.
func (f *fits) result(distinct float64) (kind.Result, error) {
	maximum := lenient.Missing(len(f.Rows))
	var best, starts, reachedBest, maximaCount, maxima, reached []int
	for _, rows := range f.rivals() {
		first, near := len(maxima), 0
		for _, row := range rows {
			if f.loglik[rows[0]]-f.loglik[row] <= distinct {
				near++
			}
			if f.converged[row] == 0 {
				continue
			}
			if len(maxima) == first || f.loglik[maxima[len(maxima)-1]]-f.loglik[row] > distinct {
				maxima, reached = append(maxima, row), append(reached, 0)
			}
			reached[len(reached)-1]++
			maximum[row] = float64(len(maxima) - first)
		}
		best, starts = append(best, rows[0]), append(starts, len(rows))
		reachedBest, maximaCount = append(reachedBest, near), append(maximaCount, len(maxima)-first)
	}

	columns := append(exactColumns(f.loglik),
		table.Typed("converged", table.Boolean, f.converged), table.Typed("evaluations", table.Integer, f.evaluations),
		table.Texts("boundary", f.boundary), table.Typed("maximum", table.Integer, maximum))
	result, err := f.Table.Result("searches", columns...)
	if err != nil {
		return result, err
	}
	// Later stages drop the columns between loglik and status.
	some := func(rows []int, more ...table.Column) *table.Table {
		all := result.Table.Take(rows).Columns()
		return table.Of(slices.Insert(all, len(all)-2, more...)...)
	}
	result.Sides = f.uncertainty(best)
	result.Sides["best"] = some(best, table.Integers("starts", starts), table.Integers("reached", reachedBest), table.Integers("maxima", maximaCount))
	result.Sides["maxima"] = some(maxima, table.Integers("reached", reached))
	result.Headline, result.Notes = f.BestLogLik(f.loglik), append(result.Notes, f.boundaryNote(best)...)
	return result, nil
}

func (f *fits) boundaryNote(best []int) []string {
	rows := slices.DeleteFunc(slices.Clone(best), func(row int) bool { return f.boundary[row] == "" })
	if len(rows) == 0 {
		return nil
	}
	first := fmt.Sprintf("%s, in %s", f.boundary[rows[0]], f.Rows[rows[0]].Label())
	if len(best) == 1 {
		return []string{"the best fit is on a boundary: " + first}
	}
	return []string{fmt.Sprintf("%d of %d best fits are on a boundary; the first is %s", len(rows), len(best), first)}
}

// uncertainty returns the side tables of standard errors and correlations, for those of the rows that have them.
func (f *fits) uncertainty(rows []int) map[string]*table.Table {
	var estimates, correlations table.Builder
	estimates.Declare(table.Text, "parameter").Declare(table.Number, "estimate", "se", "se_scaled").Declare(table.Boolean, "boundary")
	correlations.Declare(table.Text, "parameter", "other").Declare(table.Number, "correlation")
	var estimateOwners, correlationOwners []int
	for _, row := range rows {
		p, covariance := &f.Rows[row], f.covariance[row]
		if covariance == nil {
			continue
		}
		free, boundary := p.Model.Free(""), strings.Split(f.boundary[row], boundarySeparator)
		se := func(k int) float64 { return math.Sqrt(covariance[k*len(free)+k]) }
		for k, i := range free {
			parameter, x := p.Model.Parameters[i], p.Values[i]
			slope := simd.Exp(parameter.Scale.LogSlope(parameter.Scale.To(x)))
			estimates.Text("parameter", parameter.Name).Number("estimate", x).Number("se", se(k)).Number("se_scaled", se(k)/slope)
			estimates.Boolean("boundary", slices.Contains(boundary, parameter.Name)).EndRow()
			estimateOwners = append(estimateOwners, row)
			for l := k + 1; l < len(free); l++ {
				correlations.Text("parameter", parameter.Name).Text("other", p.Model.Parameters[free[l]].Name)
				correlations.Number("correlation", covariance[k*len(free)+l]/se(k)/se(l)).EndRow()
				correlationOwners = append(correlationOwners, row)
			}
		}
	}
	labels := f.Labels().Without("profiled")
	return map[string]*table.Table{
		"estimates":    labels.Take(estimateOwners).With(estimates.Table().Columns()...),
		"correlations": labels.Take(correlationOwners).With(correlations.Table().Columns()...),
	}
}
