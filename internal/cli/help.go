package cli

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/runner"
	"github.com/pompflow/pompflow/stages"
)

func helpCommand(root *cobra.Command) *cobra.Command {
	topics := map[string]func() string{"pipeline": pipelineHelp, "model-file": modelHelp, "stages": stagesHelp}
	for _, k := range stages.Kinds() {
		topics[k.Name] = func() string { return kindHelp(k) }
	}
	names := slices.Sorted(maps.Keys(topics))
	for _, cmd := range root.Commands() {
		if !cmd.Hidden {
			names = append(names, cmd.Name())
		}
	}
	return &cobra.Command{
		Use:   "help [COMMAND | KIND | pipeline | model-file | stages]",
		Short: "Describe a command, a kind of stage or a file",
		Example: `  pompflow help run
  pompflow help mif2`,
		ValidArgs: names,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 2 && args[0] == "stages" {
				args = args[1:]
			}
			subject := strings.Join(args, " ")
			if topic := topics[subject]; topic != nil {
				_, err := fmt.Print(topic())
				return err
			}
			cmd, _, err := root.Find(args)
			if err != nil {
				return usagef("no help on %q%s", subject, config.Hint(subject, "topics", names))
			}
			cmd.InitDefaultHelpFlag()
			return cmd.Help()
		},
	}
}

func pipelineHelp() string {
	var out strings.Builder
	out.WriteString("A pipeline file is YAML. Paths in it are relative to the file.\n\nKeys:\n")
	schema := runner.Schema(nil)
	list := func(keys map[string]*config.Schema) {
		for _, key := range slices.Sorted(maps.Keys(keys)) {
			fmt.Fprintf(&out, "  %-12s %s\n", key, keys[key].Description)
		}
	}
	list(schema.Properties)
	out.WriteString("\nKeys of every stage (\"pompflow help stages\" lists the kinds):\n")
	list(schema.Definitions["stage"].Else.Properties)
	out.WriteString(`
Example:
  version: 1
  seed: 1
  vars: {particles: 1000}
  stages:
    counts: {kind: read, path: counts.csv}
    growth: {kind: model, file: growth.yaml, data: counts, time: year, t0: 1989}
    loglik: {kind: pfilter, model: growth, particles: $particles, replicates: 10}
`)
	return out.String()
}

func modelHelp() string {
	return "A model file is YAML with C snippets, in pomp's vocabulary. \"pompflow init\" writes an example.\n\nKeys:\n" +
		config.Help(reflect.TypeFor[model.File]())
}

func stagesHelp() string {
	var out strings.Builder
	out.WriteString("Kinds of stage (\"pompflow help KIND\" gives the keys of one):\n\n")
	for _, k := range stages.Kinds() {
		fmt.Fprintln(&out, wrap(fmt.Sprintf("  %-17s %s", k.Name, k.Doc), strings.Repeat(" ", 20)))
	}
	return out.String()
}

func kindHelp(k *kind.Kind) string {
	text := fmt.Sprintf("%s: %s\n\nKeys:\n%s", k.Name, k.Doc, config.Help(reflect.TypeOf(k.New()).Elem()))
	if len(k.Sides) > 0 && !slices.Contains(k.Sides, kind.AnySide) {
		text += "\nSide tables: " + strings.Join(k.Sides, ", ") + "\n"
	}
	if k.PerPlatform {
		text += "\nIts last digits may differ between kinds of machine.\n"
	}
	return text
}
