//go:build !((unix || windows) && amd64) && !linux && !darwin

package jit

const canExecute = false

func makeExecutable([]byte) ([]byte, error) { return nil, ErrUnavailable }

func release([]byte) {}
