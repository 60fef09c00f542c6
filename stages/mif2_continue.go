package stages

import (
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// To continue a search is to run the same one with more iterations: it then finds its swarm in the cache, or
// else repeats the earlier ones. The side table "settings" says how each search was set up, with a row for each parameter.

// settings returns the search's rows of that table.
func (x *search) settings() *table.Table {
	n := len(x.values)
	walks := make([]string, n)
	for _, i := range x.moving {
		walks[i] = formatWalk(x.walks[i])
	}
	return table.Of(
		table.Texts("parameter", x.model.ParameterNames()), table.Numbers("start", x.values), table.Texts("rw_sd", walks),
		table.Integers("particles", slices.Repeat([]int{x.particles}, n)),
		table.Integers("iterations", slices.Repeat([]int{x.iterations}, n)),
		table.Numbers("cooling", slices.Repeat([]float64{x.cooling.Fraction}, n)),
		table.Texts("cooling_type", slices.Repeat([]string{coolingType(x.cooling)}, n)),
		table.Texts("seed", slices.Repeat([]string{strconv.FormatInt(x.seed, 10)}, n)))
}

// continuedSearches returns, for each point, the search that gave it, made longer.
func (s *mif2Settings) continuedSearches(env *kind.Env, ps *points) ([]search, error) {
	sides := env.Sides(s.Continue)
	if s.Continue.Table != "" || !slices.Contains(sides, "settings") || !slices.Contains(sides, "trace") {
		return nil, diag.Errorf(s.Continue.Pos, "%q is not a mif2 stage", s.Continue.String())
	}
	t := env.Table(config.Ref{Stage: s.Continue.Stage, Table: "settings", Pos: s.Continue.Pos})
	models, datasets, ids := textsOf(t, "model"), textsOf(t, "dataset"), textsOf(t, "id")
	rows := map[[3]string][]int{}
	for row := range t.Len() {
		label := [3]string{models[row], datasets[row], ids[row]}
		rows[label] = append(rows[label], row)
	}
	searches := make([]search, len(ps.rows))
	for i, p := range ps.rows {
		x := &searches[i]
		if x.point = p; p.failed {
			continue
		}
		own := t.Take(rows[[3]string{p.model.Name, p.data.Name, p.id}])
		if !slices.Equal(textsOf(own, "parameter"), p.model.ParameterNames()) || !x.readSettings(own) {
			return nil, ps.errorf(&p, "%s does not have exactly one search with the id %q", s.Continue.Stage, p.id)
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
	x.values, x.walks = numbersOf(t, "start"), make([]infer.Walk, t.Len())
	for i, text := range textsOf(t, "rw_sd") {
		if x.walks[i], ok = parseWalk(text); ok {
			x.moving = append(x.moving, i)
		}
	}
	x.particles, x.iterations = int(numbersOf(t, "particles")[0]), int(numbersOf(t, "iterations")[0])
	x.cooling = infer.Cooling{Fraction: numbersOf(t, "cooling")[0], Hyperbolic: textsOf(t, "cooling_type")[0] == "hyperbolic"}
	var err error
	x.seed, err = strconv.ParseInt(textsOf(t, "seed")[0], 10, 64)
	return err == nil
}
