package simd

import (
	"crypto/sha256"
	"encoding/binary"
	"flag"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

var points = flag.Int("points", 400, "random arguments for each range of TestAccuracy")

// The reference values are power series in big.Float.
const precision = 160

func exact(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

// series adds terms to 1, each the one before times x·ratio(k), until they no longer count.
func series(x *big.Float, ratio func(k int64) (num, den int64)) *big.Float {
	sum, term := exact(1).SetPrec(x.Prec()), exact(1).SetPrec(x.Prec())
	for k := int64(1); term.Sign() != 0 && term.MantExp(nil) > -int(x.Prec()); k++ {
		num, den := ratio(k)
		term.Mul(term, x).Mul(term, big.NewFloat(float64(num))).Quo(term, big.NewFloat(float64(den)))
		sum.Add(sum, term)
	}
	return sum
}

func times(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }
func over(a, b *big.Float) *big.Float  { return new(big.Float).Quo(a, b) }
func plus(a *big.Float, b float64) *big.Float {
	return new(big.Float).Add(a, exact(b))
}

// arcSeries is atanh(x) if sign is 1 and atan(x) if it is −1.
func arcSeries(x *big.Float, sign int64) *big.Float {
	return times(x, series(times(x, x), func(k int64) (int64, int64) { return sign * (2*k - 1), 2*k + 1 }))
}

var (
	exactLn2 = times(exact(2), arcSeries(over(exact(1), exact(3)), 1))
	// Enough of π to reduce the largest float64, from atan(1/2) + atan(1/3) = π/4.
	exactPi = times(exact(4), new(big.Float).Add(
		arcSeries(exact(0.5).SetPrec(1300), -1), arcSeries(over(exact(1).SetPrec(1300), exact(3)), -1)))
)

// reduce writes x as k·unit + r, with k whole and |r| < unit.
func reduce(x, unit *big.Float) (k *big.Int, r *big.Float) {
	k, _ = over(x, unit).Int(nil)
	return k, new(big.Float).Sub(x, times(new(big.Float).SetInt(k), unit)).SetPrec(precision)
}

func exactExp(x *big.Float) *big.Float {
	k, r := reduce(x, exactLn2)
	y := series(r, func(k int64) (int64, int64) { return 1, k })
	return y.SetMantExp(y, int(k.Int64()))
}

func exactLog(x *big.Float) *big.Float {
	m := new(big.Float)
	k := x.MantExp(m)
	y := times(exact(2), arcSeries(over(plus(m, -1), plus(m, 1)), 1))
	return y.Add(y, times(exact(float64(k)), exactLn2))
}

func exactSin(x float64) *big.Float {
	_, r := reduce(exact(x), times(exact(2), exactPi))
	return times(r, series(times(r, r), func(k int64) (int64, int64) { return -1, 2 * k * (2*k + 1) }))
}

func exactCos(x float64) *big.Float {
	_, r := reduce(exact(x), times(exact(2), exactPi))
	return series(times(r, r), func(k int64) (int64, int64) { return -1, 2 * k * (2*k - 1) })
}

// ulps is the error of got, in units of the last place of the true value.
func ulps(got float64, want *big.Float) float64 {
	if math.IsNaN(got) {
		return inf
	}
	diff := new(big.Float).Sub(exact(got), want)
	size, _ := diff.SetMantExp(diff, -max(want.MantExp(nil)-53, -1074)).Float64()
	return math.Abs(size)
}

func TestAccuracy(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	type span func() float64
	even := func(lo, hi float64) span { return func() float64 { return lo + (hi-lo)*rng.Float64() } }
	binary := func(lo, hi float64) span { return func() float64 { return math.Exp2(even(lo, hi)()) } }
	nearTurn := func() float64 { return math.Floor(binary(0, 40)()) * math.Pi / 2 }
	for _, c := range []struct {
		op    Op
		want  func(x float64) *big.Float
		spans []span
	}{
		{OpExp, func(x float64) *big.Float { return exactExp(exact(x)) }, []span{even(-2, 2), even(-745, 709), even(-745, -707)}},
		{OpExpm1, func(x float64) *big.Float { return plus(exactExp(exact(x)), -1) }, []span{even(-1.5, 1.5), even(-45, 45), binary(-60, 9)}},
		{OpTanh, func(x float64) *big.Float {
			e := exactExp(exact(2 * x))
			return over(plus(e, -1), plus(e, 1))
		}, []span{even(-1, 1), even(-22, 22), binary(-60, 0)}},
		{OpLog, func(x float64) *big.Float { return exactLog(exact(x)) }, []span{even(0.3, 3), even(0.999, 1.001), binary(-1074, 1023), binary(-1074, -1020)}},
		{OpLog1p, func(x float64) *big.Float { return exactLog(plus(exact(x), 1)) }, []span{even(-1, 3), binary(-60, 60), binary(60, 1023)}},
		{OpSin, exactSin, []span{even(-7, 7), binary(-60, 31), binary(30, 1023), nearTurn}},
		{OpCos, exactCos, []span{even(-7, 7), binary(-60, 31), binary(30, 1023), nearTurn}},
	} {
		for i, draw := range c.spans {
			worst, at := 0.0, 0.0
			for range *points {
				x := draw()
				if e := ulps(c.op.Scalar(x, 0, 0), c.want(x)); e > worst {
					worst, at = e, x
				}
			}
			t.Logf("%v, range %d: %.2f ulps at %v", c.op, i, worst, at)
			if worst > 1 {
				t.Fail()
			}
		}
	}
	for i, base := range []span{even(0.5, 2), even(0.999, 1.001), binary(-1074, 1023), even(0, 1e6)} {
		worst := 0.0
		for range *points {
			x := base()
			y := []span{even(-3, 3), even(-744, 709)}[rng.IntN(2)]() / math.Log2(x) * math.Log2E
			worst = max(worst, ulps(Pow(x, y), exactExp(times(exact(y), exactLog(exact(x))))))
		}
		t.Logf("pow, range %d: %.2f ulps", i, worst)
		if worst > 2 {
			t.Fail()
		}
	}
}

// Package math follows C at zeros, infinities, NaNs and the ends of the range.
func TestEdgesFollowC(t *testing.T) {
	check := func(call string, got, want float64) {
		special := want == 0 || math.IsInf(want, 0)
		if math.IsNaN(got) != math.IsNaN(want) || special && !same(got, want) || math.Abs(got-want) > 1e-12*math.Abs(want)+1e-323 {
			t.Errorf("%s = %v, want %v", call, got, want)
		}
	}
	for op, want := range map[Op]func(float64) float64{
		// On amd64 math.Exp overflows early, and math.Log is wrong for subnormals.
		OpExp: func(x float64) float64 { return math.Exp(x/2) * math.Exp(x/2) }, OpLog: func(x float64) float64 { return 2 * math.Log(math.Sqrt(x)) },
		OpExpm1: math.Expm1, OpLog1p: math.Log1p, OpSin: math.Sin, OpCos: math.Cos, OpTanh: math.Tanh,
	} {
		for _, x := range edges {
			if op != OpLog || x != 1-0x1p-53 {
				check(fmt.Sprintf("%v(%v)", op, x), op.Scalar(x, 0, 0), want(x))
			}
		}
		if got := op.Scalar(missing, 0, 0); !same(got, missing) {
			t.Errorf("%v loses a NaN's payload: %x", op, math.Float64bits(got))
		}
	}
	for _, x := range edges {
		for _, y := range edges {
			// Where the power is an ordinary number, math.Pow is too rough to compare with.
			if want := math.Pow(x, y); want == 0 || !(math.Abs(want) < inf) || math.Abs(want) == 1 && math.Abs(y) != 1e-17 || y == math.Floor(y) && math.Abs(y) < 50 {
				check(fmt.Sprintf("pow(%v, %v)", x, y), Pow(x, y), want)
			}
		}
	}
	if !same(Pow(missing, 3), missing) || !same(Pow(3, missing), missing) {
		t.Error("pow loses a NaN's payload")
	}
}

func TestExactPowers(t *testing.T) {
	for base := -100.0; base <= 100; base++ {
		for y, want := 0.0, 1.0; math.Abs(want) < 1<<53 && y < 60; y, want = y+1, want*base {
			if got := Pow(base, y); got != want {
				t.Errorf("pow(%v, %v) = %v, want %v", base, y, got, want)
			}
		}
		if got := Pow(base*base, 0.5); got != math.Abs(base) {
			t.Errorf("pow(%v, 0.5) = %v", base*base, got)
		}
	}
	for y := -1074; y <= 1023; y++ {
		if got := Pow(2, float64(y)); got != math.Ldexp(1, y) {
			t.Errorf("pow(2, %d) = %v", y, got)
		}
	}
	for y := range 23 {
		if got := Pow(10, float64(y)); got != math.Pow10(y) {
			t.Errorf("pow(10, %d) = %v", y, got)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100000 {
		if x := sample(rng, 0); !same(Pow(x, 1), x) || !same(Pow(x, 2), x*x) {
			t.Fatalf("pow(%v, 1) = %v and its square is %v", x, Pow(x, 1), Pow(x, 2))
		}
	}
}

// TestGoldenOps pins the bits of the scalar forms on every machine; TestKernelsMatchScalars extends
// that to the kernels. A change here changes stored results, and needs new algorithm versions.
func TestGoldenOps(t *testing.T) {
	const want = "d0de0b10e6c58e49"
	hash := sha256.New()
	for _, op := range []Op{OpToInt, OpFmax, OpFmin, OpMulAdd, OpMulSub, OpSubMul, OpSumMul, OpFMA, OpExp, OpExpm1, OpTanh, OpLog, OpLog1p, OpPow, OpSin, OpCos} {
		rng := rand.New(rand.NewPCG(1, 2))
		results := make([]float64, 20000)
		for i := range results {
			results[i] = op.Scalar(sample(rng, i%5), sample(rng, i%5), sample(rng, i%5))
			if math.IsNaN(results[i]) {
				results[i] = missing
			}
		}
		binary.Write(hash, binary.LittleEndian, results)
	}
	if got := fmt.Sprintf("%.8x", hash.Sum(nil)); got != want {
		t.Errorf("hash %s, want %s", got, want)
	}
}
