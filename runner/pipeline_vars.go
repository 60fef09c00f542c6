package runner

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
)

var validVariable = regexp.MustCompile(`^[A-Za-z_]\w*$`)

const variableRule = "use letters, digits and _, and do not start with a digit"

// scope gives variables their values. One variable may use another, and then sees the loop variables in force.
type scope struct {
	written map[string]*config.Node // from files, not yet expanded
	given   map[string]*config.Node // from --set, taken as they stand
	looped  map[string]*config.Node // from foreach, expanded
	known   map[string]*expansion   // nil while being expanded
	depth   int                     // how many are being expanded
}

type expansion struct {
	value *config.Node
	err   error
}

// variables lays the preset and then --set over the files' vars. Either may also change the pipeline's seed.
func (p *part) variables(src Source) (*scope, error) {
	s := &scope{written: byName(p.vars), given: map[string]*config.Node{}, known: map[string]*expansion{}}
	var errs diag.List
	for _, v := range p.vars {
		if !validVariable.MatchString(v.Name) {
			errs.Addf(v.Pos, "%q cannot name a variable; %s", v.Name, variableRule)
		}
	}
	declared, seedIsVar := p.vars.Names(), s.written["seed"] != nil
	known := func(name string, pos diag.Pos, prefix string) bool {
		if s.written[name] == nil && name != "seed" && len(errs) < maxFaults {
			errs.Addf(pos, "%s%q is not in vars%s", prefix, name, config.Hint(name, "variables", declared))
		}
		return s.written[name] != nil
	}
	for _, preset := range p.presets {
		if !validName(preset.Name) {
			errs.Addf(preset.Pos, "%q cannot name a preset; %s", preset.Name, nameRule)
		}
		for _, v := range preset.Value {
			switch isVar := known(v.Name, v.Pos, ""); {
			case preset.Name != src.Preset:
			case isVar:
				s.written[v.Name] = v.Value
			default:
				p.seed = v.Value
			}
		}
	}
	if _, ok := p.presets.Get(src.Preset); src.Preset != "" && !ok {
		errs.Addf(diag.Pos{File: src.Path}, "no preset is named %q%s", src.Preset, config.Hint(src.Preset, "presets", p.presets.Names()))
	}
	for _, assignment := range src.Set {
		name, text, ok := strings.Cut(assignment, "=")
		if !ok {
			errs.Addf(diag.Pos{}, "--set needs name=value, not %q", assignment)
			continue
		}
		name = strings.TrimSpace(name)
		value, err := config.ParseValue("--set "+name, strings.TrimSpace(text))
		switch {
		case err != nil:
			errs.Add(diag.Pos{}, err)
		case name == "seed" && !seedIsVar:
			p.seed = value
		case known(name, diag.Pos{File: src.Path}, "--set: "):
			s.given[name] = value
		}
	}
	return s, errs.Err()
}

// with returns the scope inside one turn of a loop.
func (s *scope) with(values config.Map[*config.Node]) *scope {
	inner := &scope{written: s.written, given: s.given, looped: byName(values), known: map[string]*expansion{}}
	for name, value := range s.looped {
		if inner.looped[name] == nil {
			inner.looped[name] = value
		}
	}
	return inner
}

// lookup is a config.Lookup.
func (s *scope) lookup(name string, pos diag.Pos) (*config.Node, error) {
	if value := s.looped[name]; value != nil {
		return value, nil
	}
	if value := s.given[name]; value != nil {
		return value.Placed(pos), nil
	}
	if s.written[name] == nil {
		names := slices.AppendSeq(slices.Collect(maps.Keys(s.written)), maps.Keys(s.looped))
		if near := diag.Suggest(name, names); near != "" {
			return nil, diag.Errorf(pos, "unknown variable $%s%s", name, near)
		}
		return nil, diag.Errorf(pos, "unknown variable $%s; add it to vars, or write $$ for a dollar sign", name)
	}
	e, seen := s.known[name]
	if seen && e == nil {
		return nil, diag.Errorf(pos, "variable $%s is defined in terms of itself", name)
	}
	if !seen {
		if s.depth == config.MaxDepth {
			return nil, diag.Errorf(pos, "variables use each other past the limit of %d levels", config.MaxDepth)
		}
		s.known[name], e = nil, new(expansion)
		s.depth++
		e.value, e.err = s.written[name].Expand(s.lookup)
		s.depth--
		s.known[name] = e
	}
	return e.value, e.err
}
