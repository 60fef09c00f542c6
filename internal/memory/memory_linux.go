package memory

import (
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

func systemLimits() []Limit {
	root := os.DirFS("/")
	limits := cgroupLimits(root)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		limits = append(limits, Limit{(float64(info.Totalram) + float64(info.Totalswap)) * float64(info.Unit), "this machine"})
	}
	// Go reserves much address space before it has used any. The first field of statm counts that, in pages.
	var pages float64
	statm, _ := fs.ReadFile(root, "proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &pages) // without it, the limit counts whole
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) == nil && limit.Cur != unix.RLIM_INFINITY {
		limits = append(limits, Limit{max(float64(limit.Cur)-pages*float64(os.Getpagesize()), 64<<20), "ulimit -v"})
	}
	if unix.Getrlimit(unix.RLIMIT_DATA, &limit) == nil && limit.Cur != unix.RLIM_INFINITY {
		limits = append(limits, Limit{float64(limit.Cur), "ulimit -d"})
	}
	return limits
}
