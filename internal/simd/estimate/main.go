// Command estimate says how much faster the NEON kernels should be than plain Go, for want of an ARM machine.
// It runs each kernel on one tile under qemu, and gives the instructions that ran to llvm-mca. That knows
// a processor's units and latencies, but nothing of caches or of mispredicted branches.
//
// It needs qemu-aarch64-static, and llvm-mca and llvm-objdump of LLVM 19 or later. From the project's root:
//
//	go run ./internal/simd/estimate [-llvm SUFFIX]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/simd"
)

var processors = []string{"apple-m1", "neoverse-n1", "neoverse-v2"}

type workload struct {
	name string
	run  func(v []*simd.Vec)
}

func op(op simd.Op) workload {
	return workload{op.String(), func(v []*simd.Vec) { op.Kernel(0)(simd.Tile, &v[3][0], &v[0][0], &v[1][0], &v[2][0]) }}
}

// workloads are the kernels in which filters spend most of their time. Their vectors 0 to 2 hold numbers between 0 and 1.
var workloads = []workload{
	op(simd.OpMulAdd), op(simd.OpSelect), op(simd.OpExp), op(simd.OpLog), op(simd.OpPow),
	{"normal draws", func(v []*simd.Vec) { (&simd.Random{{1}, {2}, {3}, {4}}).Normals(simd.Tile, v[3]) }},
	{"binomial, sorting", func(v []*simd.Vec) { simd.BinomialSort(simd.Tile, v[3], v[4], v[0], v[5], v[1]) }},
	{"binomial, wide", func(v []*simd.Vec) { simd.BinomialWide(simd.Tile, v[3], v[1], v[5], v[2]) }},
}

func main() {
	log.SetFlags(0)
	llvm, only := flag.String("llvm", "", "what follows the names of LLVM's programs, such as -19"), flag.String("only", "", "just run this workload")
	flag.Parse()
	if *only != "" {
		runWorkload(*only)
	} else if err := estimate(*llvm); err != nil {
		log.Fatal(err)
	}
}

func runWorkload(name string) {
	v := simd.NewVecs(6)
	for lane := range simd.Tile {
		v[0][lane], v[1][lane], v[2][lane], v[5][lane] = float64(1+lane*37%99)/100, float64(1+lane*53%99)/100, 0.3, 1000
	}
	for _, w := range workloads {
		if w.name == name {
			w.run(v)
		}
	}
}

func output(input string, environment []string, words ...string) (string, error) {
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stdin, cmd.Stderr, cmd.Env = strings.NewReader(input), os.Stderr, append(os.Environ(), environment...)
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", words[0], err)
	}
	return string(out), nil
}

// A tracer has this program built for arm64, and the instructions of its package simd by address.
type tracer struct {
	program, llvm string
	instructions  map[uint64]string
	first, last   uint64
}

func estimate(llvm string) (err error) {
	dir, err := os.MkdirTemp("", "pompflow-estimate")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	t := &tracer{program: filepath.Join(dir, "arm64"), llvm: llvm, instructions: map[uint64]string{}}
	if err := t.build(); err != nil {
		return err
	}
	fmt.Printf("| kernel | %s |\n|---%s|\n", strings.Join(processors, " | "), strings.Repeat("|---", len(processors)))
	for _, w := range workloads {
		plain, plainErr := t.cycles(w, "go")
		vector, vectorErr := t.cycles(w, "neon")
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

func (t *tracer) build() error {
	if _, err := output("", []string{"GOOS=linux", "GOARCH=arm64"}, "go", "build", "-o", t.program, "./internal/simd/estimate"); err != nil {
		return err
	}
	listing, err := output("", nil, "llvm-objdump"+t.llvm, "-d", "--no-show-raw-insn", t.program)
	instruction, target := regexp.MustCompile(`(?m)^ +([0-9a-f]+):\s+(.*)$`), regexp.MustCompile(`0x[0-9a-f]+ <.*>`)
	asJumps := strings.NewReplacer("bl\t", "b\t", "blr\t", "br\t", "ret", "br x30") // llvm-mca would count a call as 100 cycles
	for function := range strings.SplitSeq(listing, "\n\n") {
		if name, _, _ := strings.Cut(function, "\n"); !strings.Contains(name, "/internal/simd.") {
			continue
		}
		for _, match := range instruction.FindAllStringSubmatch(function, -1) {
			t.last, _ = strconv.ParseUint(match[1], 16, 64)
			t.first = cmp.Or(t.first, t.last)
			t.instructions[t.last] = asJumps.Replace(target.ReplaceAllString(match[2], "there"))
		}
	}
	return err
}

// trace returns the instructions of package simd that a workload runs.
func (t *tracer) trace(name, path string) (ran []string, err error) {
	text, err := output("", []string{"POMPFLOW_SIMD=" + path, "QEMU_SINGLESTEP=1", "QEMU_ONE_INSN_PER_TB=1"}, "qemu-aarch64-static",
		"-d", "exec,nochain", "-dfilter", fmt.Sprintf("%#x..%#x", t.first, t.last), "-D", "/dev/stdout", t.program, "-only", name)
	for _, match := range regexp.MustCompile(`\[\w+/(\w+)/`).FindAllStringSubmatch(text, -1) {
		if address, _ := strconv.ParseUint(match[1], 16, 64); t.instructions[address] != "" {
			ran = append(ran, t.instructions[address])
		}
	}
	return ran, err
}

// cycles returns a workload's time on each processor.
func (t *tracer) cycles(w workload, path string) (cycles []float64, err error) {
	setUp, setUpErr := t.trace("nothing", path)
	ran, ranErr := t.trace(w.name, path)
	if err := errors.Join(setUpErr, ranErr); err != nil {
		return nil, err
	}
	for _, processor := range processors {
		report, err := output(strings.Join(ran[len(setUp):], "\n"), nil, "llvm-mca"+t.llvm, "-mtriple=aarch64", "-mcpu="+processor,
			"-iterations=1", "-instruction-info=false", "-resource-pressure=false")
		_, rest, _ := strings.Cut(report, "Total Cycles:")
		var total float64
		if _, scanErr := fmt.Sscan(rest, &total); scanErr != nil {
			return nil, errors.Join(err, scanErr)
		}
		cycles = append(cycles, total)
	}
	return cycles, nil
}
