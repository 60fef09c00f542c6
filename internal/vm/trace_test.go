package vm

import (
	"fmt"
	"testing"

	"github.com/pompflow/pompflow/internal/dist"
)

func TestTraceFindsWhereANaNWasBorn(t *testing.T) {
	for code, want := range map[string]string{
		"double n = X/2;\nY += rbinom(n, 0.1);":                                       "2 step 0: rbinom(size = 2.5, prob = 0.1): size must be whole; use nearbyint",
		"Z = X < 0 ? sqrt(-1 - X) : 0;\nY += (X - 5)/(X - 5);":                        "2 step 0: 0 / 0: zero divided by zero has no value",
		"double u = (c - 2)/(c - 2);\nY += X*u;":                                      "1 step 2: 0 / 0: zero divided by zero has no value",
		"double u = exp(200*X);\nY = u - u;":                                          "2 step 399: Inf - Inf: a value has become infinite",
		"Y += dpois(R_NaReal, X, 1);":                                                 "1 step 0: dpois(x = NA, lambda = 5, give_log = 1): x is NA: a missing value (test it with ISNA), or a variable that was never set",
		"double r[2] = {1, 4 - q}, n[2];\nreulermultinom(2, 9, r, 1, n);\nY += n[0];": "2 step 0: reulermultinom(size = 9, rate = -1, dt = 1): every rate must be finite and not negative",
	} {
		r, tracer := newRig(t, code), NewTracer()
		r.Trace(tracer)
		birth := tracer.Explain(r.advance(t, 400).y[5])
		if birth == nil {
			t.Errorf("%s\nno birth for %v", code, r.y[5])
			continue
		}
		got := fmt.Sprintf("%d step %d: %s: %s", r.program.Positions[birth.Node].Line, birth.Step, birth.Call(), birth.Reason())
		if got != want || birth.Inputs[slotA] != 2 {
			t.Errorf("%s\ngot  %s, with a = %v\nwant %s", code, got, birth.Inputs[slotA], want)
		}
	}
}

func TestTracingChangesNoValue(t *testing.T) {
	const code = "Y += X > 99 ? sqrt(X - 100)*rnorm(0, 1) : rpois(X); Z = ISNA(R_NaReal + X);"
	plain, traced := newRig(t, code), newRig(t, code)
	traced.Trace(NewTracer())
	if *plain.advance(t, 5).y != *traced.advance(t, 5).y || traced.z[0] != 1 {
		t.Error("the traced run differs")
	}
	if !dist.IsNA(withTag(dist.NA, maxTag)) {
		t.Error("a tag hides NA")
	}
}

func TestHarmlessNaNsDoNotUseUpTheTags(t *testing.T) {
	r, tracer := newRig(t, "Z = sqrt(-1 - X); if (a > 5) Y = log(-X);"), NewTracer()
	r.Trace(tracer)
	for range 2 * maxTag / len(r.z) {
		r.advance(t, 1)
	}
	r.Set(slotA, 9)
	if birth := tracer.Explain(r.advance(t, 1).y[1]); birth == nil || birth.Call() != "log(-1)" {
		t.Errorf("got %+v", birth)
	}
}
