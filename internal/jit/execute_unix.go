//go:build (unix && amd64) || linux || darwin

package jit

import "golang.org/x/sys/unix"

const canExecute = true

// makeExecutable returns a copy of some code in memory that can be run, and can no longer be written.
// On ARM, the instruction cache must be told of new code. Linux and macOS do that as a page becomes executable.
func makeExecutable(code []byte) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return nil, err
	}
	copy(memory, code)
	if err := unix.Mprotect(memory, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		release(memory)
		return nil, err
	}
	return memory, nil
}

// release frees code. If that fails, a few pages are lost until the program ends.
func release(memory []byte) { _ = unix.Munmap(memory) }
