package snippet

import (
	"maps"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
)

// Compile checks a snippet. The error holds every fault that it found, as a diag.List.
func Compile(code Source, scope Scope) (program *Program, warnings diag.List, err error) {
	library, err := scope.Library.checked()
	if err != nil {
		return nil, nil, err
	}
	r := &reporter{}
	completes[giveUp](func() { program = compile(&code, &scope, library, r) })
	if len(r.errors) > 0 {
		return nil, nil, r.errors.Err()
	}
	warnings, _ = r.warnings.Err().(diag.List) // in order, and without repeats
	return program, warnings, nil
}

func compile(code *Source, scope *Scope, library *builtins, r *reporter) *Program {
	pre, p, c := newPreprocessor(r), newParser(r), newChecker(r, library)
	c.changed, c.elsewhere = p.changed, scope.Elsewhere
	c.userdata = userdata{values: scope.Userdata, matrices: scope.Matrices, made: map[userArrayKey]*symbol{}}
	program := &Program{Outer: c.bindModel(scope.Groups)}
	c.globals(p.unit(pre.run(&scope.Globals)))

	// In pomp the model's names are macros, defined after globals.
	for _, name := range slices.Sorted(maps.Keys(c.model)) {
		if m := pre.macros[name]; m != nil && !m.function {
			r.warnf(m.at, "snippets see the model's %s, not this macro", name)
			delete(pre.macros, name)
		}
	}
	c.open()
	c.scope.symbols = c.model
	clear(p.changed)
	tokens := pre.run(code)
	unit := p.unit(tokens)
	copies := c.copyArguments(scope.Groups, tokens[0].at)
	program.Body = c.block(unit)
	program.Body.Stmts = append(copies, program.Body.Stmts...)
	if len(r.errors) > 0 {
		return nil
	}
	c.link(program, tokens[0].at)
	program.warnOfUnsetReads(r, func(*Variable) bool { return true }).follow(program)
	return program
}
