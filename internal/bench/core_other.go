//go:build unix && !linux

package main

// keepToOneCore leaves the choice of core to the system, so the ratios of gain scatter more than on Linux.
func keepToOneCore() error { return nil }
