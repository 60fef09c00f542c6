package stages

import (
	"math"
	"slices"
	"testing"

	"github.com/pompflow/pompflow/internal/infer"
)

func TestStartsFillTheBox(t *testing.T) {
	r := runWalk(t, `s: {kind: starts, model: walk, n: 2000, box: {drift: [-1, 3], tau: [0, 10], x_0: [5, 6], sigma: 2}}`)
	drift, tau := r.floats("s", "drift"), r.floats("s", "tau")[:2000]
	mean, sd := infer.MeanSD(tau)
	wantWithin(t, "tau's mean, sd and ends", []float64{mean, sd, slices.Min(tau), slices.Max(tau)}, []float64{5, 10 / math.Sqrt(12), 0, 10}, 0.25)
	products := make([]float64, 2000)
	for i := range products {
		products[i] = (drift[i] - 1) / 2 * (tau[i] - 5) / 5 * 3
	}
	correlation, _ := infer.MeanSD(products)
	wantWithin(t, "correlation", []float64{correlation}, []float64{0}, 0.09)
	// What is fixed, in the file or the variant, stays so.
	wantWithin(t, "drift of still", drift[2000:], make([]float64, 2000), 0)
	wantWithin(t, "x_0", r.floats("s", "x_0"), make([]float64, 4000), 0)
	wantWithin(t, "sigma", r.floats("s", "sigma"), slices.Repeat([]float64{2}, 4000), 0)
}

func TestAStartDependsOnItsNumberAndNotOnN(t *testing.T) {
	for _, method := range []string{"uniform", "sobol"} {
		r := runWalk(t, `few: {kind: starts, model: walk, n: 3, box: {drift: [0, 1], tau: [1, 2]}, method: `+method+`}`,
			`many: {kind: starts, model: walk, n: 20, box: {tau: [1, 2], drift: [0, 1]}, method: `+method+`}`)
		wantText(t, r.joined("few", "id"), "s1; s2; s3; s1; s2; s3")
		if few, many := r.table("few"), r.table("many").Take([]int{0, 1, 2, 20, 21, 22}); few.Hash() != many.Hash() {
			t.Errorf("%s: raising n moved the first starts", method)
		}
	}
}

func TestSobolStartsFromPompsIndex(t *testing.T) {
	r := runWalk(t, `s: {kind: starts, model: walk, where: drift > 0, n: 3, method: sobol, sobol_index: 4, box: {tau: [0, 8], sigma: [0, 8], drift: [0, 8]}}`)
	wantText(t, r.joined("s", "drift", "sigma", "tau"), "3 3 5; 7 7 1; 5 1 3")
}

func TestStartsAroundAPoint(t *testing.T) {
	r := runWalk(t, `s: {kind: starts, around: walk, where: drift > 0, n: 500, width: {tau: 0.6931471805599453, default: 0.1}, box: {sigma: [4, 5]}}`)
	var ends []float64
	for _, name := range []string{"drift", "sigma", "tau", "x_0"} {
		ends = append(ends, slices.Min(r.floats("s", name)), slices.Max(r.floats("s", name)))
	}
	wantWithin(t, "ends", ends, []float64{0.4, 0.6, 4, 5, 0.25, 1, 0, 0}, 0.02)
}

func TestSearchesHoldTheProfiledParameter(t *testing.T) {
	r := runWalk(t, `design: {kind: profile_design, around: walk, parameter: drift, values: {from: 0, to: 1, n: 2}, width: 0.1, n: 2}`,
		`search: {kind: mif2, from: design, particles: 50, iterations: 2}`, `near: {kind: starts, around: search, width: 1}`)
	const want = "1/drift=0/s1 drift 0; 1/drift=0/s2 drift 0; 1/drift=1/s1 drift 1; 1/drift=1/s2 drift 1"
	wantText(t, r.joined("search", "id", "profiled", "drift"), want)
	wantText(t, r.joined("near", "drift"), "0; 0; 1; 1")
	if slices.Equal(r.floats("search", "tau"), r.floats("design", "tau")) {
		t.Error("the searches moved nothing")
	}
	wantPart(t, r.stage("design").Warnings[0], "variant still fixes or lacks drift")
}
