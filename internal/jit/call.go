//go:build amd64 || arm64

package jit

// call runs a loop over some lanes, and returns the one at which it stopped.
//
//go:noescape
func call(code *byte, first, end int, cells **float64, scratch *float64) int
