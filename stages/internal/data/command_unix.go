//go:build unix

package data

import (
	"os/exec"
	"syscall"
)

// cancelChildrenToo gives a program a process group of its own, so that an interruption ends all that it started.
func cancelChildrenToo(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
