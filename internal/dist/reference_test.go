package dist

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// evaluate gives the value of a number, a constant, or a call whose arguments are those.
func evaluate(t *testing.T, text string) float64 {
	t.Helper()
	name, list, isCall := strings.Cut(strings.TrimSuffix(text, ")"), "(")
	if !isCall {
		if x, ok := Constants[text]; ok {
			return x
		}
		x, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		return x
	}
	var args []float64
	for arg := range strings.SplitSeq(list, ",") {
		args = append(args, evaluate(t, strings.TrimSpace(arg)))
	}
	f := Lookup(name)
	if f == nil || len(f.Args) != len(args) {
		t.Fatalf("%s: no function of that name and arity", text)
	}
	return f.Scalar(args)
}

// agrees allows a relative error, or 1e-12 where 0 is expected.
func agrees(got, want, tolerance float64) bool {
	if want == 0 {
		return math.Abs(got) <= 1e-12
	}
	return got == want || got != got && want != want || !math.IsInf(want, 0) && math.Abs(got-want) <= tolerance*math.Abs(want)
}

func TestValuesMatchR(t *testing.T) {
	const pomp = "../../testdata/reference/pomp/"
	for _, file := range []string{pomp + "special.csv", pomp + "densities.csv", pomp + "cdfs.csv", "testdata/r_values.csv"} {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		if err != nil || len(rows) < 100 {
			t.Fatalf("%s: %d rows, error %v", file, len(rows), err)
		}
		for _, row := range rows[1:] {
			if got, want := evaluate(t, row[0]), evaluate(t, row[1]); !agrees(got, want, 1e-9) {
				t.Errorf("%s = %v, want %v", row[0], got, want)
			}
		}
	}
}

func TestExactValues(t *testing.T) {
	for call, want := range map[string]float64{
		"pnorm(0,0,1,1,0)": 0.5, "pt(0,3,1,0)": 0.5, "qnorm(0.5,0,1,1,0)": 0, "qt(0.5,3,1,0)": 0,
		"lgamma(1)": 0, "lgamma(2)": 0, "tgamma(1)": 1, "tgamma(21)": 2432902008176640000, "choose(50,25)": 126410606437752,
		"log10(1000)": 3, "log10(1e-5)": -5, "log10(1e15)": 15, "log2(8)": 3, "log2(0x1p-1074)": -1074, "exp2(10)": 1024, "exp10(3)": 1000,
		"cbrt(-27)": -3, "cbrt(1e9)": 1000, "hypot(3,4)": 5, "hypot(0x3p900,0x4p900)": 0x5p900, "hypot(Inf,NaN)": inf,
		"round(0.49999999999999994)": 0, "round(4503599627370497)": 4503599627370497, "lround(-2.5)": -3, "lrint(2.5)": 2,
		"fround(0.15,1)": 0.1, "fround(1250,-2)": 1200, "fprec(123456,2)": 120000, "fsign(2,-1)": -2, "fdim(1,3)": 0,
		"sinpi(3)": 0, "cospi(0.5)": 0, "cospi(3)": -1, "tanpi(0.25)": 1, "signbit(-0)": 1, "signbit(0)": 0, "isinf(-Inf)": -1,
		"dpois(0,0,0)": 1, "dbinom(0,0,0.3,0)": 1, "dbinom(5,5,1,0)": 1, "dnbinom_mu(0,10,0,0)": 1, "dhyper(0,0,0,0,0)": 1,
		"dbetabinom(20,10,0.4,5,0)": 0, "qbinom(0.25,2,0.5,1,0)": 0, "qbinom(0.75,2,0.5,1,0)": 1, "qgeom(0.75,0.5,1,0)": 1,
		"qpois(1,3,1,0)": inf, "qbinom(1,7,0.3,1,0)": 7, "qhyper(0,10,2,5,1,0)": 3, "qgamma(0.3,0,1,1,0)": 0, "qbeta(1,2,3,1,0)": 1,
		"R_IsNaN(NA_REAL)": 0, "R_IsNaN(R_NaN)": 1,
	} {
		if got := evaluate(t, call); got != want {
			t.Errorf("%s = %v, want %v", call, got, want)
		}
	}
}

