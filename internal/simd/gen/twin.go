package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A twin writes a kernel as Go. Branches and loops stay what they are, so each lane does only the
// work that it needs, and every product is rounded where the description has it.
type twin struct {
	strings.Builder
	uses   map[*value]int
	names  map[*value]string
	inline map[*value]bool // written where they are used
	serial int
}

func newTwin(k *kernel) *twin {
	return &twin{uses: k.uses(), names: map[*value]string{}, inline: map[*value]bool{}}
}

func (t *twin) line(format string, args ...any) { fmt.Fprintf(t, format+"\n", args...) }

// signature is that of a kernel on every path.
func signature(k *kernel) string {
	texts := []string{"n int"}
	for _, p := range k.params {
		switch p.role {
		case uniform:
			texts = append(texts, p.name+" float64")
		case list:
			texts = append(texts, p.name+" []float64")
		case carried:
			texts = append(texts, fmt.Sprintf("%s *[Streams]%s", p.name, p.typ))
		default:
			texts = append(texts, p.name+" *float64")
		}
	}
	return "(" + strings.Join(texts, ", ") + ")"
}

// loopTwin writes the plain Go form of a kernel.
func loopTwin(k *kernel) string {
	t := newTwin(k)
	t.line("func %sGo%s {", k.name, signature(k))
	for _, p := range k.with(input, output) {
		t.line("%sLanes := lanes[%s](%s, n)", p.name, p.typ, p.name)
	}
	for _, p := range k.with(uniform) {
		t.names[p.in] = p.name
	}
	for _, p := range k.with(uniformRef) {
		t.line("%s := *%s", t.declare(p.in), p.name)
	}
	t.block(k.prologue, nil)
	state := k.with(carried)
	if len(state) > 0 {
		t.line("for lane := range Streams {")
		for _, p := range state {
			t.line("%s := %s[lane]", t.declare(p.in), p.name)
		}
		t.line("for i := lane; i < n; i += Streams {")
	} else {
		t.line("for i := range n {")
	}
	for _, p := range k.with(input) {
		if t.uses[p.in] == 0 {
			t.line("_ = %sLanes", p.name)
			continue
		}
		t.line("%s := %sLanes[i]", t.declare(p.in), p.name)
	}
	var targets []string
	var results []*value
	for _, p := range k.with(output) {
		targets, results = append(targets, p.name+"Lanes[i]"), append(results, p.out)
	}
	for _, p := range state {
		targets, results = append(targets, t.names[p.in]), append(results, p.out)
	}
	t.block(k.body, results)
	t.line("%s = %s\n}", strings.Join(targets, ", "), t.list(results))
	if len(state) > 0 {
		for _, p := range state {
			t.line("%s[lane] = %s", p.name, t.names[p.in])
		}
		t.line("}")
	}
	t.line("}\n")
	return t.String()
}

// scalarTwin writes a kernel as a function of numbers.
func scalarTwin(k *kernel) string {
	t := newTwin(k)
	var params, types []string
	var results []*value
	for _, p := range k.params {
		if p.role == output {
			types, results = append(types, p.typ.String()), append(results, p.out)
			continue
		}
		t.names[p.in] = p.name
		params = append(params, p.name+" "+p.typ.String())
	}
	t.line("func %s(%s) (%s) {", k.name, strings.Join(params, ", "), strings.Join(types, ", "))
	t.block(k.prologue, nil)
	t.block(k.body, results)
	t.line("return %s\n}\n", t.list(results))
	return t.String()
}

func (t *twin) declare(v *value) string {
	t.serial++
	t.names[v] = fmt.Sprintf("%s_%d", cmp.Or(v.name, "t"), t.serial)
	return t.names[v]
}

// block writes statements; results are the values that the caller reads straight after them.
func (t *twin) block(block, results []*value) {
	local := slices.Clone(results)
	for _, v := range block {
		local = append(local, v.args...)
	}
	for _, v := range block {
		switch {
		case v.op == opIf:
			t.branch(v)
		case v.op == opLoop:
			t.loop(v)
		case t.uses[v] == 1 && v.name == "" && v.op != "math.FMA" && slices.Contains(local, v):
			t.inline[v] = true
		default:
			t.line("%s := %s", t.declare(v), t.operation(v))
		}
	}
}

