package vm_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// generator writes random programs in C, a statement or a brace on each line. Their loops end and
// their ints stay small; in a risky program an index, a divisor or a pointer may be bad.
type generator struct {
	*rand.Rand
	risky   bool
	lines   []string
	helpers []string // calls, with a letter after % for each argument: see expand
	serial  int
	names
}

// names is what is in scope.
type names struct {
	doubles, ints       []string // that may be read
	setDoubles, setInts []string // that may be assigned
	arrays, setArrays   []string // expressions that point at 3 or more doubles
	pointers            []string // variables among setArrays
	inLoop, inSwitch    bool
	returns             string // the pattern of a return statement
}

var (
	stateNames  = []string{"X", "Y", "Z"}
	outputNames = []string{"U"}
	inputNames  = []string{"a", "b", "c", "d"}
)

func generate(seed uint64) (globals, code []string) {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 1))}
	g.risky = g.IntN(4) == 0
	g.lines = []string{"static const double table[2][3] = {{1, -2, 0.5}, {0, 7}};", "#define HALF(x) ((x)/2)"}
	for range g.IntN(3) {
		g.helper()
	}
	globals, g.lines = g.lines, nil
	g.names = names{
		doubles: slices.Concat(stateNames, inputNames, inputNames), setDoubles: slices.Concat(stateNames, outputNames),
		arrays: []string{"(&a)", "(&b)", "(&X)", "table[0]"}, setArrays: []string{"(&X)"}, returns: "return;",
	}
	g.statements(3+g.IntN(6), 3)
	g.emit("U = %d + %i;")
	return globals, g.lines
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) fresh(prefix string) string {
	g.serial++
	return fmt.Sprint(prefix, g.serial)
}

func (g *generator) helper() {
	name, isInt := g.fresh("f"), g.IntN(3) == 0
	g.names = names{
		doubles: []string{"x"}, setDoubles: []string{"x"}, ints: []string{"n"}, setInts: []string{"n"},
		arrays: []string{"p", "table[1]"}, setArrays: []string{"p"}, returns: "return %d;",
	}
	result := "double"
	if isInt {
		result, g.returns = "int", "return %i %% 100;"
	}
	g.emit(result + " " + name + "(double x, int n, double *p) {")
	g.statements(1+g.IntN(3), 2)
	g.emit(g.returns + " }")
	g.helpers = append(g.helpers, name+"(%d, %i, %A)")
}

func (g *generator) emit(pattern string) { g.lines = append(g.lines, g.expand(pattern, 1+g.IntN(3))) }

// expand fills a pattern: %d is a double, %i an int, %c a condition, %a an array, %k an index below 3,
// and %n a divisor. %D, %I and %A are a double, an int and an array that may be assigned.
func (g *generator) expand(pattern string, depth int) string {
	var out strings.Builder
	for i := 0; i < len(pattern); i++ {
		if pattern[i] != '%' {
			out.WriteByte(pattern[i])
			continue
		}
		i++
		if pattern[i] == '%' {
			out.WriteByte('%')
		} else {
			out.WriteString(g.expand(g.pattern(pattern[i], depth <= 0 || g.IntN(5) == 0), depth-1))
		}
	}
	return out.String()
}

func (g *generator) pattern(kind byte, leaf bool) string {
	if g.risky && (kind == 'k' || kind == 'n') && g.IntN(12) == 0 {
		return "%i"
	}
	switch kind {
	case 'd':
		return g.double(leaf)
	case 'i':
		return g.integer(leaf)
	case 'c':
		return g.condition(leaf)
	case 'k':
		return g.pick("0", "1", "2", "abs(%i) %% 3", "(%i & 1)")
	case 'n':
		return g.pick("2", "3", "(-4)", "(%i | 1)")
	case 'a':
		return g.pick(g.arrays...)
	case 'A':
		if !leaf && g.IntN(6) == 0 {
			return "(%c ? %A : %A)"
		}
		return g.pick(g.setArrays...)
	case 'D':
		if !leaf && g.IntN(3) == 0 {
			return g.pick("%A[%k]", "(*(%A + %k))")
		}
		return g.pick(g.setDoubles...)
	}
	return g.pick(g.setInts...)
}

