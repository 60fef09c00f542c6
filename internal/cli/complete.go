package cli

import (
	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/pompflow/pompflow/runner"
)

func completeFlag(cmd *cobra.Command, name string, complete cobra.CompletionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(name, complete); err != nil {
		panic(err) // the command has no such flag
	}
}

func (p *pipelineFlags) completeArgument(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) == 0 {
		return []string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt
	}
	stages, _ := p.names(args)
	return stages, cobra.ShellCompDirectiveNoFileComp
}

func (p *pipelineFlags) completePreset(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	_, presets := p.names(args)
	return presets, cobra.ShellCompDirectiveNoFileComp
}

// names returns those of the pipeline on the command line, or none if it does not load.
func (p *pipelineFlags) names(args []string) (stages, presets []string) {
	if len(args) == 0 {
		return nil, nil
	}
	r, err := p.open(args[0], runner.Options{Log: hclog.NewNullLogger()})
	if err != nil {
		return nil, nil
	}
	return r.Names()
}
