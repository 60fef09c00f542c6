//go:build unix

package runner

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// lockFolder waits until no other process has the folder locked. The system frees the lock of a process that is killed.
// Where there are no such locks, as on some network disks, or after a long wait, it goes on without.
func lockFolder(dir string) (unlock func()) {
	folder, err := os.Open(dir)
	if err != nil {
		return func() {}
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != unix.EWOULDBLOCK && err != unix.EINTR {
			break
		}
	}
	return func() { folder.Close() }
}
