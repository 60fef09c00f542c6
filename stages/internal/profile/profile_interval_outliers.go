package profile

import (
	"context"
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
)

// dropFailedSearches takes out of a profile the points that would bend its curve, and returns a warning that names them.
func (s *profileIntervalSettings) dropFailedSearches(p *profilePoints) (warnings diag.List) {
	var named []string
	drop := func(points []int) {
		loglik := s.onScale(*p).Loglik
		for _, i := range points {
			named = append(named, fmt.Sprintf("%s (log-likelihood %.2f)", phrase.Brief(p.values[i]), loglik[i]))
		}
		kept := slices.DeleteFunc(table.Sequence(0, len(p.values)), func(i int) bool { return slices.Contains(points, i) })
		p.rows, p.values = p.rows.Take(kept), table.Numbers("", p.values).Take(kept).Floats()
	}
	drop(s.onScale(*p).Dips())
	if s.smooths(*p) {
		drop(s.onScale(*p).Cliffs(context.Background(), s.Smoother(2)))
	}
	if named != nil {
		warnings.Addf(s.From[0].Pos, "the profile of %s has outlying points, far below their neighbours, at %s. They would bend the curve, and are left out. "+
			"The search has probably failed there: search again from more starts, or use a confint stage", p.label, phrase.List(named))
	}
	return warnings
}
