package cli

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/report"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/runner"
	"github.com/pompflow/pompflow/stages"
)

// reportResults brings the report up to date after a run that ended with runErr, and prints its tables, findings and path.
// They go to standard error if standard output is taken.
func (a *app) reportResults(ctx context.Context, summary *runner.Summary, runErr error, stdoutTaken bool) error {
	if _, err := os.Stat(summary.Dir); err != nil || len(summary.Stages) == 0 {
		return nil // the run did not get as far as its outputs
	}
	var digest report.Summary
	var err error
	if !summary.WhileCurrent(func() { digest, err = report.Update(ctx, reportRun(summary)) }) {
		a.logger(os.Stderr).Warn("another run has already overwritten these outputs in " + summary.Dir + "; give each run its own --out")
		return nil
	}
	if ctx.Err() != nil {
		return report.Withdraw(reportRun(summary))
	}
	switch {
	case runErr != nil || summary.Detached:
		return nil // the report says what is missing, and here nothing should bury the run's own error
	case err != nil:
		return fmt.Errorf("the results are written, but not the report: %w", err)
	}
	asked := func(name string) bool {
		return slices.ContainsFunc(summary.Stages, func(s runner.StageSummary) bool { return s.Name == name })
	}
	to := os.Stdout
	if stdoutTaken {
		to = os.Stderr
	}
	var out bytes.Buffer
	for _, t := range digest.Tables {
		if asked(t.Stage) && !stdoutTaken {
			fmt.Fprintf(&out, "\n%s\n%s", bold(to, printable(strings.TrimSuffix(t.Stage+": "+t.Title, ": "))), excerpt(t))
		}
	}
	warnings := countWarnings(summary)
	if len(digest.Findings)+warnings > 0 {
		fmt.Fprintf(&out, "\n%s\n", bold(to, "Warnings"))
	}
	if warnings > 0 {
		fmt.Fprintf(&out, "- The run gave %s about your files. See above, or the top of the report.\n", count(warnings, "warning"))
	}
	for _, f := range digest.Findings {
		fmt.Fprintln(&out, wrap(printable("- "+f.Stage+": "+f.Text+" "+f.Advice), "  "))
	}
	if !stdoutTaken || !a.quiet {
		fmt.Fprintf(&out, "\nReport: %s\n", digest.Path)
	}
	_, err = out.WriteTo(to)
	return err
}

// countWarnings counts the different warnings of the stages that were asked for.
func countWarnings(summary *runner.Summary) int {
	texts := map[string]bool{}
	for _, s := range summary.Stages {
		for _, text := range s.Warnings {
			texts[text] = true
		}
	}
	return len(texts)
}

func reportRun(summary *runner.Summary) report.Run {
	run := report.Run{Name: summary.Name, Description: summary.Description, Version: version(), Dir: summary.Dir}
	specs := map[string]view.Spec{}
	for _, k := range stages.Kinds() {
		specs[k.Name] = k.View
	}
	for _, s := range summary.All {
		stage := view.Described{
			Name: s.Name, Kind: s.Kind, Spec: specs[s.Kind], Description: s.Description, Rough: s.Rough, Inputs: s.Inputs, Settings: s.Settings,
			Digest: s.Digest, Problem: s.Problem, Warnings: s.Warnings, Files: s.Files,
		}
		for _, t := range s.Tables {
			stage.Tables = append(stage.Tables, view.Output{Name: t.Name, File: t.File, Load: t.Table})
		}
		run.Stages = append(run.Stages, stage)
	}
	return run
}

func excerpt(t view.Excerpt) string {
	return columns(append([][]string{t.Header}, t.Rows...), t.Numeric)
}
