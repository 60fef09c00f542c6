package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/internal/table/write"
	"github.com/pompflow/pompflow/runner"
)

// terminalRows is how much of a table is shown on a terminal, unless --rows says otherwise.
const terminalRows = 40

func (a *app) showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show PIPELINE STAGE[.TABLE]",
		Short: "Print a result",
		Long: `Print a stage's main table, or one of its side tables. A result that is not up to date is refused.

The format "table" rounds numbers. "csv" and "json" give exact digits; missing values are NA and null.`,
		Example: `  pompflow show pipeline.yaml aic
  pompflow show pipeline.yaml search.trace --format csv > trace.csv`,
		Args: arguments("PIPELINE", "STAGE"),
	}
	pipeline := a.addPipelineFlags(cmd)
	format := addChoice(cmd, "format", "how to print it", "table", "csv", "json")
	rows := cmd.Flags().Uint("rows", 0, "print at most `N` rows, or all if 0 (default: all, but 40 of a table on a terminal)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := pipeline.open(args[0], runner.Options{})
		if err != nil {
			return err
		}
		t, err := r.Show(cmd.Context(), args[1])
		if err != nil {
			return err
		}
		limit := t.Len()
		if *rows > 0 {
			limit = int(min(*rows, uint(limit)))
		} else if *format == "table" && isTerminal(os.Stdout) && !cmd.Flags().Changed("rows") {
			limit = terminalRows
		}
		switch *format {
		case "csv":
			return write.CSV(os.Stdout, t.Slice(0, limit))
		case "json":
			return write.JSON(os.Stdout, t.Slice(0, limit))
		}
		return write.Terminal(os.Stdout, t, write.Layout{MaxRows: limit, Width: width()})
	}
	return cmd
}
