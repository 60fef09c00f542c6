package runner

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
)

// Source says which pipeline to load.
type Source struct {
	Path   string
	Preset string
	// Set overrides variables, each as "name=value".
	Set []string
}

// pipeline is a pipeline file with its includes, variables and loops worked out.
type pipeline struct {
	path        string
	name        string // NAME or NAME.PRESET
	description string
	outputs     string
	presets     []string
	presetNames []config.At[string] // the same, with their places
	stages      []*stageSpec        // in the order of the files, included ones first
}

// stageSpec is one stage, decoded.
type stageSpec struct {
	name        string
	suffix      string // the end of name in a copy made by foreach: "[window=7]"
	pos         diag.Pos
	kind        *kind.Kind
	settings    kind.Settings
	seed        int64
	rough       bool
	description string
}

const (
	pipelineVersion = 1
	defaultSeed     = 1
	maxFaults       = 100   // reported at once
	maxStages       = 20000 // counting the copies that foreach makes
)

// pipelineFile is the top level of a pipeline file, before variables are expanded.
type pipelineFile struct {
	Version     int                                  `yaml:"version" default:"1" doc:"the file's format"`
	Description *config.Node                         `yaml:"description" doc:"what the analysis is; it heads the report"`
	Seed        *config.Node                         `yaml:"seed" doc:"the seed of every random stream (default 1)"`
	Outputs     *config.Node                         `yaml:"outputs" doc:"the folder for results and the cache (default outputs)"`
	Include     config.List[include]                 `yaml:"include" doc:"pipeline files whose stages, vars and presets are shared"`
	Vars        config.Map[*config.Node]             `yaml:"vars" doc:"values to use as $name"`
	Presets     config.Map[config.Map[*config.Node]] `yaml:"presets" doc:"named sets of values for vars, chosen with --preset"`
	Stages      config.Map[*config.Node]             `yaml:"stages" doc:"the stages, by name"`
}

// stageHead holds the keys that every stage has. The loader takes foreach before it gets here.
type stageHead struct {
	Kind        config.At[string] `yaml:"kind" required:"true" doc:"what the stage does"`
	Seed        *int64            `yaml:"seed" doc:"a seed in place of the pipeline's"`
	Description string            `yaml:"description" doc:"a note for readers"`
	Rough       bool              `yaml:"rough" doc:"the stage is imprecise on purpose, so the report does not warn of that"`
}

var headKeys = []string{"kind", "seed", "description", "rough"}

// loader holds the state of one loadPipeline.
type loader struct {
	kinds    []*kind.Kind
	read     func(path string) ([]byte, error)
	parts    map[string]*part // by path; nil while its includes are being loaded
	seed     int64
	includes int // followed so far
	stages   int // made so far
	values   int // expanded so far
	errs     diag.List
}

// loadPipeline reads a pipeline and the files that it includes, only through read. Every reference in the result
// names one of its stages.
func loadPipeline(src Source, kinds []*kind.Kind, read func(path string) ([]byte, error)) (*pipeline, error) {
	l := &loader{kinds: kinds, read: read, parts: map[string]*part{}, seed: defaultSeed}
	top, err := l.loadPart(config.Path{Name: filepath.Clean(src.Path)})
	if err != nil {
		return nil, err
	}
	vars, err := top.variables(src)
	if err != nil {
		return nil, err
	}
	base := filepath.Base(src.Path)
	p := &pipeline{path: src.Path, name: strings.TrimSuffix(base, filepath.Ext(base)), presets: top.presets.Names()}
	for _, preset := range top.presets {
		p.presetNames = append(p.presetNames, config.At[string]{Value: preset.Name, Pos: preset.Pos})
	}
	if strings.Trim(p.name, ".") == "" || strings.EqualFold(p.name, ".cache") {
		return nil, diag.Errorf(diag.Pos{File: src.Path}, "results go in a folder named after this file, so give it an ordinary name")
	}
	if src.Preset != "" {
		p.name += "." + src.Preset
	}
	outputs := config.Path{Name: filepath.Join(filepath.Dir(src.Path), "outputs")}
	l.decode(top.file.Outputs, "outputs", vars, &outputs)
	l.decode(top.file.Description, "description", vars, &p.description)
	l.decode(top.seed, "seed", vars, &l.seed)
	if len(top.stages) == 0 {
		l.errs.Addf(top.pos, `the pipeline has no "stages"`)
	}
	p.outputs, p.stages = outputs.Name, l.block(top.stages, vars)
	if len(l.errs) == 0 {
		p.stages = prune(p.stages, top.wanted)
		l.checkNames(p.stages)
	}
	if err := l.errs.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

// expand replaces the variables in n. It returns nil after a fault.
func (l *loader) expand(n *config.Node, vars *scope) *config.Node {
	if l.exhausted() {
		return nil
	}
	expanded, err := n.Expand(vars.lookup)
	if err != nil {
		l.errs.Add(n.Pos, err)
		return nil
	}
	l.values += expanded.Size()
	if l.values > config.MaxValues {
		l.errs.Addf(n.Pos, "variables and foreach expand the pipeline past the limit of %d values", config.MaxValues)
		return nil
	}
	return expanded
}

// exhausted reports whether a limit has been passed, or there are more faults than anyone would read.
func (l *loader) exhausted() bool {
	return l.values > config.MaxValues || l.stages > maxStages || len(l.errs) > maxFaults
}

// decode expands and decodes the value of a key, if it was given, and reports whether that went well.
func (l *loader) decode(n *config.Node, key string, vars *scope, dst any) bool {
	if n == nil {
		return false
	}
	n = l.expand(n, vars)
	if n == nil {
		return false
	}
	err := config.DecodeNamed(n, key, dst)
	l.errs.Add(n.Pos, err)
	return err == nil
}

// validName keeps the names of stages and presets to what can name a file on every system.
func validName(name string) bool {
	odd := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsNumber(r) && r != '_' && r != '-' }
	return name != "" && name[0] != '-' && utf8.RuneCountInString(name) <= 60 && !strings.ContainsFunc(name, odd)
}

