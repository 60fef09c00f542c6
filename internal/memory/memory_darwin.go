package memory

import "golang.org/x/sys/unix"

func systemLimits() []Limit {
	bytes, _ := unix.SysctlUint64("hw.memsize") // 0 is no limit
	return []Limit{{float64(bytes), "this machine"}}
}
