package config

import (
	"fmt"
	"reflect"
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
