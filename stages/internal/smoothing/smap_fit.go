package smoothing

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/series"
	"github.com/pompflow/pompflow/internal/table"
)

func (s *smapSettings) loss(skill series.Skill) float64 {
	switch s.Criterion {
	case "rmse_common":
		return skill.CommonRMSE
	case "rmse_pkg":
		return skill.PackageRMSE
	}
	return skill.RMSE
}

// fit finds the best theta for each E, and describes the best pair.
func (s *smapSettings) fit(ctx context.Context, cores series.Cores, in *smapInput) (kind.Result, error) {
	fromE, toE := ends(s.E)
	fromTheta, toTheta := ends(s.Theta)
	widest, err := series.Embed(in.column.Floats(), in.segments, toE, s.Trim)
	if err != nil {
		return kind.Result{}, diag.Errorf(s.E.Pos, "%s: %v", s.From, err)
	}
	var selection table.Builder
	var best *series.Embedding
	var bestFit *series.SMap
	var bestSkill series.Skill
	for e := fromE; e <= toE; e++ {
		em, err := series.Embed(in.column.Floats(), in.segments, e, s.Trim)
		if err != nil {
			return kind.Result{}, err
		}
		em.Cores = cores
		fit, err := em.Tune(ctx, fromTheta, toTheta, func(fit *series.SMap) float64 { return s.loss(em.Skill(fit, widest)) })
		if err != nil {
			return kind.Result{}, err
		}
		skill := em.Skill(fit, widest)
		selection.Text("column", in.column.Name()).Integer("E", e).Number("theta", fit.Theta).
			Integer("rows", skill.Rows).Integer("scored", skill.Scored).
			Number("rmse_scored", skill.RMSE).Number("r2_scored", skill.R2).
			Number("rmse_pkg", skill.PackageRMSE).Number("r2_pkg", skill.PackageR2).
			Number("rmse_common", skill.CommonRMSE).EndRow()
		if best == nil || s.loss(skill) < s.loss(bestSkill) {
			best, bestFit, bestSkill = em, fit, skill
		}
	}
	steps, notes, err := smapSteps(ctx, in, best, bestFit.Theta)
	if err != nil {
		return kind.Result{}, err
	}
	if fromTheta < toTheta && bestFit.Theta == toTheta {
		notes = append(notes, "the best theta is the top of its range, so a larger one may be better")
	}
	var columns []table.Column
	for i, values := range slices.Concat([][]float64{bestFit.Pred}, bestFit.B, bestFit.SE) {
		columns = append(columns, table.Numbers(smapColumns(best.E)[i], values))
	}
	tried, chosen := selection.Table(), make([]bool, toE-fromE+1)
	chosen[best.E-fromE] = true
	return kind.Result{
		Table: table.Of(columns...),
		Sides: map[string]*table.Table{
			"summary":   tried.Take([]int{best.E - fromE}).Without("rmse_common"),
			"selection": tried.With(table.Booleans("chosen", chosen)),
			"steps":     steps,
		},
		Notes: notes,
		Headline: []kind.Figure{
			{Label: "E", Value: strconv.Itoa(best.E)},
			{Label: "theta", Value: fmt.Sprintf("%.3g", bestFit.Theta)},
			{Label: "rmse_scored", Value: fmt.Sprintf("%.4g", bestSkill.RMSE)},
		},
	}, nil
}

// smapSteps returns a table of the input's row, an intercept and a slope.
func smapSteps(ctx context.Context, in *smapInput, em *series.Embedding, theta float64) (*table.Table, []string, error) {
	segments, err := em.Steps(ctx, theta)
	if err != nil {
		return nil, nil, err
	}
	var b table.Builder
	var notes []string
	for i, steps := range segments {
		if len(steps) == 0 {
			notes = append(notes, in.segmentName(in.segments[i])+" has too few values in a row to start a filter, and is left out of the steps")
		}
		for _, step := range steps {
			b.Integer("row", step.Row).Number("intercept", step.Intercept).Number("slope", step.Slope).EndRow()
		}
	}
	return b.Table(), notes, nil
}
