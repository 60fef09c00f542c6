package view

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// Described is a stage as the runner left it.
type Described struct {
	Name, Kind  string
	Spec        Spec `json:"-"` // of its kind
	Description string
	Rough       bool     // on purpose, so its findings are no warnings
	Inputs      []string // names of the stages that it reads
	Settings    string   // lines of "label value", with the defaults
	Digest      string   // changes whenever one of its tables or files does
	Problem     string   // why it has no current result, or ""
	Warnings    []string
	Tables      []Output // the main one first
	Files       []string // other outputs, relative to the output folder
}

// Output is one of a stage's tables.
type Output struct {
	Name string                       // "" for the main one
	File string                       // relative to the output folder
	Load func() (*table.Table, error) `json:"-"` // called only if the report must be drawn
}

// Stage is a Described stage in its graph, with the tables loaded so far.
type Stage struct {
	Described
	Pipeline             *Pipeline
	InputStages, Readers []*Stage
	loaded               map[string]*table.Table
}

// Pipeline is all the stages of a run, and what their tables say of its variants.
type Pipeline struct {
	dir      string // the output folder
	Stages   []*Stage
	variants map[string]*variant
	Err      error // the first table or file that could not be read
}

// NewPipeline links the stages, each of which comes after its inputs.
func NewPipeline(dir string, described []Described) *Pipeline {
	r := &Pipeline{dir: dir}
	byName := map[string]*Stage{}
	for _, st := range described {
		byName[st.Name] = &Stage{Described: st, Pipeline: r, loaded: map[string]*table.Table{}}
		r.Stages = append(r.Stages, byName[st.Name])
	}
	for _, st := range r.Stages {
		for _, name := range st.Inputs {
			if in := byName[name]; in != nil && !slices.Contains(st.InputStages, in) {
				st.InputStages, in.Readers = append(st.InputStages, in), append(in.Readers, st)
			}
		}
	}
	r.readVariants()
	return r
}

// NoTable stands for a table that does not exist.
var NoTable = table.Of()

// Table returns the main table ("") or a side table. One that does not exist has no rows or columns.
func (s *Stage) Table(name string) *table.Table {
	if t, ok := s.loaded[name]; ok {
		return t
	}
	i := slices.IndexFunc(s.Tables, func(t Output) bool { return t.Name == name })
	if i < 0 || s.Problem != "" || s.Pipeline.Err != nil {
		return NoTable
	}
	t, err := s.Tables[i].Load()
	if err != nil {
		s.Pipeline.Err = fmt.Errorf("cannot report on stage %s: %w", s.Name, err)
		return NoTable
	}
	s.loaded[name] = t
	return t
}

// Setting returns a setting's value as text, or "".
func (s *Stage) Setting(label string) string {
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

// NameSetting names a setting in advice: "particles of stage search (now 1000)".
func (s *Stage) NameSetting(label string) string {
	text := label + " of stage " + s.BaseName()
	if value := s.Setting(label); value != "" {
		text += " (now " + value + ")"
	}
	return text
}

// BaseName returns a stage's name without the suffix that foreach gives its copies.
func BaseName(stage string) string {
	base, _, _ := strings.Cut(stage, "[")
	return base
}

// BaseName is the function of that name, for this stage.
func (s *Stage) BaseName() string { return BaseName(s.Name) }

// IsCopy reports whether foreach made the stage.
func (s *Stage) IsCopy() bool { return s.BaseName() != s.Name }

// Walk returns the stages with any of the roles that can be reached from s, nearest first.
func (s *Stage) Walk(next func(*Stage) []*Stage, roles Role) (found []*Stage) {
	seen := map[*Stage]bool{}
	for queue := slices.Clone(next(s)); len(queue) > 0; queue = queue[1:] {
		if st := queue[0]; !seen[st] {
			seen[st] = true
			queue = append(queue, next(st)...)
			if st.Has(roles) {
				found = append(found, st)
			}
		}
	}
	return found
}

// Ancestors returns the stages with any of the roles that lead to this one, nearest first.
func (s *Stage) Ancestors(roles Role) []*Stage {
	return s.Walk(func(s *Stage) []*Stage { return s.InputStages }, roles)
}

// Descendants returns the stages with any of the roles that this one leads to, nearest first.
func (s *Stage) Descendants(roles Role) []*Stage {
	return s.Walk(func(s *Stage) []*Stage { return s.Readers }, roles)
}

// Subject is a variant, and the parameter that is held while it is fitted, if any.
type Subject struct{ Model, Profiled string }

// SubjectOf returns the subject of a table's first row.
func SubjectOf(t *table.Table) Subject {
	return Subject{lenient.FirstText(t, "model"), lenient.FirstText(t, "profiled")}
}

// Subjects returns those of the rows of the stage's main table.
func (s *Stage) Subjects() map[Subject]bool {
	t := s.Table("")
	found, profiled := map[Subject]bool{}, lenient.Texts(t, "profiled")
	for row, model := range lenient.Texts(t, "model") {
		found[Subject{model, profiled[row]}] = true
	}
	return found
}

// NearestWith returns the nearest ancestor with any of the roles that has rows of a subject, or nil.
func (s *Stage) NearestWith(of Subject, roles Role) *Stage {
	for _, st := range s.Ancestors(roles) {
		if st.Subjects()[of] {
			return st
		}
	}
	return nil
}

// Copies returns the stages that this one stacks, if foreach made it.
func (s *Stage) Copies() []*Stage {
	if len(s.InputStages) == 0 || !s.InputStages[0].IsCopy() || s.InputStages[0].BaseName() != s.Name {
		return nil
	}
	return s.InputStages
}