const nameRule = "use up to 60 letters, digits, _ and -"

// block makes the stages of a stages map.
func (l *loader) block(entries config.Map[*config.Node], vars *scope) []*stageSpec {
	var stages []*stageSpec
	for _, e := range entries {
		switch {
		case l.exhausted():
			return nil
		case !validName(e.Name):
			l.errs.Addf(e.Pos, "%q cannot name a stage; %s", e.Name, nameRule)
		case e.Value.Get("foreach") != nil:
			stages = append(stages, l.loop(e, vars)...)
		default:
			if s := l.stage(e, vars); s != nil {
				stages = append(stages, s)
			}
		}
	}
	return stages
}

// count notes that a stage is being made.
func (l *loader) count(pos diag.Pos) {
	l.stages++
	if l.stages == maxStages+1 {
		l.errs.Addf(pos, "the pipeline is past the limit of %d stages; rows of a table can fan out further than foreach", maxStages)
	}
}

// stage decodes one stage. It returns nil after a fault.
func (l *loader) stage(e config.Entry[*config.Node], vars *scope) *stageSpec {
	l.count(e.Pos)
	n := l.expand(e.Value, vars)
	if n == nil {
		return nil
	}
	var names []string
	for _, k := range l.kinds {
		names = append(names, k.Name)
	}
	slices.Sort(names)
	if n.Get("kind") == nil {
		for _, key := range n.Entries {
			if near := diag.Suggest(key.Name, []string{"kind", "foreach"}); near != "" {
				l.errs.Addf(key.Pos, "unknown key %q%s", key.Name, near)
				return nil
			}
		}
		l.errs.Addf(e.Pos, `stage %q must be a map with a "kind": %s`, e.Name, strings.Join(names, ", "))
		return nil
	}
	var own, rest config.Map[*config.Node]
	for _, key := range n.Entries {
		if slices.Contains(headKeys, key.Name) {
			own = append(own, key)
		} else {
			rest = append(rest, key)
		}
	}
	var head stageHead
	if err := config.Decode(config.NewMap(e.Pos, own), &head); err != nil {
		l.errs.Add(e.Pos, err)
		return nil
	}
	i := slices.IndexFunc(l.kinds, func(k *kind.Kind) bool { return k.Name == head.Kind.Value })
	if i < 0 {
		l.errs.Addf(head.Kind.Pos, "unknown kind %q%s", head.Kind.Value, config.Hint(head.Kind.Value, "kinds", names))
		return nil
	}
	s := &stageSpec{
		name: e.Name, pos: e.Pos, kind: l.kinds[i], settings: l.kinds[i].New(),
		seed: *cmp.Or(head.Seed, &l.seed), description: head.Description, rough: head.Rough,
	}
	if err := config.DecodeRest(config.NewMap(e.Pos, rest), slices.Concat(headKeys, []string{"foreach"}), s.settings); err != nil {
		l.errs.Add(e.Pos, err)
		return nil
	}
	return s
}

// checkNames finds stages whose files would collide, and references to no stage.
func (l *loader) checkNames(stages []*stageSpec) {
	byFile := map[string]*stageSpec{}
	var names []string
	for _, s := range stages {
		file := strings.ToLower(s.name)
		if other := byFile[file]; other != nil && (s.suffix == "" || other.pos == s.pos) {
			l.errs.Addf(s.pos, "stage %q clashes with %q at %s; names must differ in more than letter case", s.name, other.name, other.pos)
		}
		byFile[file] = s
		if s.suffix == "" {
			names = append(names, s.name)
		}
	}
	for _, s := range stages {
		for _, ref := range config.Refs(s.settings) {
			if found := byFile[strings.ToLower(ref.Stage)]; (found == nil || found.name != ref.Stage) && !l.exhausted() {
				l.errs.Addf(ref.Pos, "no stage is named %q%s", ref.Stage, config.Hint(ref.Stage, "stages", names))
			}
		}
	}
}

// Names returns the names of the pipeline's stages, less the copies that foreach makes, and of its presets.
func (r *Runner) Names() (stages, presets []string) {
	for _, s := range r.pipeline.stages {
		if s.suffix == "" {
			stages = append(stages, s.name)
		}
	}
	return stages, r.pipeline.presets
}

// unreadable says why one of the user's files could not be read.
func unreadable(path config.Path, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return diag.Errorf(path.Pos, "cannot read %s: %v", path.Name, err)
}
