package config

import (
	"encoding/json"
	"reflect"
	"slices"
)

// Schema is the part of JSON Schema (draft 7) that describes what Decode accepts.
type Schema struct {
	Draft       string             `json:"$schema,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Min         *float64           `json:"minimum,omitempty"`
	Above       *float64           `json:"exclusiveMinimum,omitempty"`
	Max         *float64           `json:"maximum,omitempty"`
	Below       *float64           `json:"exclusiveMaximum,omitempty"`
	Items       *Schema            `json:"items,omitempty"`
	MinItems    int                `json:"minItems,omitempty"`
	MaxItems    int                `json:"maxItems,omitempty"`
	Properties  map[string]*Schema `json:"properties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Others      *Schema            `json:"additionalProperties,omitempty"`
	AnyOf       []*Schema          `json:"anyOf,omitempty"`
	AllOf       []*Schema          `json:"allOf,omitempty"`
	If          *Schema            `json:"if,omitempty"`
	Then        *Schema            `json:"then,omitempty"`
	Else        *Schema            `json:"else,omitempty"`
	Definitions map[string]*Schema `json:"definitions,omitempty"`

	never bool
}

// MarshalJSON writes the schema that nothing fits as false, which editors report best.
func (s *Schema) MarshalJSON() ([]byte, error) {
	if s.never {
		return []byte("false"), nil
	}
	type fields Schema
	return json.Marshal((*fields)(s))
}

// SchemaOf describes the keys of a struct type. With variables, any value may instead be a $name.
func SchemaOf(t reflect.Type, variables bool) *Schema {
	return (&schemer{variables: variables}).object(t)
}

type schemer struct {
	variables bool
	open      []reflect.Type // the structs being described, in case one holds itself
}

func (g *schemer) object(t reflect.Type) *Schema {
	if slices.Contains(g.open, t) {
		return &Schema{Type: []string{"object"}}
	}
	g.open = append(g.open, t)
	defer func() { g.open = g.open[:len(g.open)-1] }()
	s := &Schema{Type: []string{"object", "null"}, Properties: map[string]*Schema{}, Others: &Schema{never: true}}
	for _, f := range Fields(t) {
		s.Properties[f.Key] = g.value(f.Type, f.Tag)
		s.Properties[f.Key].Description = f.Doc
		if f.Default != "" {
			s.Properties[f.Key].Description += " (default " + f.Default + ")"
		}
		if f.Required {
			s.Required = append(s.Required, f.Key)
		}
	}
	return s
}

func (g *schemer) value(t reflect.Type, tag reflect.StructTag) *Schema {
	forms := g.forms(t, tag)
	if g.variables {
		forms = append(forms, &Schema{Type: []string{"string"}, Pattern: `\$`})
	}
	if len(forms) == 1 {
		return forms[0]
	}
	return &Schema{AnyOf: forms}
}

// forms lists the ways to write a value of type t.
func (g *schemer) forms(t reflect.Type, tag reflect.StructTag) []*Schema {
	typed := func(names ...string) []*Schema { return []*Schema{{Type: names}} }
	switch form := formOf(t); form {
	case formText, formCode, formScalar:
		if words := enum(tag); words != nil {
			return []*Schema{{Enum: words}}
		}
		return typed("string", "number", "boolean")
	case formPath, formRef:
		return typed("string")
	case formBool:
		return []*Schema{{Type: []string{"boolean"}}, {Enum: []string{"yes", "no"}}}
	case formInt, formFloat:
		s := &Schema{Type: []string{"number"}, Min: limit(tag, "min"), Above: limit(tag, "above"), Max: limit(tag, "max"), Below: limit(tag, "below")}
		if form == formInt {
			s.Type[0] = "integer"
		}
		// Some YAML readers take 1e4 for text, and all take 1/7 and Inf for it.
		return []*Schema{s, {Type: []string{"string"}, Pattern: `^[-+]?([0-9.][-+0-9._eE/* ]*|[iI]nf)$`}}
	case formPointer, formAt:
		return g.forms(inner(t), tag)
	case formEither:
		return append(g.forms(t.Field(eitherA).Type, tag), g.forms(t.Field(eitherB).Type, tag)...)
	case formList, formSlice:
		list := &Schema{Type: []string{"array", "null"}, Items: g.value(inner(t), tag)}
		if t.Kind() == reflect.Array {
			list.MinItems, list.MaxItems = t.Len(), t.Len()
		} else if form == formList {
			return append(g.forms(inner(t), tag), list)
		}
		return []*Schema{list}
	case formMap:
		return []*Schema{{Type: []string{"object", "null"}, Others: g.value(inner(t), tag)}}
	case formStruct:
		if short, ok := shortField(t); ok {
			return append(g.forms(short.Type, short.Tag), g.object(t))
		}
		return []*Schema{g.object(t)}
	}
	return []*Schema{{}}
}
