package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/runner"
)

func (a *app) lockCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lock PIPELINE",
		Short: "Record the results in NAME.lock, for version control",
		Long: `Write NAME.lock beside the pipeline: each stage's key, the hash of its output and its headline figures. Commit it,
and "git diff" shows what an edit did to the results. The pipeline must be up to date.`,
		Example: "  pompflow run pipeline.yaml && pompflow lock pipeline.yaml",
		Args:    arguments("PIPELINE"),
	}
	pipeline := a.addPipelineFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := pipeline.open(args[0], runner.Options{})
		if err != nil {
			return err
		}
		if err := r.Lock(cmd.Context()); err != nil {
			return err
		}
		_, err = fmt.Println("wrote", r.LockPath())
		return err
	}
	return cmd
}

func (a *app) verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify PIPELINE",
		Short: "Recompute without the cache, and compare with NAME.lock",
		Long: `Recompute the pipeline without its cache and compare it with NAME.lock. The exit status is 1 if a stage differs; the
message names the first, and says whether its inputs, the algorithm's version or only its result changed. Nothing is written.`,
		Example: `  pompflow verify pipeline.yaml
  pompflow verify pipeline.yaml --sample 3`,
		Args: arguments("PIPELINE"),
	}
	pipeline, jobs := a.addPipelineFlags(cmd), addJobsFlag(cmd)
	sample := cmd.Flags().Uint32("sample", 0, "recompute only `N` tasks of each search or filter, and take the others from the cache")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		display := a.newDisplay()
		defer display.close()
		r, err := pipeline.open(args[0], runner.Options{Jobs: int(*jobs), Log: display.log, Progress: display.update})
		if err != nil {
			return err
		}
		summary, err := r.Verify(cmd.Context(), int(*sample))
		display.close()
		if err != nil {
			return err
		}
		whole, recomputed := 0, 0
		for _, s := range summary.Stages {
			recomputed += s.Ran
			if s.Problem == "" {
				whole++
			} else {
				fmt.Printf("%s: %s\n", s.Name, s.Problem)
			}
		}
		_, err = fmt.Printf("no difference from %s: %d of %s match exactly, with %s recomputed\n",
			r.LockPath(), whole, count(len(summary.Stages), "stage"), count(recomputed, "task"))
		return err
	}
	return cmd
}
