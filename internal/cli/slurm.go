package cli

import (
	"context"
	"errors"
	"os"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/runner"
	"github.com/pompflow/pompflow/stages"
)

const (
	siteFormat   = 1
	siteVariable = "POMPFLOW_SITE"
)

// slurmFlags holds run's flags for a cluster.
type slurmFlags struct {
	set            *pflag.FlagSet // all but --executor
	executor       *string
	sitePath       string
	given          runner.Slurm
	detach, dryRun bool
}

func addSlurmFlags(cmd *cobra.Command) *slurmFlags {
	f := &slurmFlags{set: pflag.NewFlagSet("slurm", pflag.ContinueOnError)}
	f.executor = addChoice(cmd, "executor", "where searches, filters and chains run", "local", "slurm")
	f.set.StringVar(&f.sitePath, "site", "", "slurm: a YAML `file` of the settings below (default $"+siteVariable+")")
	f.set.StringVar(&f.given.Partition, "partition", "", "slurm: the partition to submit to")
	f.set.StringVar(&f.given.Account, "account", "", "slurm: the account to charge")
	f.set.StringVar(&f.given.Time, "time", "", "slurm: each job's time `limit`, such as 2:00:00")
	f.set.StringVar(&f.given.Memory, "memory", "", "slurm: each job's memory, a `size` such as 4G")
	f.set.IntVar(&f.given.CPUs, "cpus", 1, "slurm: each job's CPUs")
	f.set.IntVar(&f.given.MaxJobs, "max-jobs", 1000, "slurm: the most jobs that a stage is split into")
	f.set.IntVar(&f.given.MaxRunning, "max-running", 0, "slurm: the most jobs that run at once (default: no cap)")
	f.set.IntVar(&f.given.Retries, "retries", 3, "slurm: how often tasks that a job left undone are submitted again")
	f.set.StringArrayVar(&f.given.SbatchArgs, "sbatch-arg", nil, "slurm: a further `argument` for sbatch (repeatable)")
	f.set.BoolVar(&f.detach, "detach", false, "slurm: return at once, and let jobs finish the pipeline")
	f.set.BoolVar(&f.dryRun, "dry-run", false, "slurm: print the job scripts, and submit nothing")
	cmd.Flags().AddFlagSet(f.set)
	return f
}

// execute runs stages where the flags say. Without a Summary, there is nothing more to print.
func (a *app) execute(ctx context.Context, r *runner.Runner, f *slurmFlags, stages []string) (*runner.Summary, error) {
	if *f.executor == "local" {
		var err error
		f.set.VisitAll(func(flag *pflag.Flag) {
			if flag.Changed {
				err = usagef("--%s needs --executor slurm", flag.Name)
			}
		})
		if err != nil {
			return nil, err
		}
		return r.Run(ctx, stages...)
	}
	site, err := f.site()
	if err != nil {
		return nil, err
	}
	if f.dryRun {
		return nil, r.SlurmScripts(ctx, site, os.Stdout, stages...)
	}
	a.patient.Store(true) // jobs must be cancelled, however slow the controller
	return r.RunOnSlurm(ctx, site, f.detach, stages...)
}

// site returns the site file's settings, overridden by flags.
func (f *slurmFlags) site() (runner.Slurm, error) {
	if f.given.CPUs < 1 || f.given.MaxJobs < 1 || f.given.MaxRunning < 0 || f.given.Retries < 0 {
		return f.given, usagef("--cpus and --max-jobs must be at least 1, and --max-running and --retries at least 0")
	}
	path := f.sitePath
	if !f.set.Changed("site") {
		path = os.Getenv(siteVariable)
	}
	if path == "" {
		return f.given, nil
	}
	site, err := readSite(path)
	override(f, "partition", &site.Partition, f.given.Partition)
	override(f, "account", &site.Account, f.given.Account)
	override(f, "time", &site.Time, f.given.Time)
	override(f, "memory", &site.Memory, f.given.Memory)
	override(f, "cpus", &site.CPUs, f.given.CPUs)
	override(f, "max-jobs", &site.MaxJobs, f.given.MaxJobs)
	override(f, "max-running", &site.MaxRunning, f.given.MaxRunning)
	override(f, "retries", &site.Retries, f.given.Retries)
	site.SbatchArgs = append(site.SbatchArgs, f.given.SbatchArgs...)
	return site, err
}

func override[T any](f *slurmFlags, flag string, setting *T, value T) {
	if f.set.Changed(flag) {
		*setting = value
	}
}

func readSite(path string) (runner.Slurm, error) {
	var file struct {
		Version int `yaml:"version" default:"1"`
		runner.Slurm
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return file.Slurm, usagef("cannot read the site file: %v", err)
	}
	root, err := config.Parse(path, data)
	if err == nil {
		err = config.CheckVersion(root, siteFormat)
	}
	if err == nil {
		err = config.DecodeNamed(root, "a site file", &file)
	}
	return file.Slurm, err
}

func (a *app) workerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:    "worker --cache FOLDER JOB INDEX",
		Short:  "Do one element's share of a Slurm job; job scripts call this",
		Args:   arguments("JOB", "INDEX"),
		Hidden: true,
	}
	cache := cmd.Flags().String("cache", "", "the cache `folder` that holds the job")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		index, err := strconv.Atoi(args[1])
		if err != nil {
			return usagef("%q is not an index into a job array", args[1])
		}
		opts := runner.Options{Cache: *cache, Log: a.logger(os.Stderr)}
		summary, err := runner.Work(cmd.Context(), stages.Kinds(), opts, args[0], index)
		if summary == nil {
			return err
		}
		return errors.Join(err, a.reportResults(cmd.Context(), summary, err, false))
	}
	return cmd
}
