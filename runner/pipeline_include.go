package runner

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
)

const maxIncludes = 100

type include struct {
	File   config.Path                    `yaml:"file" required:"true" short:"true" doc:"a pipeline file"`
	Stages config.List[config.At[string]] `yaml:"stages" doc:"take only these stages and those that they read"`
}

// part is a pipeline file laid over the files that it includes.
type part struct {
	file    pipelineFile
	pos     diag.Pos
	seed    *config.Node
	vars    config.Map[*config.Node]
	presets config.Map[config.Map[*config.Node]]
	stages  config.Map[*config.Node]
	wanted  map[string]bool // the other stages are kept only if one of these reads them
}

func (l *loader) loadPart(path config.Path) (*part, error) {
	if p, seen := l.parts[path.Name]; p != nil {
		return p, nil
	} else if seen {
		return nil, diag.Errorf(path.Pos, "%s includes itself", path.Name)
	}
	l.parts[path.Name] = nil
	data, err := l.read(path.Name)
	if err != nil {
		return nil, unreadable(path, err)
	}
	root, err := config.Parse(path.Name, data)
	if err != nil {
		return nil, err
	}
	if err := config.CheckVersion(root, pipelineVersion); err != nil {
		return nil, err
	}
	if root.Get("stages") == nil && cmp.Or(root.Get("observations"), root.Get("states")) != nil {
		return nil, diag.Errorf(root.Pos, "this is a model file; a pipeline file is needed, with a model stage that names it")
	}
	p := &part{pos: root.Pos, wanted: map[string]bool{}}
	if err := config.DecodeNamed(root, "a pipeline", &p.file); err != nil {
		return nil, err
	}
	for _, inc := range p.file.Include {
		l.includes++
		if l.includes > maxIncludes {
			return nil, diag.Errorf(inc.File.Pos, "past the limit of %d included files", maxIncludes)
		}
		other, err := l.loadPart(inc.File)
		if err != nil {
			return nil, err
		}
		if err := p.include(other, inc); err != nil {
			return nil, err
		}
	}
	p.overlay(&part{seed: p.file.Seed, vars: p.file.Vars, presets: p.file.Presets, stages: p.file.Stages})
	for _, name := range stageNames(p.file.Stages) {
		p.wanted[name] = true
	}
	l.parts[path.Name] = p
	return p, nil
}

func (p *part) include(other *part, inc include) error {
	var errs diag.List
	earlier, own := byName(p.stages), byName(p.file.Stages)
	for _, e := range other.stages {
		if n := earlier[e.Name]; n != nil && n.Pos != e.Value.Pos && own[e.Name] == nil {
			errs.Addf(inc.File.Pos, "stage %q comes from both %s and %s; rename one, or define it in this file", e.Name, n.Pos, e.Value.Pos)
		}
	}
	p.overlay(other)
	if inc.Stages == nil {
		for name := range other.wanted {
			p.wanted[name] = true
		}
	}
	offered := stageNames(other.stages)
	for _, name := range inc.Stages {
		if !slices.Contains(offered, name.Value) {
			errs.Addf(name.Pos, "%s has no stage %q%s", inc.File.Name, name.Value, config.Hint(name.Value, "stages", offered))
			break
		}
		p.wanted[name.Value] = true
	}
	return errs.Err()
}

// overlay adds what top defines. Where both define a name, top wins.
func (p *part) overlay(top *part) {
	second := func(_, n *config.Node) *config.Node { return n }
	p.seed = cmp.Or(top.seed, p.seed)
	p.vars = merged(p.vars, top.vars, second)
	p.stages = merged(p.stages, top.stages, second)
	p.presets = merged(p.presets, top.presets, func(a, b config.Map[*config.Node]) config.Map[*config.Node] {
		return merged(a, b, second)
	})
}

// merged returns the entries of both maps. A name that is in both keeps its place in the first.
func merged[T any](base, top config.Map[T], combine func(base, top T) T) config.Map[T] {
	out := slices.Clone(base)
	index := map[string]int{}
	for i, e := range base {
		index[e.Name] = i
	}
	for _, e := range top {
		if i, ok := index[e.Name]; ok {
			e.Value = combine(out[i].Value, e.Value)
			out[i] = e
		} else {
			out = append(out, e)
		}
	}
	return out
}

func byName(entries config.Map[*config.Node]) map[string]*config.Node {
	nodes := make(map[string]*config.Node, len(entries))
	for _, e := range entries {
		nodes[e.Name] = e.Value
	}
	return nodes
}

// stageNames lists the stages of a stages map, with those inside its loops.
func stageNames(entries config.Map[*config.Node]) []string {
	var names []string
	for _, e := range entries {
		if body := e.Value.Get("stages"); body != nil && e.Value.Get("foreach") != nil {
			names = append(names, stageNames(body.Entries)...)
		} else {
			names = append(names, e.Name)
		}
	}
	return names
}

// prune keeps the wanted stages and all that they read.
func prune(stages []*stageSpec, wanted map[string]bool) []*stageSpec {
	named := map[string]*stageSpec{}
	for _, s := range stages {
		named[s.name] = s
	}
	kept := map[string]bool{}
	var keep func(name string)
	keep = func(name string) {
		if s := named[name]; s != nil && !kept[name] {
			kept[name] = true
			for _, ref := range config.Refs(s.settings) {
				keep(ref.Stage)
			}
		}
	}
	for name := range wanted {
		keep(name)
	}
	return slices.DeleteFunc(stages, func(s *stageSpec) bool { return !kept[s.name] })
}
