package config

import (
	"reflect"

	"github.com/pompflow/pompflow/internal/diag"
)

// At is a value with its position. One that was not given has the position of the map that lacks it.
type At[T any] struct {
	Value T
	Pos   diag.Pos
	given bool
}

// Given reports whether the file holds the value.
func (a At[T]) Given() bool { return a.given }

// InPlaceOf returns a value that stands where another does, and is given if that is.
func InPlaceOf[T, U any](other At[T], value U) At[U] { return At[U]{value, other.Pos, other.given} }

func (a *At[T]) place(pos diag.Pos, given bool) { a.Pos, a.given = pos, given }

// List is a list that may be written as its only item.
type List[T any] []T

func (List[T]) isList() {}

// Map is a map with names of the user's choosing, in the file's order.
type Map[T any] []Entry[T]

// Entry is a name, its position and its value.
type Entry[T any] struct {
	Name  string
	Pos   diag.Pos
	Value T
}

func (Entry[T]) isEntry() {}

// Get returns the value of a name.
func (m Map[T]) Get(name string) (value T, ok bool) {
	for _, e := range m {
		if e.Name == name {
			return e.Value, true
		}
	}
	return value, false
}

// Names returns the names in order.
func (m Map[T]) Names() []string {
	names := make([]string, len(m))
	for i, e := range m {
		names[i] = e.Name
	}
	return names
}

// Either holds a value of one of two types, chosen by its shape; A is tried first. Both are nil if it is absent.
type Either[A, B any] struct {
	A *A
	B *B
}

func (Either[A, B]) isEither() {}

// Path names a file. Name has been resolved against the folder of the file that holds it; it is "" if absent.
type Path struct {
	Name string
	Pos  diag.Pos
	// OrFolder, which a kind may set, lets it name a folder too. The content is then a bundle.
	OrFolder bool
}

// Ref names a stage, or one of its side tables as "stage.table". Stage is "" if it is absent.
type Ref struct {
	Stage, Table string
	Pos          diag.Pos
}

func (r Ref) String() string {
	if r.Table == "" {
		return r.Stage
	}
	return r.Stage + "." + r.Table
}

// Scalar is a number or a text. In quotes, it is a text.
type Scalar struct {
	Text     string
	Number   float64
	IsNumber bool
	Pos      diag.Pos
}

// form is how a Go type is written in YAML.
type form int

const (
	formText form = iota
	formBool
	formInt
	formFloat
	formPath
	formRef
	formCode
	formScalar
	formNode
	formPointer
	formAt
	formEither
	formList  // List
	formSlice // any other slice, or an array
	formMap
	formStruct
)

// placer is an *At.
type placer interface{ place(diag.Pos, bool) }

var leafForms = map[reflect.Type]form{
	reflect.TypeFor[Path](): formPath, reflect.TypeFor[Ref](): formRef, reflect.TypeFor[Code](): formCode,
	reflect.TypeFor[Scalar](): formScalar, reflect.TypeFor[*Node](): formNode,
}

func formOf(t reflect.Type) form {
	if f, ok := leafForms[t]; ok {
		return f
	}
	switch t.Kind() {
	case reflect.String:
		return formText
	case reflect.Bool:
		return formBool
	case reflect.Int, reflect.Int64:
		return formInt
	case reflect.Float64:
		return formFloat
	case reflect.Pointer:
		return formPointer
	case reflect.Slice, reflect.Array:
		switch {
		case t.Implements(reflect.TypeFor[interface{ isList() }]()):
			return formList
		case t.Elem().Implements(reflect.TypeFor[interface{ isEntry() }]()):
			return formMap
		}
		return formSlice
	case reflect.Struct:
		switch {
		case reflect.PointerTo(t).Implements(reflect.TypeFor[placer]()):
			return formAt
		case t.Implements(reflect.TypeFor[interface{ isEither() }]()):
			return formEither
		}
		return formStruct
	}
	panic("config: cannot decode into " + t.String())
}

// The fields of At, Entry and Either, for reflection.
const (
	atValue                         = 0
	entryName, entryPos, entryValue = 0, 1, 2
	eitherA, eitherB                = 0, 1
)

// inner returns the type that a pointer, At, list or Map holds.
func inner(t reflect.Type) reflect.Type {
	switch formOf(t) {
	case formAt:
		return t.Field(atValue).Type
	case formMap:
		return t.Elem().Field(entryValue).Type
	}
	return t.Elem()
}

// Field is one key of a struct.
type Field struct {
	Key     string
	Doc     string
	Default string
	// Required says that the key must be given.
	Required bool
	reflect.StructField
}

// Fields returns the keys of a struct type, with those of the structs that it embeds.
func Fields(t reflect.Type) []Field {
	var fields []Field
	for i := range t.NumField() {
		f := t.Field(i)
		switch key := f.Tag.Get("yaml"); {
		case embedded(f):
			for _, g := range Fields(f.Type) {
				g.Index = append([]int{i}, g.Index...)
				fields = append(fields, g)
			}
		case key != "" && key != "-":
			fields = append(fields, Field{key, f.Tag.Get("doc"), f.Tag.Get("default"), f.Tag.Get("required") == "true", f})
		}
	}
	return fields
}

func embedded(f reflect.StructField) bool {
	key := f.Tag.Get("yaml")
	return f.Anonymous && (key == "" || key == ",inline") && f.Type != reflect.TypeFor[diag.Pos]()
}

// shortField returns the field that a value other than a map stands for.
func shortField(t reflect.Type) (Field, bool) {
	for _, f := range Fields(t) {
		if f.Tag.Get("short") == "true" {
			return f, true
		}
	}
	return Field{}, false
}
