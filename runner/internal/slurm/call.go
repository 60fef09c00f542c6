package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Fault is a command's failure, in its own words.
type Fault struct {
	Words string
	// cutOff says that it was ended before it could say anything.
	cutOff bool
}

func (f *Fault) Error() string { return f.Words }

// The words are those of slurm_strerror, and of the reasons that squeue's manual lists.
var (
	unreachable = regexp.MustCompile(`(?i)timed? ?out|unable to contact|temporarily|try again|zero bytes|standby mode|connection (refused|reset|failure)|` +
		`transport endpoint|message (send|receive) failure|unexpected m(essage|issing socket)|communication shutdown|no route to host|rate limit`)
	misconfigured = regexp.MustCompile(`(?i)invalid|unrecognized|configuration|known by database|permission denied`)
	submitLimit   = regexp.MustCompile(`(?i)submit_?jobs?|job submit limit|job queue full`)
	otherLimit    = regexp.MustCompile(`\b(QOS|Assoc)[A-Z]\w+`)
)

// Passing reports whether the controller could not be reached or did not answer. It may have acted all the same.
func Passing(err error) bool {
	fault, ok := errors.AsType[*Fault](err)
	return ok && (fault.cutOff || unreachable.MatchString(fault.Words))
}

// Final reports whether a command that only asks has failed in a way that waiting cannot mend.
func Final(err error) bool { return !Passing(err) && misconfigured.MatchString(err.Error()) }

// Full reports whether sbatch may have refused because the user has too many jobs in the queue. It is sure if it named
// that limit. Its sentence for all limits mentions this one too.
func Full(err error) (full, sure bool) {
	if named := otherLimit.FindString(err.Error()); named != "" {
		return submitLimit.MatchString(named), true
	}
	return submitLimit.MatchString(err.Error()), !strings.Contains(err.Error(), "and/or")
}

// call returns a command's output. Its error is ctx's or a *Fault.
func call(ctx context.Context, input, name string, args ...string) (string, error) {
	const longest = 5 * time.Minute // sbatch itself tries a busy controller for two
	limited, cancel := context.WithTimeout(ctx, longest)
	defer cancel()
	cmd := exec.CommandContext(limited, name, args...)
	var complaint bytes.Buffer
	cmd.Stdin, cmd.Stderr, cmd.WaitDelay = strings.NewReader(input), &complaint, 200*time.Millisecond
	cmd.Env = slices.DeleteFunc(os.Environ(), isWithheldVariable)
	output, err := cmd.Output()
	if err == nil || ctx.Err() != nil {
		return string(output), ctx.Err()
	}
	const signalled, timedOut = -1, 124 // the latter as the program timeout ends
	exit, ended := errors.AsType[*exec.ExitError](err)
	return "", &Fault{
		Words:  cmp.Or(strings.TrimSpace(complaint.String()), fmt.Sprintf("%s: %v", name, err)),
		cutOff: ended && (exit.ExitCode() == signalled || exit.ExitCode() == timedOut),
	}
}

// isWithheldVariable picks out variables that would hide jobs or their logs from us, or make sbatch wait,
// and those that describe a job we are running in. Clusters are named by argument.
func isWithheldVariable(variable string) bool {
	name, _, _ := strings.Cut(variable, "=")
	if option, ok := strings.CutPrefix(name, "SBATCH_"); ok {
		return slices.Contains([]string{"WAIT", "ERROR", "OUTPUT", "INPUT", "OPEN_MODE", "ARRAY_INX", "JOB_NAME", "CLUSTERS"}, option)
	}
	has := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
	return has("SQUEUE_") || has("SCANCEL_") || has("SLURM_") && !has("SLURM_CONF") && name != "SLURM_JWT"
}
