// Package rdata reads the files that R's saveRDS and save write, with no R.
//
// It keeps vectors, lists and S4 objects. Functions, environments and bytecode are parsed only to get past them:
// nothing in a file is run, and no value refers to itself. The format is described in "R Internals", section 1.8.
package rdata

import (
	"fmt"
	"slices"
)

// Kind is what a Value holds.
type Kind uint8

// The kinds.
const (
	Null    Kind = iota
	Logical      // these three have Numbers
	Integer
	Double
	Text   // has Strings
	List   // has Items; so does a pairlist, whose tags are its names
	Object // S4, whose slots are its attributes
	Symbol // its name is its one string
	Function
	Other // such as an environment, a call, or complex numbers
)

// Value is an R object. The methods of a nil Value treat it as NULL, so slots can be chained.
type Value struct {
	Kind Kind
	// Numbers has NaN for NA.
	Numbers []float64
	// Strings are in UTF-8, with "" for NA.
	Strings []string
	Items   []*Value

	attributes *Value // a pairlist
	tags       []string
}

// Is reports whether v is of a kind.
func (v *Value) Is(kind Kind) bool { return v == nil && kind == Null || v != nil && v.Kind == kind }

// Attr returns an attribute, or a slot.
func (v *Value) Attr(name string) *Value {
	if v == nil || v.attributes == nil {
		return nil
	}
	if i := slices.Index(v.attributes.tags, name); i >= 0 {
		return v.attributes.Items[i]
	}
	return nil
}

// Floats returns the values of a numeric vector, and otherwise nil.
func (v *Value) Floats() []float64 {
	if v == nil {
		return nil
	}
	return v.Numbers
}

// Texts returns the values of a character vector, and otherwise nil.
func (v *Value) Texts() []string {
	if !v.Is(Text) {
		return nil
	}
	return v.Strings
}

// Elements returns those of a list, and otherwise nil.
func (v *Value) Elements() []*Value {
	if v == nil {
		return nil
	}
	return v.Items
}

// Number returns the first value of a numeric vector, or else 0.
func (v *Value) Number() float64 {
	if len(v.Floats()) == 0 {
		return 0
	}
	return v.Numbers[0]
}

// Word returns the first value of a character vector, or else "".
func (v *Value) Word() string {
	if len(v.Texts()) == 0 {
		return ""
	}
	return v.Strings[0]
}

// Len returns the length of a vector or a list.
func (v *Value) Len() int { return len(v.Floats()) + len(v.Texts()) + len(v.Elements()) }

// Names returns a name for each element, which is "" if it has none.
func (v *Value) Names() []string {
	if v != nil && v.tags != nil {
		return v.tags
	}
	names := make([]string, v.Len())
	copy(names, v.Attr("names").Texts())
	return names
}

// Get returns the element of a list that has a name, or nil.
func (v *Value) Get(name string) *Value {
	if i := slices.Index(v.Names(), name); i >= 0 && v.Is(List) {
		return v.Items[i]
	}
	return nil
}

// Inherits reports whether a class is among those that v names.
func (v *Value) Inherits(class string) bool { return slices.Contains(v.Attr("class").Texts(), class) }

// Describe says what v is, to follow "is" in a message.
func (v *Value) Describe() string {
	if class := v.Attr("class").Word(); class != "" {
		return fmt.Sprintf("of class %.60q", class)
	}
	if v == nil {
		return "NULL"
	}
	return [...]string{
		Null: "NULL", Logical: "a logical vector", Integer: "a numeric vector", Double: "a numeric vector", Text: "text", List: "a list",
		Object: "an S4 object", Symbol: "a name", Function: "a function", Other: "an environment or the like",
	}[v.Kind]
}
