package simd

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// The paths. Of those that one machine can run, the slowest comes first.
const (
	pathGo = iota
	pathAVX2
	pathAVX512
	pathNEON
	pathCount
)

var (
	pathNames = [pathCount]string{"go", "avx2", "avx512", "neon"}
	paths     = usablePaths() // their kernels; nil where this machine cannot run them
	current   int
	envErr    error
)

func init() {
	for i, kernels := range paths {
		if kernels != nil {
			current = i
		}
	}
	if name := os.Getenv("POMPFLOW_SIMD"); name != "" {
		if err := Use(name); err != nil {
			envErr = fmt.Errorf("POMPFLOW_SIMD: %w", err)
		}
	}
}

// Err reports a value of POMPFLOW_SIMD that could not be followed. The fastest path is then in use.
func Err() error { return envErr }

// Path names the path in use: the one that POMPFLOW_SIMD asks for, or else the fastest.
func Path() string { return pathNames[current] }

// Paths names the paths that this machine can run, slowest first.
func Paths() []string {
	var names []string
	for i, kernels := range paths {
		if kernels != nil {
			names = append(names, pathNames[i])
		}
	}
	return names
}

// Use changes the path. Nothing else in this package may run meanwhile, and a Kernel that was
// looked up earlier stays on its path.
func Use(name string) error {
	path := slices.Index(pathNames[:], name)
	if path < 0 {
		return fmt.Errorf("unknown path %q; want go, avx2, avx512 or neon", name)
	}
	if paths[path] == nil {
		return fmt.Errorf("this machine cannot run %s; it can run %s", name, strings.Join(Paths(), ", "))
	}
	current = path
	return nil
}