// assign runs a block and gives each phi its argument number side.
func (t *twin) assign(block, phis []*value, side int) {
	var results []*value
	for _, phi := range phis {
		results = append(results, phi.args[side])
	}
	t.block(block, results)
	t.line("%s = %s", t.list(phis), t.list(results))
}

func (t *twin) branch(v *value) {
	for _, phi := range v.phis {
		t.line("var %s %s", t.declare(phi), phi.typ)
	}
	t.line("if %s {", t.expr(v.args[0]))
	t.assign(v.blocks[0], v.phis, 0)
	t.line("} else {")
	t.assign(v.blocks[1], v.phis, 1)
	t.line("}")
}

func (t *twin) loop(v *value) {
	for _, phi := range v.phis {
		t.line("%s := %s(%s)", t.declare(phi), phi.typ, t.expr(phi.args[0]))
	}
	if t.uses[v.entry] > 0 {
		t.line("for _, %s := range %s[:] {", t.declare(v.entry), v.table.name)
	} else {
		t.line("for range %s {", v.table.name)
	}
	if v.stop != nil {
		t.block(v.blocks[0], []*value{v.stop})
		t.line("if %s {\nbreak\n}", t.expr(v.stop))
	}
	t.assign(v.blocks[1], v.phis, 1)
	t.line("}")
}

func (t *twin) list(values []*value) string {
	var texts []string
	for _, v := range values {
		texts = append(texts, t.expr(v))
	}
	return strings.Join(texts, ", ")
}

func (t *twin) expr(v *value) string {
	switch {
	case v.op == opConst:
		return constantText(v)
	case t.inline[v]:
		return t.operation(v)
	}
	return t.names[v]
}

// operand is expr, made safe to stand next to an operator.
func (t *twin) operand(v *value) string {
	text := t.expr(v)
	if t.inline[v] && !strings.Contains(v.op, ".") && !slices.Contains([]string{"*", "/", "pick", opCast}, v.op) || text[0] == '-' {
		return "(" + text + ")"
	}
	return text
}

func (t *twin) operation(v *value) string {
	x := t.operand(v.args[0])
	if v.args[0].op == opConst && v.args[len(v.args)-1].op == opConst && v.args[0].typ == floatType {
		// Go would fold constants with more precision than the assembly has.
		x = fmt.Sprintf("math.Float64frombits(%#x)", v.args[0].bits)
	}
	switch v.op {
	case opNeg:
		return "-" + x
	case "!":
		return "!" + x
	case "<<", ">>":
		return fmt.Sprintf("%s %s %d", x, v.op, v.bits)
	case "bits.RotateLeft64":
		return fmt.Sprintf("%s(%s, %d)", v.op, t.list(v.args), v.bits)
	case "*", "/":
		return fmt.Sprintf("float64(%s %s %s)", x, v.op, t.operand(v.args[1]))
	case opCast:
		if v.typ == bitsType {
			return "math.Float64bits(" + t.list(v.args) + ")"
		}
		return "math.Float64frombits(" + t.list(v.args) + ")"
	}
	if strings.HasPrefix(v.op, "math.") || v.op == "pick" {
		return v.op + "(" + t.list(v.args) + ")"
	}
	if v.args[0] == v.args[1] && v.op == "!=" {
		return "math.IsNaN(" + x + ")"
	}
	return fmt.Sprintf("%s %s %s", x, v.op, t.operand(v.args[1]))
}

func constantText(v *value) string {
	x := math.Float64frombits(v.bits)
	switch {
	case v.typ == boolType:
		return strconv.FormatBool(v.bits != 0)
	case v.typ == bitsType:
		return fmt.Sprintf("%#x", v.bits)
	case math.IsNaN(x) || math.IsInf(x, 0) || v.bits == 1<<63:
		return fmt.Sprintf("math.Float64frombits(%#x)", v.bits)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
