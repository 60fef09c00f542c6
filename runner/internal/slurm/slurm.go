// Package slurm calls Slurm's commands. It needs no accounting database.
package slurm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Job is a job, or one element of an array, that squeue still knows.
type Job struct {
	ID     string // of the whole array
	Index  int    // 0 if it is no array
	Name   string
	State  string
	Reason string // why it waits
	// Cluster is "" for the one that this machine belongs to. IDs are unique only within a cluster.
	Cluster string
}

// Completed is the State of a job whose script ended well.
const Completed = "COMPLETED"

// Ended reports whether the job is over. A state that is new to us counts as alive, so that nothing is sent twice.
func (j Job) Ended() bool {
	return slices.Contains([]string{"BOOT_FAIL", "CANCELLED", Completed, "DEADLINE", "FAILED", "NODE_FAIL",
		"OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}, j.State)
}

// Stuck reports whether the job waits for something other than its turn.
func (j Job) Stuck() bool {
	return j.State == "PENDING" &&
		!slices.Contains([]string{"", "None", "Resources", "Priority", "Dependency", "JobArrayTaskLimit", "BeginTime"}, j.Reason)
}

// Held reports whether the job will do nothing until somebody releases it.
func (j Job) Held() bool {
	return slices.Contains([]string{"REQUEUE_HOLD", "SPECIAL_EXIT", "RESV_DEL_HOLD"}, j.State)
}

// Installed returns an error unless the commands that a run needs are on the PATH.
func Installed() error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%s is not on the PATH; use --executor slurm on a cluster's login node, with Slurm loaded", name)
		}
	}
	return nil
}

var jobID = regexp.MustCompile(`(?m)^(\d+)(?:;(\S*))?\s*$`)

// Submit hands a script to sbatch, and returns the job's ID and cluster.
func Submit(ctx context.Context, args []string, script string) (id, cluster string, err error) {
	output, err := call(ctx, script, "sbatch", append([]string{"--parsable"}, args...)...)
	if err != nil {
		return "", "", err
	}
	match := jobID.FindStringSubmatch(output)
	if match == nil {
		return "", "", fmt.Errorf("it gave no job number, but said %q", output)
	}
	return match[1], match[2], nil
}

func user() string { return "--user=" + strconv.Itoa(os.Getuid()) }

// Queue returns this user's jobs on some clusters, or everyone's, with those that ended in the last few minutes.
func Queue(ctx context.Context, clusters string, everyone bool) ([]Job, error) {
	args := []string{"--all", "--noheader", "--array", "--states=all", "--format=%F|%K|%T|%r|%j"}
	if !everyone {
		args = append([]string{user()}, args...)
	}
	output, err := call(ctx, "", "squeue", On(clusters, args...)...)
	var jobs []Job
	cluster := clusters
	for line := range strings.Lines(output) {
		line = strings.TrimSpace(line)
		if name, ok := strings.CutPrefix(line, "CLUSTER: "); ok && clusters != "" {
			cluster = name
		} else if f := strings.SplitN(line, "|", 5); len(f) == 5 {
			index, _ := strconv.Atoi(f[1]) // "N/A" for a plain job
			jobs = append(jobs, Job{ID: f[0], Index: index, State: f[2], Reason: f[3], Name: f[4], Cluster: cluster})
		}
	}
	return jobs, err
}

// Cancel cancels this user's jobs of a name. The name is known even if sbatch was cut off before it gave an ID.
func Cancel(ctx context.Context, cluster, name string) error {
	_, err := call(ctx, "", "scancel", On(cluster, user(), "--name="+name)...)
	return err
}

// CancelArray cancels all the elements of the job's array.
func CancelArray(ctx context.Context, job Job) error {
	_, err := call(ctx, "", "scancel", On(job.Cluster, job.ID)...)
	return err
}

var privateData = regexp.MustCompile(`(?m)^PrivateData\s*=\s*(.*)$`)

// ShowsEveryone reports whether a cluster is known to show each user the jobs of the others.
func ShowsEveryone(ctx context.Context, cluster string) bool {
	output, _ := call(ctx, "", "scontrol", On(cluster, "show", "config")...)
	match := privateData.FindStringSubmatch(output)
	return match != nil && !strings.Contains(strings.ToLower(match[1]), "job")
}

var arrayLimit = regexp.MustCompile(`(?i)(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MaxArraySize returns how many elements an array may have: Slurm's default, if scontrol will not say.
func MaxArraySize(ctx context.Context, cluster string) int {
	output, _ := call(ctx, "", "scontrol", On(cluster, "show", "config")...)
	var limits []int
	for _, match := range arrayLimit.FindAllStringSubmatch(output, -1) {
		if limit, err := strconv.Atoi(match[1]); err == nil {
			limits = append(limits, max(limit, 1))
		}
	}
	if len(limits) == 0 {
		return 1001
	}
	return slices.Min(limits)
}

// Log returns the value of --output for logs whose paths start with prefix, and the path of one element's log.
func Log(prefix string, index int) (pattern, path string) {
	// A backslash anywhere turns off Slurm's % codes, so the elements have to share a log.
	if strings.Contains(prefix, `\`) {
		return strings.ReplaceAll(prefix, `\`, `\\`) + "-0.log", prefix + "-0.log"
	}
	return strings.ReplaceAll(prefix, "%", "%%") + "-%a.log", fmt.Sprintf("%s-%d.log", prefix, index)
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Quote writes words so that a POSIX shell reads them back as they are.
func Quote(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
