package simd

import (
	"fmt"
	"os"
	"strings"
)

// The paths, slowest first.
const (
	pathGo = iota
	pathAVX2
	pathAVX512
)

type pathInfo struct {
	name    string
	kernels *kernelTable // nil if this machine cannot run them
}

var (
	paths = [...]pathInfo{
		pathGo:     {"go", &kernelsGo},
		pathAVX2:   {"avx2", usableAVX2()},
		pathAVX512: {"avx512", usableAVX512()},
	}
	current int
	envErr  error
)

func init() {
	for i, p := range paths {
		if p.kernels != nil {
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
func Path() string { return paths[current].name }

// Paths names the paths that this machine can run, slowest first.
func Paths() []string {
	var names []string
	for _, p := range paths {
		if p.kernels != nil {
			names = append(names, p.name)
		}
	}
	return names
}

// Use changes the path. Nothing else in this package may run meanwhile, and a Kernel that was
// looked up earlier stays on its path.
func Use(name string) error {
	for i, p := range paths {
		if p.name != name {
			continue
		}
		if p.kernels == nil {
			return fmt.Errorf("this machine cannot run %s; it can run %s", name, strings.Join(Paths(), ", "))
		}
		current = i
		return nil
	}
	return fmt.Errorf("unknown path %q; want go, avx2 or avx512", name)
}
