package main

import (
	"math"
	"slices"
	"strings"
	"testing"
)

const exampleLog = `----------------
IN: main.work
0x00010100:  4e61d400  fadd     v0.2d, v0.2d, v1.2d
0x00010104:  97ffffbf  bl       #0x10000

Trace 0: 0x7f01 [0000000001009331/0000000000010100/00000001/00000200] main.work
----------------
IN: main.mark
0x00010000:  d65f03c0  ret

Trace 0: 0x7f02 [0000000001009331/0000000000010000/00000001/00000200] main.mark
Trace 0: 0x7f01 [0000000001009331/0000000000010100/00000001/00000200] main.work
Trace 1: 0x7f01 [0000000001009331/0000000000010100/00000001/00000200] main.work
----------------
IN: 
0x5500000000:  b5000048  cbnz     x8, #0x5500000008

Trace 0: 0x7f03 [0000000001009331/0000005500000000/00000001/00000200] 
Trace 0: 0x7f02 [0000000001009331/0000000000010000/00000001/00000200] main.mark
Trace 0: 0x7f01 [0000000001009331/0000000000010100/00000001/00000200] main.work
`

func TestOnlyOneThreadsWorkBetweenTheMarksCounts(t *testing.T) {
	ran, err := readLog(strings.NewReader(exampleLog))
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"fadd v0.2d, v0.2d, v1.2d", "b there", "cbnz x8, there"}
	if got, share := ran.sample(); !slices.Equal(got, want) || share != 1 {
		t.Errorf("got %q, a share of %v", got, share)
	}
	if _, err := readLog(strings.NewReader(strings.ReplaceAll(exampleLog, "main.mark", "main.other"))); err == nil {
		t.Error("a log without marks was taken")
	}
}

func TestASampleStandsForTheWhole(t *testing.T) {
	early, late := &block{slices.Repeat([]string{"early"}, 10)}, &block{slices.Repeat([]string{"late"}, 10)}
	ran := slices.Concat(slices.Repeat(history{early}, 300_000), slices.Repeat(history{late}, 100_000))
	instructions, share := ran.sample()
	if estimate := float64(slices.Index(instructions, "late")) / share; share > 0.2 || math.Abs(estimate/3e6-1) > 0.1 {
		t.Errorf("a share of %v puts the early instructions at %v, want 3e6", share, estimate)
	}
}
