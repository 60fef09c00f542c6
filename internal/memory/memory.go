// Package memory finds how much memory this process may really use, so that work can be refused or put off before
// the allocator ends the program. No result depends on it.
package memory

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"strconv"
	"sync"
)

// Limit is an amount of memory, and what imposes it.
type Limit struct {
	Bytes  float64
	Source string // such as "this job"
}

// Available returns the tightest limit that the machine, the cgroup, the Slurm job and ulimit set.
var Available = sync.OnceValue(func() Limit {
	tightest := Limit{math.Inf(1), "this machine"}
	for _, limit := range append(systemLimits(), slurmLimit(os.Getenv)) {
		if limit.Bytes > 0 && limit.Bytes < tightest.Bytes {
			tightest = limit
		}
	}
	return tightest
})

// slurmLimit returns that of the job that this process runs in. Some clusters enforce it without a cgroup.
func slurmLimit(getenv func(string) string) Limit {
	number := func(name string) float64 {
		x, _ := strconv.ParseFloat(getenv(name), 64) // 0 if absent
		return x
	}
	megabytes := cmp.Or(number("SLURM_MEM_PER_NODE"), number("SLURM_MEM_PER_CPU")*max(number("SLURM_CPUS_ON_NODE"), 1))
	return Limit{megabytes * (1 << 20), "this Slurm job"}
}

// Usable returns what work may take of the limit. The rest is for the program itself, and for garbage.
func (l Limit) Usable() float64 { return 0.75 * l.Bytes }

// Check returns an error if so many bytes are more than is usable. Its text follows a subject: "the table ...".
func (l Limit) Check(bytes float64) error {
	if bytes <= l.Usable() {
		return nil
	}
	return fmt.Errorf("would need about %s of memory, and %s leaves only %s for work", size(bytes), l.Source, size(l.Usable()))
}

// Check is that of the Available limit.
func Check(bytes float64) error { return Available().Check(bytes) }

func size(bytes float64) string {
	if bytes < 1<<30 {
		return fmt.Sprintf("%.0f MB", bytes/(1<<20))
	}
	return fmt.Sprintf("%.1f GB", bytes/(1<<30))
}
