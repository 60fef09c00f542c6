package runner

import (
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
)

// A loop is unrolled here, so the rest of the runner sees only stages. Each stage NAME in its body becomes a copy
// NAME[var=value] for each turn, and a stage NAME that stacks those copies. References inside the body go to the
// copies of the same turn.

// loopValues is a grid, or a list of chosen combinations.
type loopValues = config.Either[config.Map[config.List[*config.Node]], []config.Map[*config.Node]]

// loopGroup is a loop over several stages. One stage can instead hold the foreach key itself.
type loopGroup struct {
	Foreach     *config.Node             `yaml:"foreach" required:"true" doc:"lists of values by variable, whose every combination is taken, or a list of combinations"`
	Stages      config.Map[*config.Node] `yaml:"stages" required:"true" doc:"the stages to repeat"`
	Description string                   `yaml:"description" doc:"a note for readers"`
}

// turn is one pass through a loop. Every turn has the same variables in the same order.
type turn struct {
	pos    diag.Pos
	values config.Map[*config.Node]
	labels []config.Entry[config.Scalar] // the values as they appear in a table
}

func (l *loader) loop(e config.Entry[*config.Node], vars *scope) []*stageSpec {
	var group loopGroup
	if e.Value.Get("stages") == nil {
		rest := slices.DeleteFunc(slices.Clone(e.Value.Entries), func(key config.Entry[*config.Node]) bool { return key.Name == "foreach" })
		group.Stages = config.Map[*config.Node]{{Name: e.Name, Pos: e.Pos, Value: config.NewMap(e.Pos, rest)}}
	} else if err := config.Decode(e.Value, &group); err != nil || len(group.Stages) == 0 {
		l.errs.Add(e.Pos, err)
		l.errs.Addf(e.Pos, "loop %q needs foreach and a map of stages", e.Name)
		return nil
	}
	var copies, stacks []*stageSpec
	stackOf := map[string]*stack{}
	faults := len(l.errs)
	for _, t := range l.foreachValues(e.Value.Get("foreach"), vars) {
		body, suffix := l.block(group.Stages, vars.with(t.values)), t.suffix()
		if len(l.errs) > faults {
			return nil
		}
		renamed := map[string]string{}
		for _, s := range body {
			renamed[s.name] = strings.TrimSuffix(s.name, s.suffix) + suffix + s.suffix
		}
		for _, s := range body {
			for _, ref := range config.Refs(s.settings) {
				if name, ok := renamed[ref.Stage]; ok {
					ref.Stage = name
				}
			}
			if s.suffix == "" {
				if stackOf[s.name] == nil {
					l.count(s.pos)
					stackOf[s.name] = new(stack)
					stacks = append(stacks, &stageSpec{name: s.name, pos: s.pos, kind: stackKind, settings: stackOf[s.name], description: s.description})
				}
				stackOf[s.name].add(config.Ref{Stage: renamed[s.name], Pos: s.pos}, t.labels)
			}
			s.name, s.suffix = renamed[s.name], suffix+s.suffix
		}
		copies = append(copies, body...)
	}
	return append(copies, stacks...)
}

// foreachValues works out the value of a foreach key.
func (l *loader) foreachValues(n *config.Node, vars *scope) []turn {
	var values loopValues
	if !l.decode(n, "foreach", vars, &values) {
		return nil
	}
	var turns []turn
	var err error
	if values.A != nil {
		turns, err = gridTurns(*values.A)
	} else {
		turns, err = listedTurns(*values.B, vars)
	}
	if err == nil && (len(turns) == 0 || len(turns[0].values) == 0) {
		err = diag.Errorf(n.Pos, "foreach has no values")
	}
	if err != nil {
		l.errs.Add(n.Pos, err)
		return nil
	}
	seen := map[string]bool{}
	for _, t := range turns {
		if seen[t.suffix()] {
			l.errs.Addf(t.pos, "foreach has %s twice", t.suffix())
			return nil
		}
		seen[t.suffix()] = true
	}
	return turns
}

const maxLoopVariables = 50

func checkLoop(variables []config.Entry[*config.Node], turns int) error {
	for _, v := range variables {
		if !validVariable.MatchString(v.Name) {
			return diag.Errorf(v.Pos, "%q cannot name a variable; %s", v.Name, variableRule)
		}
	}
	if len(variables) > maxLoopVariables || turns > maxStages {
		return fmt.Errorf("foreach is past the limit of %d variables or %d combinations", maxLoopVariables, maxStages)
	}
	return nil
}

// gridTurns returns every combination. The last variable changes fastest, as in nested loops.
func gridTurns(grid config.Map[config.List[*config.Node]]) ([]turn, error) {
	turns := []turn{{}}
	var variables config.Map[*config.Node]
	for _, v := range grid {
		variables = append(variables, config.Entry[*config.Node]{Name: v.Name, Pos: v.Pos})
		if err := checkLoop(variables, len(turns)*len(v.Value)); err != nil {
			return nil, err
		}
		var longer []turn
		for _, t := range turns {
			for i, value := range v.Value {
				t.pos = value.Pos
				longer = append(longer, t.with(v.Name, value, i))
			}
		}
		turns = longer
	}
	return turns, nil
}

// listedTurns returns chosen combinations. A variable that one leaves out keeps its value from outside the loop.
func listedTurns(list []config.Map[*config.Node], vars *scope) ([]turn, error) {
	var variables config.Map[*config.Node]
	for _, combination := range list {
		variables = merged(variables, combination, func(first, _ *config.Node) *config.Node { return first })
		if err := checkLoop(variables, len(list)); err != nil {
			return nil, err
		}
	}
	turns := make([]turn, len(list))
	for i, combination := range list {
		if len(combination) > 0 {
			turns[i].pos = combination[0].Pos
		}
		for _, v := range variables {
			value, ok := combination.Get(v.Name)
			if !ok {
				var err error
				if value, err = vars.lookup(v.Name, v.Pos); err != nil {
					return nil, diag.Errorf(v.Pos, "combination %d has no %s; give it one, or put a default in vars", i+1, v.Name)
				}
			}
			turns[i] = turns[i].with(v.Name, value, i)
		}
	}
	return turns, nil
}

// with adds a variable. A value that is a list or a map is labelled by its place among the loop's values.
func (t turn) with(name string, value *config.Node, index int) turn {
	var label config.Scalar
	if config.Decode(value, &label) != nil {
		label = config.Scalar{Text: fmt.Sprint(index + 1), Number: float64(index + 1), IsNumber: true}
	}
	t.values = append(slices.Clip(t.values), config.Entry[*config.Node]{Name: name, Value: value})
	t.labels = append(slices.Clip(t.labels), config.Entry[config.Scalar]{Name: name, Value: label})
	return t
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN_.+-]`)

// suffix ends the names of a turn's stages. Those can become names of files, so odd characters are escaped.
func (t turn) suffix() string {
	parts := make([]string, len(t.labels))
	for i, label := range t.labels {
		text := unsafeInName.ReplaceAllStringFunc(label.Value.Text, func(s string) string { return fmt.Sprintf("%%%X", s) })
		if len(text) > 40 {
			text = fmt.Sprintf("%.24s~%08x", text, crc32.ChecksumIEEE([]byte(text)))
		}
		parts[i] = label.Name + "=" + text
	}
	return "[" + strings.Join(parts, ",") + "]"
}
