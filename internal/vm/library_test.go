package vm

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// referenceRows reads a file of pomp's answers, without its header.
func referenceRows(t *testing.T, name string) [][]string {
	file, err := os.Open("../../testdata/reference/pomp/" + name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

// expectY runs code, and compares Y with the text of a reference value.
func expectY(t *testing.T, code, text string, tolerance float64) {
	t.Helper()
	want, err := strconv.ParseFloat(strings.Replace(text, "NA", "NaN", 1), 64)
	if err != nil {
		t.Fatal(err)
	}
	got := newRig(t, code).advance(t, 1).y[0]
	if got != want && !(math.IsNaN(got) && math.IsNaN(want)) &&
		(math.IsInf(want, 0) || !(math.Abs(got-want) <= max(tolerance*math.Abs(want), 1e-12))) {
		t.Errorf("%s\ngot %v, want %v", code, got, want)
	}
}

// Each call is made once with constants, and once with a first argument that varies between particles.
func TestSnippetsGetPompsValues(t *testing.T) {
	for _, name := range []string{"special.csv", "densities.csv", "cdfs.csv", "draw_edges.csv"} {
		for _, row := range referenceRows(t, name) {
			expectY(t, "Y = "+row[0]+";", row[1], 1e-9)
			if !strings.Contains(row[0], "()") {
				expectY(t, "Y = "+strings.Replace(row[0], "(", "(X > 0 ? 1 : ", 1)+";", row[1], 1e-9)
			}
		}
	}
}

func TestEulerMultinomialMatchesPomp(t *testing.T) {
	for _, row := range referenceRows(t, "eulermultinom.csv") {
		setUp := fmt.Sprintf("double size = %s + X, rate[] = {%s}, dt = %s, x[] = {%s};",
			row[0], strings.Join(row[1:4], ","), row[4], strings.Join(row[5:8], ","))
		expectY(t, setUp+"Y = deulermultinom(3, size, rate, dt, x, 1);", row[8], 1e-9)
		for k := range 3 {
			expectY(t, setUp+fmt.Sprintf("eeulermultinom(3, size, rate, dt, x); Y = x[%d];", k), row[9+k], 1e-9)
		}
	}
}

func TestEulerMultinomialDrawsHaveItsMoments(t *testing.T) {
	const steps, size = 200, 50
	r := newRig(t, `double rate[] = {1, 0, 2, 3}, n[4];
		reulermultinom(4, 50, rate, 0.1, n);
		X = (c > 0)*X + n[0] + 1e6*n[1]; Y += n[3]; Z += n[2]*n[3];`).advance(t, steps)
	p := func(rate float64) float64 { return -math.Expm1(-0.6) * rate / 6 }
	for i, want := range []float64{size * p(1), size * p(3), size * (size - 1) * p(2) * p(3)} {
		var sum, squares float64
		lanes := r.bound[i]
		for _, total := range lanes {
			sum, squares = sum+total/steps, squares+total*total/steps/steps
		}
		n := float64(len(lanes))
		if mean := sum / n; math.Abs(mean-want) > 4*math.Sqrt((squares/n-mean*mean)/n) {
			t.Errorf("moment %d is %v, want %v", i, mean, want)
		}
	}
}

func TestSplinesMatchPomp(t *testing.T) {
	for _, row := range referenceRows(t, "bsplines.csv") {
		code := fmt.Sprintf("const int n = %s, degree = %s; double lo = %s, hi = %s, x = %s, y[n];", row[1], row[2], row[3], row[4], row[5])
		if row[0] == "periodic" {
			code += "periodic_bspline_basis_eval(x, hi, degree, n, y);"
		} else {
			code += `double knots[n + degree + 1];
				for (int i = 0; i <= n + degree; i++) knots[i] = lo + (i - degree)*(hi - lo)/(n - degree);
				bspline_basis_eval(x, knots, degree, n, y);`
		}
		expectY(t, code+"Y = y["+row[6]+" - 1];", row[7], 1e-10)
	}
}

// The values are those of R 4.2. The far tail is the Poisson mixture summed in R, since R's own pchisq drops terms that matter there.
func TestNonCentralChiSquareMatchesR(t *testing.T) {
	for call, want := range map[string]string{
		"dnchisq(1, 2, 3, 0)": "0.128765424775546", "dnchisq(50, 3.5, 40, 0)": "0.0244577847017258",
		"dnchisq(900, 4, 1000, 0)": "0.00164601029054767", "dnchisq(1, 2, 0, 0)": "0.303265329856317",
		"dnchisq(-1, 2, 3, 1)": "-Inf", "dnchisq(1, 2, -3, 0)": "NaN", "pnchisq(R_PosInf, 2, 3, 1, 0)": "1",
		"pnchisq(1, 2, 3, 1, 0)": "0.121825497229365", "pnchisq(50, 3.5, 40, 1, 0)": "0.711924701766356",
		"1e15*pnchisq(200, 3, 40, 0, 0)": "6.0732353180521",
	} {
		expectY(t, "Y = "+call+";", want, 1e-8)
	}
	// The mean is df + ncp, and the sd of this mean of draws is 0.035.
	expectY(t, "Y = 0; for (int i = 0; i < 20000; i++) Y += rnchisq(2, 5)/20000;", "7", 4*0.035/7)
}

func TestLogspaceSumDoesNotOverflow(t *testing.T) {
	expectY(t, "double v[] = {1000, R_NegInf, 1000}; Y = logspace_sum(v, 3) - M_LN2;", "1000", 1e-15)
	expectY(t, "double v[] = {R_NegInf, R_NegInf}; Y = logspace_sum(v, 2);", "-Inf", 0)
}

func TestOtherArrayFunctions(t *testing.T) {
	const setUp = "double w[] = {2, 1, 1}, x[] = {1, 2, 0}, out[3]; int n[3];"
	for code, want := range map[string]string{
		"Y = modf(X - 2.25, out); Y += 100**out;":                                       "-200.25",
		"Y = frexp(X + 48, n); Y += *n + 100*ilogb(48);":                                "506.75",
		"Y = dmultinom(3, w, x, 0);":                                                    "0.09375",
		"x[2] = -1; Y = dmultinom(3, w, x, 1);":                                         "-Inf",
		"w[1] = -1; Y = dmultinom(3, w, x, 0);":                                         "NaN",
		"to_log_barycentric(out, w, 3); Y = exp(out[1]);":                               "0.25",
		"to_log_barycentric(out, w, 3); from_log_barycentric(out, out, 3); Y = *out;":   "0.5",
		"rmultinom(70, w, 3, n); Y = n[0] + n[1] + n[2];":                               "70",
		"reulermultinom(3, 2.5, w, 1, out); Y = ISNA(out[2]);":                          "1",
		"w[0] = w[1] = w[2] = 0; reulermultinom(3, 9, w, 1, out); Y = out[0] + out[2];": "0",
	} {
		expectY(t, setUp+code, want, 1e-12)
	}
}
