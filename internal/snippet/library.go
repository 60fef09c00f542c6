package snippet

import (
	"fmt"
	"strings"
)

// builtins is a Library, checked. Compilations share it and never change it.
type builtins struct {
	symbols map[string]*symbol
	statics map[*Variable]*Declare
	random  map[string]bool
}

func (l *Library) checked() (*builtins, error) {
	l.once.Do(func() { l.builtins, l.err = l.check() })
	return l.builtins, l.err
}

func (l *Library) check() (*builtins, error) {
	b := &builtins{symbols: map[string]*symbol{}, random: map[string]bool{}}
	define := func(name string, t *cType, value float64) {
		b.symbols[name] = &symbol{class: classConstant, name: name, typ: t, known: true, value: value}
	}
	for name, value := range l.Constants {
		if strings.HasPrefix(name, "INT_") {
			define(name, intType, value)
		} else {
			define(name, doubleType, value)
		}
	}
	for name, value := range map[string]float64{"TRUE": 1, "true": 1, "FALSE": 0, "false": 0} {
		define(name, intType, value)
	}
	define("NULL", nullType, 0)
	for name := range printFunctions {
		b.symbols[name] = &symbol{class: classPrint, name: name}
	}
	for name := range stringFunctions {
		b.symbols[name] = &symbol{class: classOfStrings, name: name}
	}
	for name, signature := range l.Builtins {
		b.symbols[name] = &symbol{class: classBuiltin, name: name, builtin: signature}
		b.random[name] = signature.Random
	}

	r := &reporter{}
	c, p := newChecker(r, b), newParser(r)
	c.internal, c.changed = true, p.changed
	completes[giveUp](func() { c.globals(p.unit(newPreprocessor(r).run(&Source{Text: l.Source}))) })
	if len(r.errors) > 0 {
		// Not wrapped: this is no fault of the user's.
		return nil, fmt.Errorf("the built-in library does not compile:\n%v", r.errors)
	}
	for name, sym := range c.scope.symbols {
		b.symbols[name] = sym
	}
	for name := range b.symbols {
		if strings.HasPrefix(name, "__") {
			delete(b.symbols, name)
		}
	}
	b.statics = c.statics
	return b, nil
}
