package config

import (
	"fmt"
	"reflect"
	"strings"
)

// Describe says in words what a field of this type and tag accepts, such as "a whole number".
func Describe(t reflect.Type, tag reflect.StructTag) string {
	switch formOf(t) {
	case formText:
		if words := enum(tag); words != nil {
			return oneOf(words)
		}
		return "text"
	case formBool:
		return "true or false"
	case formInt:
		return "a whole number"
	case formFloat:
		return "a number"
	case formPath:
		return "a path"
	case formRef:
		return "a stage's name"
	case formCode:
		return "an expression or code"
	case formScalar:
		return "a number or text"
	case formPointer, formAt:
		return Describe(inner(t), tag)
	case formEither:
		return Describe(t.Field(eitherA).Type, tag) + ", or " + Describe(t.Field(eitherB).Type, tag)
	case formList:
		return Describe(inner(t), tag) + ", or a list"
	case formSlice:
		if t.Kind() == reflect.Array {
			return fmt.Sprintf("a list of %d", t.Len())
		}
		return "a list"
	case formStruct:
		if short, ok := shortField(t); ok {
			return Describe(short.Type, short.Tag) + ", or a map"
		}
		return "a map"
	case formMap:
		return "a map"
	}
	return "a value"
}

// Help lists the keys of a struct type for people, with the keys of the maps inside it indented below them.
func Help(t reflect.Type) string {
	var out strings.Builder
	help(&out, t, "  ", map[reflect.Type]string{t: "the top"})
	return out.String()
}

func help(out *strings.Builder, t reflect.Type, indent string, listed map[reflect.Type]string) {
	for _, f := range Fields(t) {
		var notes []string
		if formOf(f.Type) != formNode {
			notes = append(notes, Describe(f.Type, f.Tag))
		}
		for _, b := range bounds {
			if bound := limit(f.Tag, b.tag); bound != nil {
				notes = append(notes, b.words+" "+formatNumber(*bound))
			}
		}
		if f.Required {
			notes = append(notes, "required")
		} else if f.Default != "" {
			notes = append(notes, "default "+f.Default)
		}
		fmt.Fprintf(out, "%s\n%s    %s\n", strings.TrimRight(indent+f.Key+": "+strings.Join(notes, "; "), " "), indent, f.Doc)
		for _, nested := range structsIn(f.Type) {
			if first, ok := listed[nested]; ok {
				fmt.Fprintf(out, "%s    (the same keys as under %s)\n", indent, first)
			} else {
				listed[nested] = f.Key
				help(out, nested, indent+"    ", listed)
			}
		}
	}
}

// structsIn returns the outermost struct types that a value of type t can hold.
func structsIn(t reflect.Type) []reflect.Type {
	switch formOf(t) {
	case formStruct:
		return []reflect.Type{t}
	case formEither:
		return append(structsIn(t.Field(eitherA).Type), structsIn(t.Field(eitherB).Type)...)
	case formPointer, formAt, formList, formSlice, formMap:
		return structsIn(inner(t))
	}
	return nil
}
