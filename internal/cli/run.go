package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/runner"
)

func (a *app) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run PIPELINE [STAGE...]",
		Short: "Bring stages up to date, and write the report",
		Long: `Bring the named stages, or all, up to date, with the stages that they read. Tasks in the cache are not computed again.

Results go to OUT/NAME/STAGE.parquet and OUT/NAME/report.html, where NAME is the pipeline file's base name.
Ctrl-C keeps every finished task.`,
		Example: `  pompflow run pipeline.yaml
  pompflow run pipeline.yaml aic --set particles=5000
  pompflow run pipeline.yaml --preset smoke --json
  pompflow run pipeline.yaml --executor slurm --partition short --time 2:00:00`,
		Args: arguments("PIPELINE", "STAGE..."),
	}
	pipeline, jobs, asJSON := a.addPipelineFlags(cmd), addJobsFlag(cmd), addJSONFlag(cmd)
	cluster := addSlurmFlags(cmd)
	checkpoint := cmd.Flags().Duration("checkpoint", time.Minute, "how often a long search or chain saves its state")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, start := cmd.Context(), time.Now()
		display := a.newDisplay()
		defer display.close()
		r, err := pipeline.open(args[0], runner.Options{Jobs: int(*jobs), Checkpoint: *checkpoint, Log: display.log, Progress: display.update})
		if err != nil {
			return err
		}
		summary, err := a.execute(ctx, r, cluster, args[1:])
		if summary == nil {
			return err
		}
		if err == nil && !summary.Detached {
			logTotals(display.log, summary, time.Since(start))
		}
		display.close()
		if *asJSON && (len(summary.Stages) > 0 || !diag.Is(err)) {
			err = errors.Join(err, printJSON(summary))
		}
		return errors.Join(err, a.reportResults(ctx, summary, err, *asJSON))
	}
	return cmd
}

func logTotals(log hclog.Logger, summary *runner.Summary, took time.Duration) {
	var ran, cached int
	for _, s := range summary.Stages {
		ran, cached = ran+s.Ran, cached+s.Cached
	}
	state := "up to date"
	if len(summary.Edited) > 0 {
		state = "ended"
	}
	log.Info(fmt.Sprintf(state+" after %s: %s ran, %d came from the cache", duration(took), count(ran, "task"), cached))
}
