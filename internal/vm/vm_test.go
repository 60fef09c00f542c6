package vm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

func TestControlFlowFollowsEachLane(t *testing.T) {
	for code, want := range map[string]func(x int) int{
		"Y = X < 7 ? a : b*X;":                                          func(x int) int { return map[bool]int{true: 2, false: 3 * x}[x < 7] },
		"if (X > 0) Y = exp(X - X)*((int) c ^ 5);":                      func(x int) int { return 5 * min(x, 1) },
		"double old = X; X = Y; Y = old;":                               func(x int) int { return x },
		"for (int i = 0; i < X; i++) Y += i;":                           func(x int) int { return x * (x - 1) / 2 },
		"int i = 0; while (1) { if (i*i >= X) break; i++; } Y = i;":     func(x int) int { return int(math.Ceil(math.Sqrt(float64(x)))) },
		"for (int i = 0; ; i++) if (i == X) { Y = i; return; } Y = -1;": func(x int) int { return x },
		"double v[5] = {0}; v[(int) X % 5] = 1; Y = v[2];":              func(x int) int { return map[int]int{2: 1}[x%5] },
		"double *p = X > 9 ? &Y : &Z; *p = 4;":                          func(x int) int { return map[bool]int{true: 4}[x > 9] },
		"switch ((int) X) { case 1: Y++; case 2: Y++; break; default: Y = 9; }": func(x int) int {
			return 9 - map[int]int{1: 7, 2: 8}[x]
		},
		"int n = b; double v[n]; for (int i = 0; i < n; i++) v[i] = X + i; Y = dot_product(n, v, v);": func(x int) int {
			return x*x + (x+1)*(x+1) + (x+2)*(x+2)
		},
	} {
		r := newRig(t, code).advance(t, 1)
		for lane, got := range r.y {
			if got != float64(want(lane)) {
				t.Errorf("%s\nlane %d has Y = %v, want %d", code, lane, got, want(lane))
				break
			}
		}
	}
}

func TestStepValuesSurviveAnyOrderOfRuns(t *testing.T) {
	r := newRig(t, "Y += a*c;")
	for _, run := range [][3]int{{0, 3, 2}, {500, 30, 2}, {500, 30, 5}, {10, 1500, 5}, {10, 1500, 1}, {4999, 1, 1}} {
		first, count, a := run[0], run[1], run[2]
		r.y[0] = 0
		r.Set(slotA, float64(a))
		if err := r.Run(context.Background(), 1, first, count, nil); err != nil {
			t.Fatal(err)
		}
		if want := a * count * (2*first + count - 1) / 2; r.y[0] != float64(want) {
			t.Errorf("run %v gives %v, want %d", run, r.y[0], want)
		}
	}
}

// The body is what a filter pays for on each particle-step.
func TestBodyHoldsOnlyWhatChanges(t *testing.T) {
	for code, want := range map[string]int{
		"X += exp(a*c) + log(b);":        1,
		"X *= exp(q*a);":                 1,
		"X = X*Y + Z;":                   1,
		"double unused = sin(X); Y = X;": 1,
		"double *s = &X; for (int i = 0; i < 3; i++) s[i] *= a;": 3,
		"double *s = &X; for (int i = 0; i < b; i++) s[i] *= a;": 3,
	} {
		r := newRig(t, code).advance(t, 1)
		if got := len(r.tile) - r.code.bodyStart; got != want {
			t.Errorf("%s\ntakes %d instructions a step, want %d", code, got, want)
		}
	}
}

func TestDrawsOnlyWhatCWould(t *testing.T) {
	untouched := newRig(t, "Y = 1;").stream
	for code, draws := range map[string]bool{
		"Y = X < 0 && rnorm(0, 1) > 0;":       false,
		"Y = X >= 0 || rnorm(0, 1) > 0;":      false,
		"Y = a > 5 ? rnorm(0, 1) : 1;":        false,
		"if (X >= 0) return; Y = runif(0,1);": false,
		"Y = c*rlnorm(q/100, 1);":             false,
		"Y = X < 1 && rnorm(0, 1) > 0;":       true,
		"Y = (c + 1)*rlnorm(0, 1);":           true,
	} {
		if got := newRig(t, code).advance(t, 1).stream != untouched; got != draws {
			t.Errorf("%s\ndraws: %v, want %v", code, got, draws)
		}
	}
}

