package main

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// keepToOneCore confines this goroutine, and the programs that it starts, to the first core that it may use.
func keepToOneCore() error {
	runtime.LockOSThread() // never unlocked, so the thread ends with the goroutine
	var allowed, chosen unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return err
	}
	core := 0
	for !allowed.IsSet(core) {
		core++
	}
	chosen.Set(core)
	return unix.SchedSetaffinity(0, &chosen)
}
