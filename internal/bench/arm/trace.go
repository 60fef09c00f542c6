package main

import (
	"bufio"
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
)

// mark appears in qemu's log before and after the work that counts.
//
//go:noinline
func mark() {}

// runMarked is the side of a trace that runs under qemu.
func runMarked(w workload) error {
	runtime.LockOSThread()
	debug.SetGCPercent(-1)
	work, err := w.prepare()
	if err != nil {
		return err
	}
	mark()
	err = work()
	mark()
	return err
}

// A block is instructions up to a jump, as llvm-mca reads them.
type block struct{ instructions []string }

// A history is the blocks that ran, in order.
type history []*block

func trace(program, name, path string) (history, error) {
	ranges, err := loggedRanges(program)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command("qemu-aarch64-static", "-d", "in_asm,exec,nochain", "-dfilter", ranges, "-D", "/dev/stdout", program, "-traced", name)
	cmd.Env, cmd.Stderr = append(os.Environ(), "POMPFLOW_SIMD="+path, "GODEBUG=asyncpreemptoff=1"), os.Stderr
	log, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	ran, readErr := readLog(log)
	if err := errors.Join(readErr, cmd.Wait()); err != nil {
		return nil, fmt.Errorf("tracing %s: %w", name, err)
	}
	return ran, nil
}

// loggedRanges lists the addresses at which a filter works. Logging the program's start as well would take minutes.
func loggedRanges(program string) (string, error) {
	file, err := elf.Open(program)
	if err != nil {
		return "", err
	}
	defer file.Close()
	symbols, err := file.Symbols()
	if err != nil {
		return "", err
	}
	slices.SortFunc(symbols, func(a, b elf.Symbol) int { return cmp.Compare(a.Value, b.Value) })
	working := regexp.MustCompile(`/internal/(simd|dist|vm|jit|infer)\b|^main\.mark$|^math\.|^runtime\.(memmove|memclr)`)
	var ranges []string
	var start uint64
	for _, symbol := range symbols {
		switch wanted := elf.ST_TYPE(symbol.Info) == elf.STT_FUNC && working.MatchString(symbol.Name); {
		case wanted && start == 0:
			start = symbol.Value
		case !wanted && start != 0 && symbol.Value > start:
			ranges, start = append(ranges, fmt.Sprintf("%#x..%#x", start, symbol.Value-1)), 0
		}
	}
	const machineCode = "0x100000000..0xffffffffffff" // it is mapped far above the program
	return strings.Join(append(ranges, machineCode), ","), nil
}

// readLog returns what one thread ran between its marks. Qemu lists each block once, and then names it whenever it runs:
//
//	IN: main.mark
//	0x0007fe40:  d65f03c0  ret
//	Trace 0: 0x7fcc24000200 [0000000001009331/000000000007fe40/00000001/00000200] main.mark
func readLog(log io.Reader) (ran history, err error) {
	blocks := map[string]*block{} // by address
	var listed *block
	marks, markedThread := 0, ""
	lines := bufio.NewScanner(log)
	for lines.Scan() {
		switch line := lines.Text(); {
		case strings.HasPrefix(line, "IN:"):
			listed = &block{}
		case strings.HasPrefix(line, "0x"):
			fields := strings.Fields(line)
			if len(listed.instructions) == 0 {
				address := strings.TrimSuffix(fields[0], ":")
				blocks[strings.TrimLeft(address, "0x")] = listed
			}
			listed.instructions = append(listed.instructions, forMCA(fields[2], strings.Join(fields[3:], " ")))
		case strings.HasSuffix(line, " main.mark"):
			marks++
			markedThread, _, _ = strings.Cut(line, "0x")
		case marks == 1 && strings.HasPrefix(line, markedThread):
			_, rest, _ := strings.Cut(line, "/")
			address, _, _ := strings.Cut(rest, "/")
			ran = append(ran, blocks[strings.TrimLeft(address, "0")])
		}
	}
	if lines.Err() == nil && (marks != 2 || len(blocks) == 0) {
		return nil, errors.New("qemu's log lacks the marks or the instructions")
	}
	return ran, lines.Err()
}

var (
	takesAddress = regexp.MustCompile(`^(b|bl|b\..*|[ct]bn?z|adrp?)$`)
	lastNumber   = regexp.MustCompile(`#\w+$`)
)

// forMCA writes an instruction with a label for its address. A call becomes a jump, or it would count as 100 cycles.
func forMCA(name, operands string) string {
	if takesAddress.MatchString(name) {
		operands = lastNumber.ReplaceAllString(operands, "there")
	}
	switch name {
	case "bl":
		name = "b"
	case "blr":
		name = "br"
	case "ret":
		name, operands = "br", "x30"
	case ".byte": // qemu cannot name the atomic instructions, which are few
		name, operands = "nop", ""
	}
	return name + " " + operands
}

// sample returns as many of the instructions as llvm-mca can take in some seconds, and their share of the whole.
// They are unbroken runs, taken at random.
func (h history) sample() (instructions []string, share float64) {
	const most, runLength = 400_000, 500
	total := 0
	for _, b := range h {
		total += len(b.instructions)
	}
	random := rand.New(rand.NewPCG(1, 2))
	place, taking := 0, false
	for _, b := range h {
		for _, instruction := range b.instructions {
			if place%runLength == 0 {
				taking = random.IntN(total) < most
			}
			if place++; taking {
				instructions = append(instructions, instruction)
			}
		}
	}
	return instructions, float64(len(instructions)) / float64(total)
}
