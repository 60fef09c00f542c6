package cli

import (
	"io"
	"os"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/runner"
	"github.com/pompflow/pompflow/stages"
)

// pipelineFlags holds the flags of every command that takes a pipeline.
type pipelineFlags struct {
	app        *app
	preset     string
	set        []string
	out, cache string
}

// addPipelineFlags gives cmd those flags, and completes its first argument as a pipeline and the rest as stages.
func (a *app) addPipelineFlags(cmd *cobra.Command) *pipelineFlags {
	p := &pipelineFlags{app: a}
	flags := cmd.Flags()
	flags.StringVar(&p.preset, "preset", "", "apply the pipeline's preset of this `name`")
	flags.StringArrayVar(&p.set, "set", nil, "override a variable, or the seed, as `name=value` (repeatable)")
	flags.StringVar(&p.out, "out", "", "the `folder` for results, in place of the pipeline's outputs")
	flags.StringVar(&p.cache, "cache", "", "the `folder` for the cache (default OUT/.cache)")
	cmd.ValidArgsFunction = p.completeArgument
	completeFlag(cmd, "preset", p.completePreset)
	completeFlag(cmd, "out", cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs))
	completeFlag(cmd, "cache", cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs))
	return p
}

// open loads a pipeline. It fills in the folders of opts, and its logger if that is nil.
func (p *pipelineFlags) open(path string, opts runner.Options) (*runner.Runner, error) {
	opts.Out, opts.Cache = p.out, p.cache
	if opts.Log == nil {
		opts.Log = p.app.logger(os.Stderr)
	}
	return runner.Open(runner.Source{Path: path, Preset: p.preset, Set: p.set}, stages.Kinds(), opts)
}

// logger returns a logger that writes to w, which ends up on standard error.
func (a *app) logger(w io.Writer) hclog.Logger {
	opts := &hclog.LoggerOptions{Output: w, Level: hclog.Info, TimeFormat: "15:04:05", DisableTime: isTerminal(os.Stderr)}
	if a.quiet {
		opts.Level = hclog.Warn
	} else if a.verbose {
		opts.Level = hclog.Debug
	}
	if useColor(os.Stderr) {
		opts.Color, opts.ColorHeaderOnly = hclog.ForceColor, true
	}
	return hclog.New(opts)
}
