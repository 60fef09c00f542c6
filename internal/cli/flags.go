package cli

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// arguments checks that a command has the named arguments. A last name that ends in "..." is optional, and repeats.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		required, repeats := len(names), len(names) > 0 && strings.HasSuffix(names[len(names)-1], "...")
		if repeats {
			required--
		}
		switch {
		case len(args) < required:
			return fmt.Errorf("missing %s; usage: %s", names[len(args)], cmd.UseLine())
		case len(args) > required && !repeats:
			return fmt.Errorf("unexpected argument %q; usage: %s", args[required], cmd.UseLine())
		}
		return nil
	}
}

// choice is a flag that takes one of a few words.
type choice struct {
	value string
	words []string
}

// addChoice gives cmd such a flag. The first word is its default.
func addChoice(cmd *cobra.Command, name, usage string, words ...string) *string {
	c := &choice{words[0], words}
	cmd.Flags().Var(c, name, usage)
	completeFlag(cmd, name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
	return &c.value
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.words, "|") }

func (c *choice) Set(word string) error {
	word = strings.TrimSuffix(word, ".yaml") // a template may be named by its file
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("choose one of %s", strings.Join(c.words, ", "))
	}
	c.value = word
	return nil
}

// jobs is a number of cores; 0 until the flag is given.
type jobs int

const maxJobs = 4096

func addJobsFlag(cmd *cobra.Command) *jobs {
	j := new(jobs)
	cmd.Flags().VarP(j, "jobs", "j", "use `N` cores (default: all); results do not depend on it")
	return j
}

func (j *jobs) String() string { return strconv.Itoa(int(*j)) }
func (j *jobs) Type() string   { return "int" }

func (j *jobs) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > maxJobs {
		return fmt.Errorf("give a whole number from 1 to %d", maxJobs)
	}
	*j = jobs(n)
	return nil
}

func addJSONFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "print each stage's counts of tasks as JSON, and nothing else, on standard output")
}
