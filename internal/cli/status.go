package cli

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/runner"
)

func (a *app) statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status PIPELINE [STAGE...]",
		Short: "Say what a run would compute, why, and how long it would take",
		Long: `Say for each stage how many tasks are cached, how many would run and why, and estimate the time on this machine.
A stage that waits for a search is shown as it last ran. Nothing is written, and no program is started.`,
		Example: "  pompflow status pipeline.yaml --set particles=5000",
		Args:    arguments("PIPELINE", "STAGE..."),
	}
	pipeline, jobs, asJSON := a.addPipelineFlags(cmd), addJobsFlag(cmd), addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := pipeline.open(args[0], runner.Options{Jobs: int(*jobs)})
		if err != nil {
			return err
		}
		summary, err := r.Status(cmd.Context(), args[1:]...)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(summary)
		}
		_, err = fmt.Print(describeStatus(summary))
		return err
	}
	return cmd
}

func describeStatus(summary *runner.Summary) string {
	rows := [][]string{{"stage", "cached", "to run", "time", "why"}}
	var seconds float64
	current, unknown := true, false
	for _, s := range summary.Stages {
		row := []string{s.Name, strconv.Itoa(s.Cached), strconv.Itoa(s.Tasks - s.Cached), "", s.Reason}
		if s.Seconds >= 0.05 {
			row[3] = estimate(s.Seconds)
		}
		if s.Waits {
			row[1], row[2] = "?", "?"
			unknown = unknown || s.Unknown
		}
		if s.Reason == "" {
			row[4] = "up to date"
		}
		if s.Failed > 0 {
			row[4] += fmt.Sprintf(" (%d failed)", s.Failed)
		}
		rows, seconds, current = append(rows, row), seconds+s.Seconds, current && s.Reason == ""
	}
	text := columns(rows, []bool{false, true, true, true, false})
	for _, notice := range summary.Notices {
		text += "\n" + wrap(printable("Warning: "+notice+"."), "  ") + "\n"
	}
	switch {
	case current:
		return text + "\nAll is up to date.\n"
	case seconds < 1:
		text += "\nA run would take under a second"
	default:
		text += "\nA run would take about " + estimate(seconds)
	}
	if unknown {
		text += ", and more for the waiting stages that have never run"
	}
	return text + ".\n"
}

// estimate is capped at what a Duration can hold.
func estimate(seconds float64) string { return duration(time.Duration(min(seconds, 9e9) * 1e9)) }

func (a *app) graphCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "graph PIPELINE",
		Short: "Print the graph of stages as Mermaid or DOT",
		Example: `  pompflow graph pipeline.yaml
  pompflow graph pipeline.yaml --format dot | dot -Tsvg > graph.svg`,
		Args: arguments("PIPELINE"),
	}
	pipeline := a.addPipelineFlags(cmd)
	format := addChoice(cmd, "format", "the graph's language", "mermaid", "dot")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := pipeline.open(args[0], runner.Options{})
		if err != nil {
			return err
		}
		draw := r.Mermaid
		if *format == "dot" {
			draw = r.DOT
		}
		_, err = fmt.Print(draw())
		return err
	}
	return cmd
}
