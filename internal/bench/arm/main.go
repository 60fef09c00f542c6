// Command arm estimates how much faster the path neon is than plain Go, for want of an ARM machine.
// It runs each workload under qemu, and gives the instructions that ran to llvm-mca. That knows
// a processor's units and latencies, but nothing of caches or of mispredicted branches.
//
// It needs qemu-aarch64-static, and llvm-mca of LLVM 19 or later. From the project's root:
//
//	go run ./internal/bench/arm [-mca PROGRAM] [WORKLOAD...]
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

var processors = []string{"apple-m1", "neoverse-n1", "neoverse-v2"}

func main() {
	log.SetFlags(0)
	mca := flag.String("mca", "llvm-mca", "the name of llvm-mca, such as llvm-mca-19")
	traced := flag.Bool("traced", false, "just run the workloads; the tracer sets this")
	flag.Parse()
	chosen, err := choose(flag.Args())
	if err == nil && *traced {
		err = runMarked(chosen[0])
	} else if err == nil {
		err = estimate(*mca, chosen)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// choose returns the workloads that have these names, or all of them if there is no name.
func choose(names []string) (chosen []workload, err error) {
	if len(names) == 0 {
		return workloads, nil
	}
	for _, name := range names {
		place := slices.IndexFunc(workloads, func(w workload) bool { return w.name == name })
		if place < 0 {
			return nil, fmt.Errorf("there is no workload %q", name)
		}
		chosen = append(chosen, workloads[place])
	}
	return chosen, nil
}

func estimate(mca string, chosen []workload) (err error) {
	dir, err := os.MkdirTemp("", "pompflow-arm")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	program := filepath.Join(dir, "arm64")
	build := exec.Command("go", "build", "-o", program, "./internal/bench/arm")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	fmt.Printf("| work | %s |\n|---%s|\n", strings.Join(processors, " | "), strings.Repeat("|---", len(processors)))
	for _, w := range chosen {
		plain, plainErr := cycles(mca, program, w.name, "go")
		vector, vectorErr := cycles(mca, program, w.name, "neon")
		if err := errors.Join(plainErr, vectorErr); err != nil {
			return err
		}
		fmt.Print("| ", w.name)
		for i := range processors {
			fmt.Printf(" | %.1f", plain[i]/vector[i])
		}
		fmt.Println(" |")
	}
	return nil
}

// cycles returns a workload's time on each processor.
func cycles(mca, program, name, path string) (cycles []float64, err error) {
	ran, err := trace(program, name, path)
	if err != nil {
		return nil, err
	}
	sample, share := ran.sample()
	for _, processor := range processors {
		cmd := exec.Command(mca, "-mtriple=aarch64", "-mcpu="+processor, "-iterations=1", "-instruction-info=false", "-resource-pressure=false")
		cmd.Stdin, cmd.Stderr = strings.NewReader(strings.Join(sample, "\n")), os.Stderr
		report, err := cmd.Output()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", mca, err)
		}
		_, rest, _ := strings.Cut(string(report), "Total Cycles:")
		var total float64
		if _, err := fmt.Sscan(rest, &total); err != nil {
			return nil, fmt.Errorf("%s gave no count of cycles: %w", mca, err)
		}
		cycles = append(cycles, total/share)
	}
	return cycles, nil
}
