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
  pompflow run pipeline.yaml --preset smoke --json`,
		Args: arguments("PIPELINE", "STAGE..."),
	}
	pipeline, jobs, asJSON := a.addPipelineFlags(cmd), addJobsFlag(cmd), addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, start := cmd.Context(), time.Now()
		display := a.newDisplay()
		defer display.close()
		r, err := pipeline.open(args[0], runner.Options{Jobs: int(*jobs), Log: display.log, Progress: display.update})
		if err != nil {
			return err
		}
		summary, err := r.Run(ctx, args[1:]...)
		if err == nil {
			logTotals(display.log, summary, time.Since(start))
		}
		display.close()
		if *asJSON && (len(summary.Stages) > 0 || !diag.Is(err)) {
			err = errors.Join(err, printJSON(summary))
		}
		return errors.Join(err, a.conclude(ctx, summary, err, *asJSON))
	}
	return cmd
}

func logTotals(log hclog.Logger, summary *runner.Summary, took time.Duration) {
	var ran, cached int
	for _, s := range summary.Stages {
		ran, cached = ran+s.Ran, cached+s.Cached
	}
	log.Info(fmt.Sprintf("up to date after %s: %s ran, %d came from the cache", duration(took), count(ran, "task"), cached))
}
