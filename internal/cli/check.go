package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/runner"
)

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check PIPELINE",
		Short: "Find faults in a pipeline, its models and its data",
		Long: `Read the data, prepare the tables and compile the models, and report every fault that a run would find before
its first search. Nothing is fitted, no program is started and nothing is written.`,
		Example: "  pompflow check pipeline.yaml --preset paper",
		Args:    arguments("PIPELINE"),
	}
	pipeline := a.addPipelineFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := pipeline.open(args[0], runner.Options{})
		if err != nil {
			return err
		}
		summary, err := r.Check(cmd.Context())
		if err != nil {
			return err
		}
		verdict := "ok, " + count(len(summary.Stages), "stage")
		if warnings := countWarnings(summary); warnings > 0 {
			verdict += ", but " + count(warnings, "warning")
		}
		_, err = fmt.Printf("%s: %s\n", args[0], verdict)
		return err
	}
	return cmd
}