func (g *generator) double(leaf bool) string {
	switch {
	case leaf && g.IntN(4) == 0:
		return g.pick("0.0", "1.0", "2.0", "0.5", "(-1.0)", "(-0.0)", "0.3", "4.0")
	case leaf:
		return g.pick(g.doubles...)
	case g.helpers != nil && g.IntN(10) == 0:
		return "(double) " + g.pick(g.helpers...)
	case g.IntN(12) == 0:
		return g.pick("(%D += %d)", "(%D = %d)", "%D++", "(--%D)", "(%D = %d, %d)")
	}
	return g.pick("(%d + %d)", "(%d - %d)", "(%d*%d)", "(%d/%d)", "(-%d)", "(%d*%d + %d)", "(%d - %d*%d)", "((%d - %d)*%d)",
		"(%d + %i)", "(%i*%d)", "(%c ? %d : %d)", "(%c ? %d : %i)", "%a[%k]", "%a[%k]", "table[%i & 1][%k]", "HALF(%d)",
		g.pick("exp(%d)", "log(%d)", "sqrt(%d)", "fabs(%d)", "floor(%d)", "sin(%d)", "pow(%d, %d)", "pow(%d, 2)", "fmod(%d, %d)"),
		g.pick("dnorm(%d, %d, 2, %c)", "dot_product(%k + 1, %a, %a)", "nearbyint(%d)", "(1 + rbinom(abs(%i), 1))"))
}

func (g *generator) integer(leaf bool) string {
	switch {
	case leaf && g.ints != nil && g.IntN(2) == 0:
		return g.pick(g.ints...)
	case leaf && g.IntN(2) == 0:
		return "((int) " + g.pick(g.doubles...) + " %% 50)"
	case leaf:
		return g.pick("0", "1", "2", "3", "7", "(-1)", "(-5)")
	case g.setInts != nil && g.IntN(10) == 0:
		return g.pick("%I++", "(--%I)", "(%I = %i %% 100)")
	}
	return g.pick("(%i + %i)", "(%i - %i)", "(%i*%i %% 101)", "(%i/%n)", "(%i %% %n)", "(-%i)", "((int) %d %% 50)", "%c", "(%c ? %i : %i)",
		g.pick("(%i & %i)", "(%i | %i)", "(%i ^ %i)", "(~%i)", "(%i >> (%i & 3))", "(abs(%i) << (%i & 3))", "(int) (&table[1][%k] - table[0])"))
}

func (g *generator) condition(leaf bool) string {
	compare := g.pick(" < ", " <= ", " > ", " >= ", " == ", " != ")
	if leaf || g.IntN(2) == 0 {
		return g.pick("(%d"+compare+"%d)", "(%d"+compare+"1)", "(%i"+compare+"%i)")
	}
	return g.pick("(%c && %c)", "(%c || %c)", "(!%c)", "(%c & %c)", "(%d && %i)", "(!%d)", "(ISNAN(%d) != 0)", "(%A == %a)")
}

// block writes statements in a scope of their own, and the line that closes it.
func (g *generator) block(depth int, end string) {
	outer := g.names
	g.statements(1+g.IntN(3), depth-1)
	g.names = outer
	g.emit(end)
}

func (g *generator) statements(count, depth int) {
	for range count {
		switch n := g.IntN(20); {
		case n < 4:
			g.declaration()
		case n < 6:
			g.jump()
		case n < 13 || depth == 0:
			g.assignment()
		case n < 16:
			g.emit("if (%c) {")
			if g.IntN(2) == 0 {
				g.block(depth, g.pick("} else {", "} else if (%c) {"))
			}
			g.block(depth, "}")
		case n < 19:
			g.loop(depth)
		default:
			g.switchStatement(depth)
		}
	}
}

