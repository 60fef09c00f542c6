package point

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Kinds that take points are kind.Rehearsers, so that a misspelt column after a search is found before it.
// TestOutlinesHaveEveryColumn holds their outlines against their real tables.

// Outline is a table without rows, in the making. It is nil throughout if the models are not known yet.
type Outline struct {
	table  *table.Table
	models []*model.Model
}

// Outline tries where, top and by, and returns the outline of the points, without any log-likelihood.
// More names further parameter tables that the stage reads.
func (s *Source) Outline(env *kind.Env, more ...config.Ref) (*Outline, error) {
	models := kind.Upstream[*model.Model](env)
	if len(models) == 0 {
		return nil, nil
	}
	o := (&Outline{table.Of(), models}).Labels().Texts("status", "message")
	for _, ref := range slices.Concat(s.From, more) {
		if err := refuseStates(env.Table(ref), ref, models); err != nil {
			return nil, err
		}
		o.table = env.Table(ref).With(o.table.Columns()...)
	}
	t := o.Parameters().table
	_, err := tabular.FindColumns(t, s.By)
	if err == nil && s.Top.Given() {
		err = NeedLogLik(t, s.Top.Pos, "for top to rank by")
	}
	return &Outline{t.Without("loglik", "loglik_se"), models}, cmp.Or(err, tabular.TryWhere(&s.Where, t))
}

// Table returns the outline as it stands.
func (o *Outline) Table() *table.Table {
	if o == nil {
		return nil
	}
	return o.table
}

// Labels returns an outline with nothing but the columns that tell points apart.
func (o *Outline) Labels() *Outline {
	if o == nil {
		return nil
	}
	return (&Outline{table.Of(), o.models}).Texts("model", "dataset", "id", "profiled")
}

// Extras returns the outline of the points without their parameters.
func (o *Outline) Extras() *Outline {
	if o == nil {
		return nil
	}
	// A column that is a parameter of one model may be carried along for another.
	shared := slices.DeleteFunc(o.models[0].ParameterNames(), func(name string) bool {
		return slices.ContainsFunc(o.models, func(m *model.Model) bool { return m.Index(name) < 0 })
	})
	return &Outline{o.table.Without(shared...), o.models}
}

// Numbers returns the outline with more columns, as Texts and Booleans do.
func (o *Outline) Numbers(names ...string) *Outline { return o.with(table.Number, names) }

func (o *Outline) Texts(names ...string) *Outline { return o.with(table.Text, names) }

func (o *Outline) Booleans(names ...string) *Outline { return o.with(table.Boolean, names) }

// Scored adds a log-likelihood and its standard error.
func (o *Outline) Scored() *Outline {
	if o != nil && slices.ContainsFunc(o.models, (*model.Model).HasSkeleton) {
		o = o.Texts(LikelihoodColumn)
	}
	return o.Numbers("loglik", "loglik_se")
}

// Parameters adds a column for each parameter.
func (o *Outline) Parameters() *Outline { return o.ForEachModel((*model.Model).ParameterNames) }

// ForEachModel adds the numbers that names gives for each model.
func (o *Outline) ForEachModel(names func(*model.Model) []string) *Outline {
	for i := 0; o != nil && i < len(o.models); i++ {
		o = o.Numbers(names(o.models[i])...)
	}
	return o
}

// OverTime adds the segment or unit, and the time.
func (o *Outline) OverTime() *Outline {
	for i := 0; o != nil && i < len(o.models); i++ {
		time := TimesAsColumn(o.models[i], nil)
		o = o.with(time.Type(), []string{time.Name()})
	}
	return o.Texts("segment", "unit")
}

func (o *Outline) with(typ table.Type, names []string) *Outline {
	if o == nil {
		return nil
	}
	var b table.Builder
	return &Outline{o.table.With(b.Declare(typ, names...).Table().Columns()...), o.models}
}

// Sides is the outlines of a stage's side tables.
type Sides map[string]*Outline

// Outlines returns what a kind.Rehearser gives.
func Outlines(main *Outline, sides Sides) kind.Result {
	result := kind.Result{Table: main.Table(), Sides: map[string]*table.Table{}}
	for name, side := range sides {
		result.Sides[name] = side.Table()
	}
	return result
}
