// Package cli is pompflow's command line: commands, progress and what is printed.
//
// Results go to standard output. Progress, logs and errors go to standard error.
package cli

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/memory"
	"github.com/pompflow/pompflow/internal/simd"
)

// Exit statuses.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// app is what the commands share.
type app struct {
	shipped        fs.FS // configs, models and data
	quiet, verbose bool
	// patient is set by a command that must finish tidying up after a signal, however long that takes.
	patient atomic.Bool
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "pompflow",
		Short: "Fit models to population time series, from a YAML pipeline",
		Long: `pompflow runs a pipeline file whose stages prepare a time series, fit models to it and compare them.
Results are Parquet tables and a report. After an edit, only the tasks that it affects run again.

"pompflow help pipeline", "help model-file" and "help stages" describe the files.`,
		Example: `  pompflow init study
  pompflow run study/pipeline.yaml
  pompflow show study/pipeline.yaml aic`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().BoolVarP(&a.quiet, "quiet", "q", false, "log only warnings and errors, and show no progress")
	root.PersistentFlags().BoolVarP(&a.verbose, "verbose", "v", false, "log more detail")
	root.MarkFlagsMutuallyExclusive("quiet", "verbose")
	root.AddCommand(
		a.initCommand(),
		a.importCommand(),
		a.checkCommand(),
		a.gcCommand(),
		a.graphCommand(),
		a.lockCommand(),
		a.runCommand(),
		a.showCommand(),
		a.statusCommand(),
		a.verifyCommand(),
		a.workerCommand(),
		schemaCommand(),
		versionCommand(),
	)
	root.SetHelpCommand(helpCommand(root))
	return root
}

// Main runs the command in os.Args and returns its exit status. Shipped holds the folders configs, models and data.
func Main(shipped fs.FS) (status int) {
	defer func() { // Go's own status for a panic is 2, which would blame the user's files
		if value := recover(); value != nil {
			fmt.Fprintf(os.Stderr, "pompflow: a bug in pompflow; please report it: %v\n%s", value, debug.Stack())
			status = exitFailed
		}
	}()
	memory.Tune()
	a := &app{shipped: shipped}
	root := a.root()
	ctx := a.watchSignals()
	// Cobra checks flags and arguments before it calls RunE, so an error from before then is one of usage.
	started := false
	for _, cmd := range root.Commands() {
		if run := cmd.RunE; run != nil {
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				started = true
				if err := simd.Err(); err != nil {
					return usagef("%v", err)
				}
				return run(cmd, args)
			}
		}
	}
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		return interrupted()
	}
	printError(err)
	switch {
	case diag.Is(err):
		return exitBadInput
	case !started:
		fmt.Fprintf(os.Stderr, "See %q.\n", cmd.CommandPath()+" --help")
		return exitBadInput
	}
	return exitFailed
}

// usagef returns an error that ends the command with the status for bad input.
func usagef(format string, args ...any) error { return diag.Errorf(diag.Pos{}, format, args...) }

// printError leaves file:line:col at the start of its line, where editors look for it.
func printError(err error) {
	var faults diag.List
	faults.Add(diag.Pos{}, err)
	prefix := "pompflow: "
	if len(faults) > 0 && strings.HasPrefix(err.Error(), faults[0].Pos.String()+":") {
		prefix = ""
	}
	fmt.Fprintln(os.Stderr, prefix+printable(err.Error()))
}

// stopWithin is how long a command has to return after a signal. Leaving without it loses nothing that was
// finished, because every file is written whole or not at all.
const stopWithin = 1700 * time.Millisecond

// watchSignals returns a context that ends at the first signal. A second one ends the process.
func (a *app) watchSignals() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel()
		var deadline <-chan time.Time
		if a.patient.Load() {
			ignoreEchoes(signals)
		} else {
			deadline = time.After(stopWithin)
		}
		select {
		case <-signals:
		case <-deadline:
		}
		os.Exit(interrupted())
	}()
	return ctx
}

// ignoreEchoes drops the signals that follow the first at once. The program timeout sends two, and so do some shells.
func ignoreEchoes(signals <-chan os.Signal) {
	for echoes := time.After(2 * time.Second); ; {
		select {
		case <-signals:
		case <-echoes:
			return
		}
	}
}

func interrupted() int {
	fmt.Fprintln(os.Stderr, "pompflow: interrupted; a run keeps its finished tasks, and the next goes on from there")
	return exitInterrupted
}