func add(list *[]string, item string) { *list = append(slices.Clip(*list), item) }

func (g *generator) declaration() {
	name := g.fresh("v")
	array := name
	switch g.IntN(8) {
	case 0, 1:
		g.emit(g.pick("double "+name+" = %d;", "double "+name+" = %i;", "double "+name+" = %d;", "double "+name+";"))
		add(&g.doubles, name)
		add(&g.setDoubles, name)
		return
	case 2, 3:
		g.emit("int " + name + " = %i %% 100;")
		add(&g.ints, name)
		add(&g.setInts, name)
		return
	case 4:
		g.emit("double *" + name + " = %A;")
		add(&g.pointers, name)
	case 5:
		g.emit("double " + name + "[2][3] = {{%d, %d}, {%d, 1, %d}};")
		array = name + "[%i & 1]"
	default:
		g.emit("double " + name + g.pick("[3] = {%d, %d, %d};", "[5] = {%d};", "[] = {%d, [3] = %i};", "[3];"))
	}
	add(&g.arrays, array)
	add(&g.setArrays, array)
}

func (g *generator) assignment() {
	switch n := g.IntN(12); {
	case n < 2 && g.setInts != nil:
		g.emit(g.pick("%I = %i %% 100;", "%I += %i %% 10;", "%I /= %n;", "%I %%= %n;", "%I *= 0.5;", "%I--;"))
	case n == 2 && g.pointers != nil:
		p := g.pick(g.pointers...)
		if g.risky && g.IntN(4) == 0 {
			g.emit(g.pick(p+"++;", p+" -= %k;", "if (%c) "+p+" = 0;", p+" = &"+g.pick(g.setDoubles...)+";"))
		} else {
			g.emit(g.pick("{ double *w = "+p+"; *w++ += %d; *w = %d; }", "for (double *w = "+p+"; w < "+p+" + 2; w++) *w += 1;", p+" = "+g.setArrays[0]+";"))
		}
	default:
		g.emit("%D " + g.pick("=", "=", "+=", "+=", "-=", "*=", "/=") + " %d;")
	}
}

func (g *generator) jump() {
	jumps := []string{g.returns}
	if g.inLoop {
		jumps = append(jumps, "break;", "continue;", "break;", "continue;")
	} else if g.inSwitch {
		jumps = append(jumps, "break;")
	}
	if g.risky {
		jumps = append(jumps, `error("stop at %%g", %d);`)
	}
	if g.IntN(15) == 0 {
		g.emit(g.pick(jumps...))
	} else {
		g.emit("if (%c) " + g.pick(jumps...))
	}
}

func (g *generator) loop(depth int) {
	outer := g.names
	i, bound := g.fresh("i"), g.pick("2", "3", "%i %% 4", "%i %% 4", "3 && %c", "4 && "+g.pick(g.doubles...)+" > 1")
	end := "}"
	switch g.IntN(4) {
	case 0:
		g.emit("{ int " + i + " = 0; while (" + i + "++ < " + bound + ") {")
		end = "} }"
	case 1:
		g.emit("{ int " + i + " = 0; do {")
		end = g.expand("} while (++"+i+" < "+bound+"); }", 1)
		end = strings.ReplaceAll(end, "%", "%%")
	default:
		g.emit("for (int " + i + " = 0; " + i + " < " + bound + "; " + i + "++) {")
	}
	add(&g.ints, i)
	g.inLoop = true
	g.block(depth, end)
	g.names = outer
}

func (g *generator) switchStatement(depth int) {
	outer := g.names
	g.emit("switch (%i %% 4) {")
	g.inSwitch = true
	labels := []string{"case 0:", "case 1: case -1:", "case 2:", "default:"}
	for _, i := range g.Perm(len(labels))[:1+g.IntN(len(labels))] {
		g.emit(labels[i] + " {")
		g.block(depth, g.pick("} break;", "}"))
	}
	g.emit("}")
	g.names = outer
}
