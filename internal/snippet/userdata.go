package snippet

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

// MaxUserdata limits the values of one array of userdata.
const MaxUserdata = maxArrayCells

// userdata is a Scope's arrays. One becomes a global when a snippet asks for it, so the others are in no key.
type userdata struct {
	values, matrices map[string][]float64
	made             map[userArrayKey]*symbol
}

type userArrayKey struct {
	name string
	kind typeKind
}

// userArray returns the global that holds some userdata as doubles or as ints, or nil if there is none of that name.
func (c *checker) userArray(name string, elem *cType) *symbol {
	values, key := c.userdata.values[name], userArrayKey{name, elem.kind}
	if len(values) == 0 || c.userdata.made[key] != nil {
		return c.userdata.made[key]
	}
	declare := &Declare{Variable: &Variable{Name: name, Cells: len(values)}}
	for _, x := range values {
		if math.IsNaN(x) {
			x = unsetDouble
		}
		if elem.isInt() {
			x = toInt(x) // which makes NA what it is among R's ints
		}
		declare.Init = append(declare.Init, &Number{x})
	}
	c.statics[declare.Variable] = declare
	t := &cType{kind: typeArray, elem: elem.constant(), length: len(values)}
	c.userdata.made[key] = &symbol{class: classStatic, name: name, typ: t, variable: declare.Variable}
	return c.userdata.made[key]
}

// matrix returns the global that holds a square matrix, or nil if there is none of that name.
func (c *checker) matrix(name string) *symbol {
	values, key := c.userdata.matrices[name], userArrayKey{name, typeArray}
	if values == nil || c.userdata.made[key] != nil {
		return c.userdata.made[key]
	}
	size := int(math.Sqrt(float64(len(values))))
	declare := &Declare{Variable: &Variable{Name: name, Cells: len(values), Table: values}}
	c.statics[declare.Variable] = declare
	row := &cType{kind: typeArray, elem: doubleType.constant(), length: size}
	c.userdata.made[key] = &symbol{class: classStatic, name: name, typ: &cType{kind: typeArray, elem: row, length: size}, variable: declare.Variable}
	return c.userdata.made[key]
}

// getUserdata lowers a call of get_userdata_double or get_userdata_int.
func (c *checker) getUserdata(x *syntaxExpr, name string) operand {
	elem := doubleType
	if strings.HasSuffix(x.text, "_int") {
		elem = intType
	}
	sym := c.userArray(name, elem)
	if sym == nil {
		return c.fail(x.at, "there is no userdata %q%s; give the model stage `userdata:`, a table with a column of that name",
			name, diag.Suggest(name, slices.Sorted(maps.Keys(c.userdata.values))))
	}
	isFraction := func(value float64) bool { return value != math.Trunc(value) && !math.IsNaN(value) }
	if elem.isInt() && slices.ContainsFunc(c.userdata.values[name], isFraction) {
		return c.fail(x.at, "the userdata %q are not all whole numbers; use get_userdata_double", name)
	}
	return operand{x: &Address{Variable: sym.variable}, typ: pointerTo(sym.typ.elem)}
}
