//go:build !unix

package data

import "os/exec"

// cancelChildrenToo has nothing to do on Windows, where Ctrl-C reaches every process of the console.
func cancelChildrenToo(*exec.Cmd) {}
