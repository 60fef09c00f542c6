//go:build !(unix && amd64)

package jit

const canExecute = false

func makeExecutable([]byte) ([]byte, error) { return nil, ErrUnavailable }

func release([]byte) {}

func call(*byte, int, int, **float64, *float64) int { panic("jit: there is no code to run") }