func TestZeroTimesAnOverflowIsStillNaN(t *testing.T) {
	r := newRig(t, "Y = c*rlnorm(2*q, 1);").advance(t, 1)
	if r.y[0] != 0 || !math.IsNaN(r.y[500]) {
		t.Errorf("got %v and %v, want 0 and NaN", r.y[0], r.y[500])
	}
}

func TestIdleLanesDoNotMoveTheStream(t *testing.T) {
	const code, lanes = "Y = rpois(X); if (X > 20) Z = rbinom(X, 0.5); for (int i = 0; i < X; i++) Z += 1;", 45
	clean, dirty := newRig(t, code), newRig(t, code)
	for lane := lanes; lane < simd.Tile; lane++ {
		dirty.x[lane] = []float64{1e300, math.NaN(), 5000}[lane%3]
	}
	for _, r := range []*rig{clean, dirty} {
		if err := r.Run(context.Background(), lanes, 0, 3, &r.stream); err != nil {
			t.Fatal(err)
		}
	}
	if clean.stream != dirty.stream || [lanes]float64(clean.z[:]) != [lanes]float64(dirty.z[:]) {
		t.Error("lanes beyond the live ones changed the draws")
	}
}

func TestFaultsHaveAPlace(t *testing.T) {
	for code, want := range map[string]string{
		"double v[4] = {0};\nY = v[(int) X];":               "2 lane 4: index 4 is outside v, whose length is 4",
		"double *s = &Y;\nif (X == 3) s[(int) a] = 1;":      "2 lane 3: index 3 is outside the states (X to Z), of which there are 3",
		"int n = X - 8;\nY = 5 % n;":                        "2 lane 8: integer division of 5 by zero",
		"double *p;\nif (X < 2) p = &Y;\n*p = 1;":           "3 lane 2: the pointer is not set, or its variable no longer exists",
		"double v[2] = {1, 2};\nY = dot_product(3, v, v);":  "2 lane 0: dot_product: index 2 is outside v, whose length is 2",
		"if (X > 99)\n error(\"X is %.1f%%\", X);":          "2 lane 100: X is 100.0%",
		"while (a > 0)\n for (int i = 0; i < c + 2; i++) ;": "1 lane 0: the loop has not ended after 10000000 turns",
	} {
		r := newRig(t, code)
		var fault *Fault
		if err := r.Run(context.Background(), simd.Tile, 0, 1, nil); !errors.As(err, &fault) {
			t.Errorf("%s\ngot %v, want a fault", code, err)
		} else if got := fmt.Sprintf("%d lane %d: %v", r.program.Positions[fault.Node].Line, fault.Lane, fault); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", code, got, want)
		}
	}
}

func TestCancellingStopsALoop(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	r := newRig(t, `while (X >= 0) Rprintf("turn");`)
	r.OnPrint(func(string) { cancel() })
	if err := r.Run(ctx, 1, 0, 1, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPrintingIsCapped(t *testing.T) {
	r := newRig(t, `if (X > 0) Rprintf("%3d %lg %5.2f\n", (int) X, X/3, a);`)
	var lines []string
	r.OnPrint(func(text string) { lines = append(lines, text) })
	r.advance(t, 10)
	if len(lines) != maxPrints+1 || lines[0] != "  1 0.333333  2.00\n" {
		t.Errorf("got %d lines, starting with %q", len(lines), lines[0])
	}
}

func TestRefusesWhatExpandsWithoutBound(t *testing.T) {
	globals := "double f0(double x) { return sin(x); }\n"
	for i := 1; i <= 40; i++ {
		globals += fmt.Sprintf("double f%d(double x) { return f%d(f%[2]d(x)); }\n", i, i-1)
	}
	if _, _, err := compileRig(globals, "X = f40(X);"); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("got %v", err)
	}
}

func TestRunDoesNotAllocate(t *testing.T) {
	r := newRig(t, `double rate[2] = {a, q}, out[2]; reulermultinom(2, X, rate, 0.01, out);
		for (int i = 0; i < out[0]; i++) Y += atan(c + rnorm(0, 1));`)
	for range stepsBeforeFusing + 1 { // the machine code is made once
		r.advance(t, 1)
	}
	if allocs := testing.AllocsPerRun(5, func() { r.advance(t, 3) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}
