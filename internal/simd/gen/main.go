// Command gen turns the descriptions in package lane into the kernels of package simd: for each,
// AVX-512, AVX2 and NEON assembly, a plain Go twin and, on request, a scalar function. It runs in
// simd's directory, by go generate.
//
// A description is inlined into one graph of values (stmt.go, expr.go, ir.go). The graph is
// written as Go (twin.go), or lowered to vector instructions (asm.go, stagger.go, lower*.go) that are
// tidied (tidy.go), given registers (alloc.go) and written as assembly. A back end (backend.go) chooses and
// writes each processor's instructions.
//
// No pass changes the order or the rounding of floating-point operations, so all forms give the same bits.
package main

import (
	"log"
	"os"
	"path/filepath"
)

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	files, err := generate("lane")
	if err != nil {
		return err
	}
	old, err := filepath.Glob(prefix + "*")
	if err != nil {
		return err
	}
	for _, name := range old {
		if err := os.Remove(name); err != nil {
			return err
		}
	}
	for name, text := range files {
		if err := os.WriteFile(name, text, 0o666); err != nil {
			return err
		}
	}
	return nil
}
