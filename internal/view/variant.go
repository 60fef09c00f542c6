package view

import (
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// variant is what the report knows of a model.
type variant struct {
	family     string // the same for variants that differ only in values and in what is fixed
	parameters []Parameter
}

type Parameter struct {
	Name      string
	Value     float64
	Log, Free bool
}

func (r *Pipeline) readVariants() {
	r.variants = map[string]*variant{}
	for _, st := range r.Stages {
		if !st.Has(Model) {
			continue
		}
		t := st.Table("parameters")
		names, values, scales, free := lenient.Texts(t, "parameter"), lenient.Numbers(t, "value"), lenient.Texts(t, "scale"), lenient.Numbers(t, "free")
		families := lenient.Texts(t, "family")
		for row, model := range lenient.Texts(t, "model") {
			if r.variants[model] == nil {
				r.variants[model] = &variant{family: families[row]}
			}
			v := r.variants[model]
			v.parameters = append(v.parameters, Parameter{names[row], values[row], scales[row] == "log", free[row] == 1})
		}
	}
}

// Parameters returns all of a variant's parameters, or none if it is not known.
func (r *Pipeline) Parameters(model string) []Parameter {
	if v := r.variants[model]; v != nil {
		return v.parameters
	}
	return nil
}

// Varying returns the parameters of a variant that take more than one value in t.
func (r *Pipeline) Varying(model string, t *table.Table) (found []Parameter) {
	for _, p := range r.Parameters(model) {
		if values := lenient.Sorted(lenient.Numbers(t, p.Name)); len(values) > 1 && values[0] != values[len(values)-1] {
			found = append(found, p)
		}
	}
	return found
}

// Nested reports whether the variant called large can take every form that small can, and more.
func (r *Pipeline) Nested(small, large string) bool {
	s, l := r.variants[small], r.variants[large]
	if s == nil || l == nil || s.family != l.family || len(s.parameters) != len(l.parameters) {
		return false
	}
	more := false
	for i, p := range s.parameters {
		q := l.parameters[i]
		if !q.Free && (p.Free || p.Value != q.Value) {
			return false
		}
		more = more || q.Free && !p.Free
	}
	return more
}
