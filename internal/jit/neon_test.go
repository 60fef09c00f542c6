package jit

import (
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"
)

// disassemble reads code back with a library that knows nothing of this package.
func disassemble(t *testing.T, code []byte) (lines []string) {
	t.Helper()
	for ; len(code) > 0; code = code[4:] {
		instruction, err := arm64asm.Decode(code)
		if err != nil {
			t.Fatalf("% x: %v", code[:4], err)
		}
		lines = append(lines, strings.TrimSpace(arm64asm.GNUSyntax(instruction)))
	}
	return lines
}

func twoWaysOfNEON() *neon { return newNEON(layout{processor: processors["neon"], ways: 2}).(*neon) }

// Several operations take other instructions when their destination is one of their operands.
func TestNEONOperationsMeanWhatTheySay(t *testing.T) {
	withoutArrangements := strings.NewReplacer(".2d", "", ".16b", "")
	for _, c := range []struct {
		op   operation
		dst  int
		args []int
		want string
	}{
		{add, 29, []int{1, 18}, "fadd v29, v1, v18"},
		{sub, 0, []int{1, 2}, "fsub v0, v1, v2"},
		{mul, 0, []int{1, 2}, "fmul v0, v1, v2"},
		{div, 0, []int{1, 2}, "fdiv v0, v1, v2"},
		{sqrt, 0, []int{1}, "fsqrt v0, v1"},
		{floor, 0, []int{1}, "frintm v0, v1"},
		{ceil, 0, []int{1}, "frintp v0, v1"},
		{trunc, 0, []int{1}, "frintz v0, v1"},
		{roundEven, 0, []int{1}, "frintn v0, v1"},
		{addBits, 0, []int{1, 2}, "add v0, v1, v2"},
		{toExponent, 0, []int{1}, "shl v0, v1, #52"},
		{and, 0, []int{1, 2}, "and v0, v1, v2"},
		{andNot, 0, []int{1, 2}, "bic v0, v2, v1"},
		{or, 0, []int{1, 2}, "orr v0, v1, v2"},
		{xor, 0, []int{1, 2}, "eor v0, v1, v2"},
		{less, 0, []int{1, 2}, "fcmgt v0, v2, v1"},
		{lessOrEqual, 0, []int{1, 2}, "fcmge v0, v2, v1"},
		{notLessOrEqual, 0, []int{1, 2}, "fcmge v0, v2, v1; mvn v0, v0"},
		{equal, 0, []int{1, 2}, "fcmeq v0, v1, v2"},
		{unequal, 0, []int{1, 2}, "fcmeq v0, v1, v2; mvn v0, v0"},
		{lesser, 0, []int{1, 2}, "fcmgt v0, v2, v1; bsl v0, v1, v2"},
		{lesser, 1, []int{1, 2}, "fcmgt v31, v2, v1; bif v1, v2, v31"},
		{greater, 2, []int{1, 2}, "fcmgt v31, v1, v2; bit v2, v1, v31"},
		{blend, 0, []int{1, 2, 3}, "mov v0, v1; bsl v0, v2, v3"},
		{blend, 1, []int{1, 2, 3}, "bsl v1, v2, v3"},
		{blend, 2, []int{1, 2, 3}, "bif v2, v3, v1"},
		{blend, 3, []int{1, 2, 3}, "bit v3, v2, v1"},
		{fma, 0, []int{1, 2, 3}, "mov v0, v3; fmla v0, v1, v2"},
		{fma, 2, []int{1, 2, 3}, "mov v31, v3; fmla v31, v1, v2; mov v2, v31"},
		{fma, 3, []int{1, 2, 3}, "fmla v3, v1, v2"},
	} {
		a := twoWaysOfNEON()
		a.operate(c.op, c.dst, c.args)
		if got := withoutArrangements.Replace(strings.Join(disassemble(t, a.code), "; ")); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

// This loop has each instruction that is not in package neonword.
func TestNEONLoopMeansWhatItSays(t *testing.T) {
	const pointedAt, nearCell, farCell, farSpill = 4095, 3, 70000, 4096
	a := twoWaysOfNEON()
	a.point(pointedAt)
	a.spread(29, home{kind: inUniform, index: nearCell})
	a.startLoop()
	a.load(1, home{inVector, pointedAt, 0})
	a.load(2, home{kind: inSpills, index: farSpill - 1})
	a.operateOnMemory(sub, 3, []int{1}, home{kind: inSpills, index: farSpill})
	a.returnIfAny(17)
	a.store(3, home{kind: inSpills, index: 1})
	a.store(19, home{inVector, farCell, 1})
	code, _ := a.endLoop()
	want := `
ldr x9, [x6,#32760]
ldr x0, [x6,#24]
ld1r {v29.2d}, [x0]
add x2, x1, #0x10
ldr q1, [x9,x1]
ldr q2, [x7,#65520]
mov x8, #0x0
movk x8, #0x1, lsl #16
ldr q30, [x7,x8]
fsub v3.2d, v1.2d, v30.2d
umaxp v31.4s, v17.4s, v17.4s
fmov x8, d31
cbnz x8, .+0x28
str q3, [x7,#16]
mov x8, #0x8b80
movk x8, #0x8, lsl #16
ldr x0, [x6,x8]
str q19, [x0,x2]
add x1, x1, #0x20
add x2, x2, #0x20
cmp x1, x5
b.cc .+0xffffffffffffffbc
lsr x1, x1, #3
str x1, [sp,#48]
ret`
	if got := "\n" + strings.Join(disassemble(t, code), "\n"); got != want {
		t.Errorf("got%s\n\nwant%s", got, want)
	}
}

// The system has X18, and Go has X27 to X30. Writing to one of them would go wrong only now and then.
func TestNEONLoopsLeaveReservedRegistersAlone(t *testing.T) {
	r, usedLast := rand.New(rand.NewPCG(1, 2)), false
	for range 50 {
		steps := randomStretch(r, 100, 1+r.IntN(200))
		for _, line := range disassemble(t, bestLoop(steps, processors["neon"]).code) {
			for _, word := range strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(" ,[]", c) }) {
				switch word {
				case "x18", "x27", "x28", "x29", "x30":
					t.Fatalf("%q uses a reserved register", line)
				case "x26":
					usedLast = true
				}
			}
		}
	}
	if !usedLast {
		t.Error("no loop needed all the registers that it may have")
	}
}
