package search

import (
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// To continue a search is to run the same one with more iterations: it then finds its swarm in the cache, or
// else repeats the earlier ones. The side table "settings" says how each search was set up, with a row for each parameter.

// settings returns the search's rows of that table.
func (x *search) settings() *table.Table {
	n := len(x.Values)
	walks := make([]string, n)
	for _, i := range x.moving {
		walks[i] = formatWalk(x.walks[i])
	}
	t := table.Of(
		table.Texts("parameter", x.Model.ParameterNames()), table.Numbers("start", x.Values), table.Texts("rw_sd", walks),
		table.Integers("particles", slices.Repeat([]int{x.particles}, n)),
		table.Integers("iterations", slices.Repeat([]int{x.iterations}, n)),
		table.Numbers("cooling", slices.Repeat([]float64{x.cooling.Fraction}, n)),
		table.Texts("cooling_type", slices.Repeat([]string{coolingType(x.cooling)}, n)),
		table.Texts("seed", slices.Repeat([]string{strconv.FormatInt(x.seed, 10)}, n)))
	if x.Model.IsPanel() {
		t = t.With(table.Booleans("marginal", slices.Repeat([]bool{!x.paired}, n)))
	}
	if x.blocks != nil {
		// The blocks are long, so only the first row has them.
		blocks := append([]string{formatBlocks(x.blocks)}, make([]string, n-1)...)
		t = t.With(table.Texts("blocks", blocks), table.Numbers("spatial_regression", slices.Repeat([]float64{x.regression}, n)))
	}
	return t
}

// continuedSearches returns, for each point, the search that gave it, made longer.
func (s *mif2Settings) continuedSearches(env *kind.Env, ps *point.Table) ([]search, error) {
	sides := env.Sides(s.Continue)
	if s.Continue.Table != "" || !slices.Contains(sides, "settings") || !slices.Contains(sides, "trace") {
		return nil, diag.Errorf(s.Continue.Pos, "%q is not a mif2 stage", s.Continue.String())
	}
	t := env.Table(config.Ref{Stage: s.Continue.Stage, Table: "settings", Pos: s.Continue.Pos})
	models, datasets, ids := lenient.Texts(t, "model"), lenient.Texts(t, "dataset"), lenient.Texts(t, "id")
	rows := map[[3]string][]int{}
	for row := range t.Len() {
		label := [3]string{models[row], datasets[row], ids[row]}
		rows[label] = append(rows[label], row)
	}
	searches := make([]search, len(ps.Rows))
	for i, p := range ps.Rows {
		x := &searches[i]
		x.Point = p
		if p.Failed {
			continue
		}
		own := t.Take(rows[[3]string{p.Model.Name, p.Data.Name, p.ID}])
		if !slices.Equal(lenient.Texts(own, "parameter"), p.Model.ParameterNames()) || !x.readSettings(own) {
			return nil, ps.Errorf(&p, "%s does not have exactly one search with the id %q", s.Continue.Stage, p.ID)
		}
		var err error
		if x.walks, err = applyRules(x.walks, p.Model, p.Data); err != nil {
			return nil, ps.Errorf(&p, "%v", err)
		}
		x.iterations += s.Iterations.Value
	}
	return searches, nil
}

// readSettings is the inverse of settings.
func (x *search) readSettings(t *table.Table) (ok bool) {
	if t.Len() == 0 {
		return false
	}
	x.Values, x.walks = lenient.Numbers(t, "start"), make([]infer.Walk, t.Len())
	for i, text := range lenient.Texts(t, "rw_sd") {
		if x.walks[i], ok = parseWalk(text); ok {
			x.moving = append(x.moving, i)
		}
	}
	x.particles, x.iterations = int(lenient.Numbers(t, "particles")[0]), int(lenient.Numbers(t, "iterations")[0])
	x.cooling = infer.Cooling{Fraction: lenient.Numbers(t, "cooling")[0], Hyperbolic: lenient.Texts(t, "cooling_type")[0] == "hyperbolic"}
	x.paired = lenient.FirstNumber(t, "marginal") == 0
	x.blocks, x.regression = parseBlocks(lenient.FirstText(t, "blocks")), lenient.FirstNumber(t, "spatial_regression")
	var err error
	x.seed, err = strconv.ParseInt(lenient.Texts(t, "seed")[0], 10, 64)
	return err == nil
}

// ReadsSides makes it a kind.SideReader.
func (s *mif2Settings) ReadsSides() bool { return s.Continue.Stage != "" }
