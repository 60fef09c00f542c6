package probes

import (
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/probe"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// allVariables names the test of all the variables together.
const allVariables = "all"

// spectrumTests returns the p-value of each variable, and of all together.
func spectrumTests(set *probe.Set, simulated [][]float64) *table.Table {
	var b table.Builder
	harmonics := len(set.Labels) / len(set.Observations)
	total, totals := 0.0, make([]float64, len(simulated[0]))
	for first := 0; first < len(set.Labels); first += harmonics {
		own, others := probe.Distances(set.Data[first:][:harmonics], simulated[first:][:harmonics])
		b.Text("variable", set.Labels[first]).Number("p_value", probe.DistancePValue(own, others)).EndRow()
		total += own
		matrix.AddScaled(totals, others, 1)
	}
	b.Text("variable", allVariables).Number("p_value", probe.DistancePValue(total, totals)).EndRow()
	return b.Table()
}

// spectrumBands returns the simulations' mean and quantiles at each harmonic.
func spectrumBands(simulated [][]float64, level float64) *table.Table {
	var b table.Builder
	tail := float64((1 - level) / 2)
	for _, values := range simulated {
		mean, _ := infer.MeanSD(values)
		b.Number("mean", mean).Number("lower", infer.Quantile(values, tail)).Number("upper", infer.Quantile(values, 1-tail)).EndRow()
	}
	return b.Table()
}

func assembleSpectra(input *point.Table, sets map[*model.Dataset]*probe.Set, results []kind.Result) (kind.Result, error) {
	ps, byRow := input.TakeOutcomes(results)
	printed := point.PrintedNotes(byRow)
	notes, err := ps.CountOutcomes("parameter sets")
	if err != nil {
		return kind.Result{}, point.WithPrinted(err, printed)
	}
	spectra, tests := make([]*table.Table, len(ps.Rows)), make([]*table.Table, len(ps.Rows))
	for i, result := range byRow {
		p := &ps.Rows[i]
		tests[i] = table.Of(table.Texts("variable", []string{allVariables}), table.Missing("p_value", table.Number, 1))
		if !p.Failed {
			spectra[i] = dataSpectra(p, sets[p.Data]).With(result.Table.Columns()...)
			tests[i] = result.Sides["tests"]
		}
		tests[i] = tests[i].With(ps.WithRows(slices.Repeat([]point.Point{*p}, tests[i].Len())).Outcomes()...)
	}
	result := kind.Result{Notes: slices.Concat(printed, notes)}
	if result.Table, err = ps.StackCarrying(ps.Labels().Without("profiled"), spectra); err != nil {
		return kind.Result{}, err
	}
	result.Sides, err = ps.StackSides(map[string][]*table.Table{"tests": tests})
	return result, err
}

// dataSpectra returns the harmonics of each variable and segment, with the data's power at them.
func dataSpectra(p *point.Point, set *probe.Set) *table.Table {
	var b table.Builder
	for k := 0; k < len(set.Labels); {
		for _, segment := range p.Data.Segments {
			length := segment.End - segment.First
			for harmonic := 1; harmonic <= length/2; harmonic++ {
				b.Text("variable", set.Labels[k])
				if p.Model.SegmentColumn != "" {
					b.Text(p.Model.SegmentLabel(), segment.Name)
				}
				b.Integer("harmonic", harmonic).Number("frequency", float64(harmonic)/(float64(length)*meanGap(p.Data, segment)))
				b.Number("data", set.Data[k]).EndRow()
				k++
			}
		}
	}
	return b.Table()
}
