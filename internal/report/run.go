package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// stage is a Stage in its graph, with the tables loaded so far.
type stage struct {
	Stage
	run           *run
	inputs, users []*stage
	loaded        map[string]*table.Table
}

type run struct {
	Run
	stages   []*stage
	variants map[string]*variant
	err      error // the first table or file that could not be read
}

func newRun(described Run) *run {
	r := &run{Run: described}
	byName := map[string]*stage{}
	for _, st := range described.Stages {
		byName[st.Name] = &stage{Stage: st, run: r, loaded: map[string]*table.Table{}}
		r.stages = append(r.stages, byName[st.Name])
	}
	for _, st := range r.stages {
		for _, name := range st.Inputs {
			if in := byName[name]; in != nil && !slices.Contains(st.inputs, in) {
				st.inputs, in.users = append(st.inputs, in), append(in.users, st)
			}
		}
	}
	r.readVariants()
	return r
}

var noTable = table.Of()

// table returns the main table ("") or a side table. One that does not exist has no rows or columns.
func (s *stage) table(name string) *table.Table {
	if t, ok := s.loaded[name]; ok {
		return t
	}
	i := slices.IndexFunc(s.Tables, func(t Table) bool { return t.Name == name })
	if i < 0 || s.Problem != "" || s.run.err != nil {
		return noTable
	}
	t, err := s.Tables[i].Load()
	if err != nil {
		s.run.err = fmt.Errorf("cannot report on stage %s: %w", s.Name, err)
		return noTable
	}
	s.loaded[name] = t
	return t
}

// setting returns a setting's value as text, or "".
func (s *stage) setting(label string) string {
	for line := range strings.Lines(s.Settings) {
		if name, value, _ := strings.Cut(strings.TrimSpace(line), " "); name == label {
			if text, err := strconv.Unquote(value); err == nil {
				return text
			}
			return value
		}
	}
	return ""
}

// knob names a setting in advice: "particles of stage search (now 1000)".
func (s *stage) knob(label string) string {
	text := label + " of stage " + s.base()
	if value := s.setting(label); value != "" {
		text += " (now " + value + ")"
	}
	return text
}

// baseName returns a stage's name without the suffix that foreach gives its copies.
func baseName(stage string) string {
	base, _, _ := strings.Cut(stage, "[")
	return base
}

func (s *stage) base() string { return baseName(s.Name) }

func (s *stage) isCopy() bool { return s.base() != s.Name }

// walk returns the stages of some kinds that can be reached from s, nearest first.
func (s *stage) walk(next func(*stage) []*stage, kinds []string) (found []*stage) {
	seen := map[*stage]bool{}
	for queue := slices.Clone(next(s)); len(queue) > 0; queue = queue[1:] {
		if st := queue[0]; !seen[st] {
			seen[st] = true
			queue = append(queue, next(st)...)
			if slices.Contains(kinds, st.Kind) {
				found = append(found, st)
			}
		}
	}
	return found
}

func (s *stage) ancestors(kinds ...string) []*stage {
	return s.walk(func(s *stage) []*stage { return s.inputs }, kinds)
}

func (s *stage) descendants(kinds ...string) []*stage {
	return s.walk(func(s *stage) []*stage { return s.users }, kinds)
}

// subject is a variant, and the parameter that is held while it is fitted, if any.
type subject struct{ model, profiled string }

func subjectOf(t *table.Table) subject { return subject{label(t, "model"), label(t, "profiled")} }

// subjects returns those of the rows of the stage's main table.
func (s *stage) subjects() map[subject]bool {
	t := s.table("")
	found, profiled := map[subject]bool{}, texts(t, "profiled")
	for row, model := range texts(t, "model") {
		found[subject{model, profiled[row]}] = true
	}
	return found
}

// source returns the nearest ancestor of some kinds that has rows of a subject, or nil.
func (s *stage) source(of subject, kinds ...string) *stage {
	for _, st := range s.ancestors(kinds...) {
		if st.subjects()[of] {
			return st
		}
	}
	return nil
}

// copies returns the stages that this one stacks, if foreach made it.
func (s *stage) copies() []*stage {
	if s.Kind != "foreach" {
		return nil
	}
	return s.inputs
}

// variant is what the report knows of a model.
type variant struct {
	family     string // the same for variants that differ only in values and in what is fixed
	parameters []parameter
}

type parameter struct {
	name      string
	value     float64
	log, free bool
}

func (r *run) readVariants() {
	r.variants = map[string]*variant{}
	for _, st := range r.stages {
		if st.Kind != "model" {
			continue
		}
		t := st.table("parameters")
		names, values, scales, free := texts(t, "parameter"), numbers(t, "value"), texts(t, "scale"), numbers(t, "free")
		families := texts(t, "family")
		for row, model := range texts(t, "model") {
			if r.variants[model] == nil {
				r.variants[model] = &variant{family: families[row]}
			}
			v := r.variants[model]
			v.parameters = append(v.parameters, parameter{names[row], values[row], scales[row] == "log", free[row] == 1})
		}
	}
}

// parameters returns all of a variant's parameters, or none if it is not known.
func (r *run) parameters(model string) []parameter {
	if v := r.variants[model]; v != nil {
		return v.parameters
	}
	return nil
}

// varying returns the parameters of a variant that take more than one value in t.
func (r *run) varying(model string, t *table.Table) (found []parameter) {
	for _, p := range r.parameters(model) {
		if values := sorted(numbers(t, p.name)); len(values) > 1 && values[0] != values[len(values)-1] {
			found = append(found, p)
		}
	}
	return found
}

// nested reports whether the variant called large can take every form that small can, and more.
func (r *run) nested(small, large string) bool {
	s, l := r.variants[small], r.variants[large]
	if s == nil || l == nil || s.family != l.family || len(s.parameters) != len(l.parameters) {
		return false
	}
	more := false
	for i, p := range s.parameters {
		q := l.parameters[i]
		if !q.free && (p.free || p.value != q.value) {
			return false
		}
		more = more || q.free && !p.free
	}
	return more
}
