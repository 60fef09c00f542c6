package probes

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/probe"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Binder applies a stage's probes to a data set, or says which of them does not suit it.
type Binder func(m *model.Model, d *model.Dataset) (*probe.Set, *diag.Error)

// canProbe returns an error unless a model has simulations and data to compare.
func canProbe(m *model.Model, pos diag.Pos) error {
	switch {
	case m.Rmeasure == nil:
		return diag.Errorf(pos, "model %s has no rmeasure, so it cannot simulate observations to compare with the data", m.Name)
	case !slices.ContainsFunc(m.Datasets, func(d *model.Dataset) bool { return d.Len() > 0 }):
		return diag.Errorf(pos, "model %s has no data: give its stage `data:`", m.Name)
	}
	return nil
}

// Check is a stage's Check. Rows may choose among the variants and data sets, so it is an error only if none would do.
func (bind Binder) Check(env *kind.Env, source *point.Source) error {
	if err := source.CheckSource(env); err != nil {
		return err
	}
	var first error
	for _, m := range kind.Upstream[*model.Model](env) {
		if err := canProbe(m, env.Pos); err != nil {
			first = cmp.Or(first, err)
			continue
		}
		for _, d := range m.Datasets {
			_, fault := bind(m, d)
			if fault == nil {
				return nil
			}
			first = cmp.Or[error](first, fault)
		}
	}
	return first
}

// Rows returns the probes bound to the data set of each row. A row whose data do not suit them fails,
// and it is an error if that leaves none.
func (bind Binder) Rows(ps *point.Table) (map[*model.Dataset]*probe.Set, error) {
	for _, m := range ps.UsedModels() {
		if err := canProbe(m, ps.Pos); err != nil {
			return nil, err
		}
	}
	sets, faults := map[*model.Dataset]*probe.Set{}, map[*model.Dataset]*diag.Error{}
	var first error
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		if _, seen := sets[p.Data]; !seen {
			sets[p.Data], faults[p.Data] = bind(p.Model, p.Data)
		}
		if fault := faults[p.Data]; fault != nil {
			p.Failed, p.Message = true, fault.Message
			first = cmp.Or[error](first, fault)
		}
	}
	if ps.Live() == 0 && first != nil {
		return nil, first
	}
	return sets, nil
}

// read returns a stage's rows, which are to have so many simulations each, with their probes.
func (bind Binder) read(env *kind.Env, source *point.Source, count int, pos diag.Pos) (*point.Table, map[*model.Dataset]*probe.Set, error) {
	ps, err := source.Read(env)
	if err != nil {
		return nil, nil, err
	}
	if err := cmp.Or(ps.CheckComplete(), env.CheckTasks(ps.Live())); err != nil {
		return nil, nil, err
	}
	sets, err := bind.Rows(ps)
	for i := 0; i < len(ps.Rows) && err == nil; i++ {
		if p := &ps.Rows[i]; !p.Failed {
			err = point.CheckMemory(sets[p.Data].Bytes(count), pos, "make fewer simulations")
		}
	}
	return ps, sets, err
}

// Seconds is a rough guess at the time that so many simulations take to make and probe.
func Seconds(p *point.Point, set *probe.Set, count int) float64 {
	const leastLanes = 100 // fewer take as long
	count = max(count, leastLanes)
	return 2*point.PassSeconds(p.Model, p.Data, count) + 1e-9*float64(count)*float64(p.Data.Len())*float64(min(len(set.Labels), 50))
}

// NewSampler returns a sampler for a task, which may borrow cores and whose printing is kept.
func NewSampler(set *probe.Set, count int, job *kind.Job, printed *point.Printout) (*probe.Sampler, error) {
	sampler, err := set.NewSampler(count)
	if err != nil {
		return nil, err
	}
	sampler.Simulator.UseCores(job)
	sampler.Simulator.OnPrint(printed.Add)
	return sampler, nil
}
