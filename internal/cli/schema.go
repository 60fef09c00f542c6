package cli

import (
	"reflect"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/runner"
	"github.com/pompflow/pompflow/stages"
)

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema [pipeline|model]",
		Short: "Print a JSON Schema, so that an editor can complete and check your files",
		Long: `Print the JSON Schema of pipeline files or of model files. With no argument, print one schema that holds both.

Editors that use the YAML language server find a schema through a comment at the top of a file:

  # yaml-language-server: $schema=pipeline.schema.json`,
		Example: `  pompflow schema pipeline > pipeline.schema.json
  pompflow schema model > model.schema.json`,
		ValidArgs: []string{"pipeline", "model"},
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		RunE: func(_ *cobra.Command, args []string) error {
			pipeline, model := runner.Schema(stages.Kinds()), config.SchemaOf(reflect.TypeFor[model.File](), false)
			pipeline.Description, model.Description = "A pompflow pipeline file", "A pompflow model file"
			var schema *config.Schema
			switch {
			case len(args) == 0:
				schema = eitherFile(pipeline, model)
			case args[0] == "model":
				schema = model
			default:
				schema = pipeline
			}
			schema.Draft = "http://json-schema.org/draft-07/schema#"
			return printJSON(schema)
		},
	}
}

// eitherFile tells a model from a pipeline by its observations or states.
func eitherFile(pipeline, model *config.Schema) *config.Schema {
	both := &config.Schema{
		If:          &config.Schema{AnyOf: []*config.Schema{{Required: []string{"observations"}}, {Required: []string{"states"}}}},
		Then:        &config.Schema{Ref: "#/definitions/model"},
		Else:        &config.Schema{Ref: "#/definitions/pipeline"},
		Definitions: pipeline.Definitions,
	}
	pipeline.Definitions = nil
	both.Definitions["pipeline"], both.Definitions["model"] = pipeline, model
	return both
}
