package search

import (
	"math"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// partsSide is where a task stores the log-likelihood of each unit of a panel, or of each block.
const partsSide = "parts"

// storeParts sums up each part's replicates. A unit's likelihood is estimated by itself, but a block has only a share
// of the whole.
func storeParts(parts [][]float64, areBlocks bool) *table.Table {
	loglik, se := make([]float64, len(parts)), make([]float64, len(parts))
	for i, replicates := range parts {
		if areBlocks {
			for _, l := range replicates {
				loglik[i] += l / float64(len(replicates))
			}
		} else {
			loglik[i], se[i] = infer.LogMeanExp(replicates)
		}
	}
	if areBlocks {
		return table.Of(table.Numbers("loglik", loglik))
	}
	return table.Of(table.Numbers("loglik", loglik), table.Numbers("loglik_se", se))
}

// sumOfUnits returns a panel's log-likelihood and its standard error. With many units it is far less noisy than the
// log of the mean of the totals.
func sumOfUnits(units *table.Table) (loglik, se float64) {
	errors := lenient.Numbers(units, "loglik_se")
	for i, l := range lenient.Numbers(units, "loglik") {
		loglik, se = loglik+l, se+float64(errors[i]*errors[i])
	}
	return loglik, math.Sqrt(se)
}

// partLabels returns the columns that say which the parts are.
func (s *pfilterSettings) partLabels(m *model.Model, d *model.Dataset) []table.Column {
	if blocks, _ := s.blocksOf(m); blocks != nil { // Plan has passed them
		return []table.Column{table.Integers("block", table.Sequence(1, len(blocks)+1)), table.Texts("units", m.Units.Describe(blocks))}
	}
	return []table.Column{table.Texts("unit", m.UnitsOf(d))}
}
