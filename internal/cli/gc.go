package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/runner"
)

func (a *app) gcCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gc PIPELINE [PIPELINE...]",
		Short: "Free the cached results that nothing needs",
		Long: `Delete from the cache what is needed neither by the given pipelines, their presets and their lock files, nor by the
existing outputs of any pipeline. With --verbose, list the files.`,
		Example: "  pompflow gc configs/*.yaml --dry-run",
		Args:    arguments("PIPELINE", "PIPELINE..."),
	}
	pipeline := a.addPipelineFlags(cmd)
	dryRun := cmd.Flags().Bool("dry-run", false, "say what would be freed, and delete nothing")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var pipelines []*runner.Runner
		for _, path := range args {
			r, err := pipeline.open(path, runner.Options{})
			if err != nil {
				return err
			}
			pipelines = append(pipelines, r)
		}
		found, err := runner.GC(cmd.Context(), pipelines, *dryRun)
		verb := "freed"
		if *dryRun {
			verb = "would free"
		}
		for _, garbage := range found {
			for i := 0; a.verbose && i < len(garbage.Paths); i++ {
				fmt.Println(garbage.Paths[i])
			}
			fmt.Printf("%s: %s %s, %.2f MB\n", garbage.Cache, verb, count(len(garbage.Paths), "file"), float64(garbage.Bytes)/1e6)
		}
		return err
	}
	return cmd
}
