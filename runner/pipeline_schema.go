package runner

import (
	"reflect"

	"github.com/pompflow/pompflow/internal/config"
)

// Schema returns a JSON Schema of pipeline files with these kinds of stage. Give it to encoding/json: only the text
// that it marshals to is promised.
func Schema(kinds []*Kind) *config.Schema {
	group := config.SchemaOf(reflect.TypeFor[loopGroup](), false)
	file := config.SchemaOf(reflect.TypeFor[pipelineFile](), false)
	head := config.SchemaOf(reflect.TypeFor[stageHead](), true)
	// The loader keeps these as nodes until it knows the variables, so their types do not describe them.
	for _, s := range []*config.Schema{group, file} {
		s.Properties["stages"].Others = &config.Schema{Ref: "#/definitions/stage"}
	}
	file.Properties["seed"].AnyOf = head.Properties["seed"].AnyOf
	file.Properties["outputs"].Type = []string{"string"}
	group.Properties["foreach"].Type = []string{"object", "array", "string"}
	head.Properties["foreach"] = group.Properties["foreach"]

	single := &config.Schema{Type: []string{"object"}, Properties: head.Properties, Required: head.Required}
	names := head.Properties["kind"].AnyOf[0]
	for _, k := range kinds {
		names.Enum = append(names.Enum, k.Name)
		settings := config.SchemaOf(reflect.TypeOf(k.New()).Elem(), true)
		settings.Description = k.Doc
		for key := range head.Properties {
			settings.Properties[key] = &config.Schema{}
		}
		single.AllOf = append(single.AllOf, &config.Schema{
			If:   &config.Schema{Properties: map[string]*config.Schema{"kind": {Enum: []string{k.Name}}}, Required: head.Required},
			Then: settings,
		})
	}
	file.Definitions = map[string]*config.Schema{"stage": {If: &config.Schema{Required: group.Required}, Then: group, Else: single}}
	return file
}