// The expected values are from mpmath 1.3 with 60 digits or more.
func TestExtremesKeepTheirDigits(t *testing.T) {
	for call, want := range map[string]float64{
		"dnbinom_mu(7,1e13,5,1)":         -2.2590959740268617,
		"dnbinom_mu(7,3e16,5,1)":         -2.2590959740267116,
		"dnbinom_mu(7,1e200,5,1)":        -2.2590959740267116,
		"dnbinom_mu(7,1e-200,5,1)":       -462.46292874786445,
		"dpois(5,1e-310,1)":              -3573.794385883553,
		"dpois(1e15,1e15,1)":             -18.188326730660016,
		"dbetabinom(30,100,0.25,1e14,1)": -3.08448026426491,
		"dbetabinom(3e8,1e9,0.25,4,1)":   -20.338003437870054,
		"dbetanbinom(3,5,2.5,10,1)":      -2.2763346523196093,
		"dgamma(1e-300,2,1e100,1)":       -1151.2925464970228,
		"dcauchy(1e200,0,1,1)":           -922.1787670834676,
		"pgamma(0.5,1e-12,1,0,0)":        5.597735947764542e-13,
		"pgamma(3,1e-12,1,0,0)":          1.3048381094221783e-14,
		"pbeta(0.1,1e-12,3,0,0)":         9.975850929939945e-13,
		"pgamma(1e4,2,1,0,1)":            -9990.789559633024,
		"pt(-1e200,1,1,0)":               3.1830988618379067e-201,
		"qt(1e-200,1,1,0)":               -3.183098861837907e+199,
		"pweibull(1e-200,2,1,1,1)":       -921.0340371976183,
		"qnorm(0.5000000001,0,1,1,0)":    2.506628482030354e-10,
		"qnorm(-1e5,0,1,1,1)":            -447.1978936785251,
		"lgamma(1.0000001)":              -5.772155829918507e-08,
		"lgamma1p(1e-20)":                -5.772156649015328e-21,
		"log1pmx(1e-9)":                  -4.999999996666667e-19,
		"lbeta(1e-200,1e200)":            460.51701859880916,
		"pow1p(1e-20,1e20)":              2.718281828459045,
		"log1mexp(1e-20)":                -46.051701859880914,
		"sinh(710)":                      1.1169973830808555e+308,
	} {
		if got := evaluate(t, call); !agrees(got, want, 1e-12) {
			t.Errorf("%s = %v, want %v", call, got, want)
		}
	}
}

func TestCLibraryMatchesGo(t *testing.T) {
	unary := map[string]func(float64) float64{
		"erf": math.Erf, "erfc": math.Erfc, "cbrt": math.Cbrt, "round": math.Round, "atan": math.Atan, "asinh": math.Asinh,
		"acosh": math.Acosh, "atanh": math.Atanh, "sinh": math.Sinh, "cosh": math.Cosh, "tgamma": math.Gamma,
	}
	binary := map[string]func(x, y float64) float64{
		"fmod": math.Mod, "remainder": math.Remainder, "hypot": math.Hypot, "atan2": math.Atan2,
	}
	values := []float64{0, 1e-300, 1e-9, 0.1, 0.3, 0.5, 0.99, 1, 1.01, 1.5, 2, 2.5, 3, 7.5, 25.9, 170.5, 1e17, 1e300, inf}
	for _, x := range values {
		values = append(values, -x)
	}
	same := func(got, want, tolerance float64) bool {
		return got != got && want != want || agrees(got, want, tolerance) && math.Signbit(got) == math.Signbit(want) && (got == 0) == (want == 0)
	}
	for _, x := range values {
		for name, f := range unary {
			if got := Lookup(name).Scalar([]float64{x}); !same(got, f(x), 1e-13) {
				t.Errorf("%s(%v) = %v, want %v", name, x, got, f(x))
			}
		}
		for _, y := range values {
			for name, f := range binary {
				// Go's Atan2 loses the sign when the quotient underflows.
				if got := Lookup(name).Scalar([]float64{x, y}); !same(got, f(x, y), 1e-15) && (name != "atan2" || x/y != 0 || x == 0) {
					t.Errorf("%s(%v, %v) = %v, want %v", name, x, y, got, f(x, y))
				}
			}
		}
	}
}
