//go:build !amd64 && !arm64

package jit

func call(*byte, int, int, **float64, *float64) int { panic("jit: there is no code to run") }
