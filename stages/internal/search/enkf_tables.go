package search

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// ensembleRuns sums up the replicates of one point. Its fields are exported for checkpoints.
type ensembleRuns struct {
	Totals                   []float64
	Terms, States, Forecasts pooled
}

// pooled is the mean and variance of some quantities over all the replicates' members together.
type pooled struct {
	Mean []float64
	// Squares is the sum over replicates of their variances, and of their means' squared deviations.
	Squares []float64
}

// add takes in the means and variances of replicate number count, from 1.
func (p *pooled) add(means, variances []float64, count int) {
	if p.Mean == nil {
		p.Mean, p.Squares = make([]float64, len(means)), make([]float64, len(means))
	}
	for i, mean := range means {
		change := mean - p.Mean[i]
		p.Mean[i] += change / float64(count)
		p.Squares[i] += variances[i] + float64(change*(mean-p.Mean[i]))
	}
}

func (p *pooled) variances(count int) []float64 {
	variances := make([]float64, len(p.Squares))
	for i, sum := range p.Squares {
		variances[i] = sum / float64(count)
	}
	return variances
}

func (r *ensembleRuns) add(loglik float64, f *infer.Ensemble) {
	r.Totals = append(r.Totals, loglik)
	variances := slices.Concat(f.SD...)
	for i, sd := range variances {
		variances[i] = sd * sd
	}
	r.Terms.add(f.LogLik, make([]float64, len(f.LogLik)), len(r.Totals))
	r.States.add(slices.Concat(f.Mean...), variances, len(r.Totals))
	r.Forecasts.add(slices.Concat(f.Forecast...), slices.Concat(f.Variance...), len(r.Totals))
}

func (r *ensembleRuns) state() []byte {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(r); err != nil {
		panic("search: the state of some ensemble filters cannot be encoded: " + err.Error())
	}
	return data.Bytes()
}

// resume ignores a state that cannot be read, or nil.
func (r *ensembleRuns) resume(state []byte) {
	if gob.NewDecoder(bytes.NewReader(state)).Decode(r) != nil {
		*r = ensembleRuns{}
	}
}

// forecastColumns names the mean and variance of each observation.
func forecastColumns(m *model.Model) (names []string) {
	for _, name := range m.Observations {
		names = append(names, name+"_mean", name+"_variance")
	}
	return names
}

func (r *ensembleRuns) result(p *point.Point) kind.Result {
	sds := r.States.variances(len(r.Totals))
	for i, variance := range sds {
		sds[i] = math.Sqrt(variance)
	}
	times, names, variances := p.Data.Len(), forecastColumns(p.Model), r.Forecasts.variances(len(r.Totals))
	observations := []table.Column{table.Numbers("loglik", r.Terms.Mean)}
	for i := range p.Model.Observations {
		observations = append(observations,
			table.Numbers(names[2*i], r.Forecasts.Mean[i*times:][:times]), table.Numbers(names[2*i+1], variances[i*times:][:times]))
	}
	return kind.Result{Table: table.Of(table.Numbers("loglik", r.Totals)), Sides: map[string]*table.Table{
		"observations": table.Of(observations...),
		"states":       table.Of(table.Numbers("mean", r.States.Mean), table.Numbers("sd", sds)),
	}}
}

func assembleEnsembles(input *point.Table, results []kind.Result) (kind.Result, error) {
	ps, byRow := input.TakeOutcomes(results)
	count := len(ps.Rows)
	loglik, se := lenient.Missing(count), lenient.Missing(count)
	replicates, observations, states := make([]*table.Table, count), make([]*table.Table, count), make([]*table.Table, count)
	for i, p := range ps.Rows {
		if !p.Failed {
			totals := lenient.Numbers(byRow[i].Table, "loglik")
			loglik[i], se[i] = infer.MeanSE(totals)
			replicates[i] = point.Ensemble.Replicates(totals)
		}
	}
	printed := point.PrintedNotes(byRow)
	result, err := ps.Result("parameter sets", point.Ensemble.Scores(loglik, se)...)
	if err != nil {
		return result, point.WithPrinted(err, printed)
	}
	result.Notes = slices.Concat(printed, result.Notes)
	for _, figure := range ps.BestLogLik(loglik) {
		figure.Label = strings.TrimSuffix(figure.Label, "loglik") + "ensemble loglik"
		result.Headline = append(result.Headline, figure)
	}
	rows := 0
	for listed, i := range bestFirst(ps, loglik) {
		if rows >= maxDetailRows {
			result.Notes = append(result.Notes, fmt.Sprintf("the side tables observations and states list only the best %d parameter sets", listed))
			break
		}
		if observations[i], states[i], err = ensembleDetails(&ps.Rows[i], byRow[i]); err != nil {
			return kind.Result{}, err
		}
		rows += max(observations[i].Len(), states[i].Len())
	}
	result.Sides, err = ps.StackSides(map[string][]*table.Table{"replicates": replicates, "observations": observations, "states": states})
	return result, err
}

// ensembleDetails returns one point's blocks of the side tables over time.
func ensembleDetails(p *point.Point, result kind.Result) (observations, states *table.Table, err error) {
	m, d := p.Model, p.Data
	columns := slices.Concat(point.TimeColumns(m, d, 1), result.Sides["observations"].Columns())
	for i, name := range m.Observations {
		columns = append(columns, table.Numbers(name, d.Observations.Observed[i]))
	}
	if observations, err = point.ResultTable(columns...); err != nil {
		return nil, nil, err
	}
	names := table.Texts("state", point.EachRepeated(m.States, d.Len()))
	states, err = point.ResultTable(slices.Concat(point.TimeColumns(m, d, len(m.States)), []table.Column{names}, result.Sides["states"].Columns())...)
	return observations, states, err
}
