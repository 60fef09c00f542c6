package infer

import (
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

const logTwoPi = 1.8378770664093454835606594728112

// kalman is the Kalman filter.
//
// At each time it forms the joint normal law of the observations and the states, and conditions that on
// the observations one at a time. So it inverts no matrix, and missing values, correlated errors and
// variances of zero need no special care.
type kalman struct {
	initial, transition, observation law
	accumulators                     []int
	states, next, joint              normal
	product                          []float64 // of the slopes and the states' covariance
	flaw                             flaw
}

// law is a model.Law with its values for every row of a frame.
type law struct {
	*model.Law
	sweep *sweep
}

// flaw is the reason that the last log-likelihood was not defined.
type flaw struct {
	sweep *sweep
	row   int
	cause string
}

// normal is a multivariate normal law. Its covariance matrix lies row after row.
type normal struct{ mean, cov []float64 }

func newNormal(size int) normal { return normal{make([]float64, size), make([]float64, size*size)} }

func newKalman(m *model.Model, sweeps []*sweep) *kalman {
	g, n, p := m.Gaussian, len(m.States), len(m.Observations)
	return &kalman{
		initial: law{g.Initial, sweeps[0]}, transition: law{g.Transition, sweeps[1]}, observation: law{g.Observation, sweeps[2]},
		accumulators: m.Accumulators,
		states:       newNormal(n), next: newNormal(n), joint: newNormal(p + n), product: make([]float64, max(n, p)*n),
	}
}

func (k *kalman) logLik(d *model.Dataset) float64 {
	if len(k.joint.mean) == 2 && len(k.accumulators) == 0 {
		if total := k.scalar(d); !math.IsNaN(total) {
			return total
		}
	}
	return k.filter(d, nil)
}

// scalar is filter for one state and one observation, several times sooner. It gives NaN in any odd case.
func (k *kalman) scalar(d *model.Dataset) float64 {
	start, step, seen := k.initial.sweep.outputs, k.transition.sweep.outputs, k.observation.sweep.outputs
	a, c, q := step[0], step[1], step[2]
	b, h, r, y := seen[0], seen[1], seen[2], d.Observations.Observed[0]
	// The variances are multiplied together, so that few logarithms are taken.
	sum, product, least := 0.0, 1.0, 0.0
	prior := math.NaN()
	var slope, noise, total, inverse, gain, posterior float64
	for i, s := range d.Segments {
		mean, variance := start[0][i], start[1][i]
		least = min(least, variance)
		for n := s.First; n < s.End; n++ {
			for j := d.FirstStep[n]; j < d.FirstStep[n+1]; j++ {
				mean = a[j] + float64(c[j]*mean)
				variance = float64(float64(c[j]*c[j])*variance) + q[j]
				if q[j] < 0 {
					least = q[j]
				}
			}
			if r[n] < 0 {
				least = r[n]
			}
			if math.IsNaN(y[n]) {
				continue
			}
			// The variance soon settles, and then the next time need not wait for a division.
			if variance != prior || h[n] != slope || r[n] != noise {
				prior, slope, noise = variance, h[n], r[n]
				total = float64(float64(slope*slope)*prior) + noise
				inverse = 1 / total
				gain, posterior = slope*prior*inverse, float64(prior*noise*inverse)
			}
			residual := y[n] - b[n] - float64(slope*mean)
			mean, variance = mean+float64(gain*residual), posterior
			sum += logTwoPi + float64(residual*residual*inverse)
			if next := product * total; next > 1e-200 && next < 1e200 {
				product = next
			} else {
				sum, product = sum+simd.Log(product)+simd.Log(total), 1
			}
		}
		sum += float64(0 * (mean + variance)) // NaN if either is not finite
	}
	if least < 0 || math.IsInf(sum, 0) {
		return math.NaN()
	}
	return float64(-0.5 * (sum + simd.Log(product)))
}

func (k *kalman) terms(d *model.Dataset) *ExactTerms {
	columns := func(count int) (list [][]float64) {
		for range count {
			list = append(list, make([]float64, d.Len()))
		}
		return list
	}
	n, p := len(k.states.mean), len(k.observation.Names)
	t := &ExactTerms{columns(1)[0], columns(p), columns(p), columns(n), columns(n)}
	k.filter(d, t)
	return t
}

// filter returns the log-likelihood, and fills in terms unless that is nil. It stops at a term that is NaN or +Inf.
func (k *kalman) filter(d *model.Dataset, terms *ExactTerms) float64 {
	total := 0.0
	for i, s := range d.Segments {
		for n := s.First; n < s.End; n++ {
			term := math.NaN()
			if (n > s.First || k.project(k.initial, i, k.states)) && k.advance(d, n) && k.project(k.observation, n, k.joint) {
				term = k.update(d, n, terms)
			}
			total += term
			if terms != nil {
				terms.LogLik[n] = term
			}
			if !(term < math.Inf(1)) {
				return total
			}
		}
	}
	return total
}

// advance takes the states from the time before observation n to that observation.
func (k *kalman) advance(d *model.Dataset, n int) bool {
	size := len(k.states.mean)
	for _, i := range k.accumulators {
		k.states.mean[i] = 0
		for j := range size {
			k.states.cov[i*size+j], k.states.cov[j*size+i] = 0, 0
		}
	}
	for step := d.FirstStep[n]; step < d.FirstStep[n+1]; step++ {
		if !k.project(k.transition, step, k.next) {
			return false
		}
		k.states, k.next = k.next, k.states
	}
	return true
}

// project sets the leading part of out to the law of l's variables at one row, given the law of the states.
// It reports whether that row is a proper law.
func (k *kalman) project(l law, row int, out normal) bool {
	size, inputs, stride := len(l.Names), l.Inputs, len(out.mean)
	values := l.sweep.outputs
	slopes, variances := values[size:], values[size+size*inputs:]
	if cause := l.check(row, out); cause != "" {
		k.flaw = flaw{l.sweep, row, cause}
		return false
	}
	for i := range size {
		mean, product := values[i][row], k.product[i*inputs:][:inputs]
		clear(product)
		for j := range inputs {
			if slope := slopes[i*inputs+j][row]; slope != 0 {
				mean += float64(slope * k.states.mean[j])
				for c, cov := range k.states.cov[j*inputs:][:inputs] {
					product[c] += float64(slope * cov)
				}
			}
		}
		out.mean[i] = mean
		for j := range i + 1 {
			cov := 0.0
			if !l.Diagonal {
				cov = variances[i*size+j][row]
			} else if i == j {
				cov = variances[i][row]
			}
			for c, x := range product {
				cov += float64(x * slopes[j*inputs+c][row])
			}
			out.cov[i*stride+j], out.cov[j*stride+i] = cov, cov
		}
	}
	return true
}

// check returns what is wrong with one row of a law, or "". It overwrites scratch.
func (l law) check(row int, scratch normal) string {
	size := len(l.Names)
	first := size + size*l.Inputs
	for i, c := range l.sweep.outputs {
		if x := c[row]; math.IsNaN(x) || math.IsInf(x, 0) {
			if i < first {
				return fmt.Sprintf("the %s mean is not finite", l.Role)
			}
			return fmt.Sprintf("the %s variance is not finite", l.Role)
		} else if l.Diagonal && i >= first && x < 0 {
			return fmt.Sprintf("the %s variance is negative", l.Role)
		}
	}
	if l.Diagonal {
		return ""
	}
	v := normal{scratch.mean[:size], scratch.cov[:size*size]}
	for i, c := range l.sweep.outputs[first:] {
		v.cov[i] = c[row]
	}
	for i := range size {
		for j := range i {
			if x := v.cov[j*size+i]; math.Abs(x-v.cov[i*size+j]) > model.VarianceRounding*math.Abs(x) {
				return fmt.Sprintf("the %s variance is not symmetric", l.Role)
			}
		}
	}
	for j := range size {
		rest := v.cov[j*size+j : (j+1)*size]
		if rest[0] > 0 {
			v.condition(j, 0)
		} else if slices.ContainsFunc(rest, func(x float64) bool { return x != 0 }) {
			return fmt.Sprintf("the %s variance is not positive semidefinite", l.Role)
		}
	}
	return ""
}

// update conditions the states on observation n, whose law project has just given, and returns its log density.
func (k *kalman) update(d *model.Dataset, n int, terms *ExactTerms) (term float64) {
	size, p := len(k.states.mean), len(k.observation.Names)
	joint, stride := k.joint, p+size
	copy(joint.mean[p:], k.states.mean)
	for i := range size {
		copy(joint.cov[(p+i)*stride+p:], k.states.cov[i*size:][:size])
		for j := range p {
			joint.cov[j*stride+p+i], joint.cov[(p+i)*stride+j] = k.product[j*size+i], k.product[j*size+i]
		}
	}
	if terms != nil {
		joint.record(n, terms.PredictedMean, terms.PredictedVariance)
	}
	for j, y := range d.Observations.Observed {
		variance, residual := joint.cov[j*stride+j], y[n]-joint.mean[j]
		switch {
		case math.IsNaN(y[n]):
		case math.IsNaN(residual+variance) || math.IsInf(residual, 0) || math.IsInf(variance, 0):
			k.flaw = flaw{k.observation.sweep, n, "the mean or variance of the states has overflowed"}
			return math.NaN()
		case variance > 0:
			term -= float64(0.5 * (logTwoPi + simd.Log(variance) + residual*residual/variance))
			joint.condition(j, residual)
		case residual != 0:
			term = math.Inf(-1)
		default:
			k.flaw = flaw{k.observation.sweep, n, "the density of " + k.observation.Names[j] + " is infinite, since neither it nor the states have any variance"}
			return math.Inf(1)
		}
	}
	copy(k.states.mean, joint.mean[p:])
	for i := range size {
		copy(k.states.cov[i*size:][:size], joint.cov[(p+i)*stride+p:])
	}
	if terms != nil {
		k.states.record(n, terms.FilteredMean, terms.FilteredVariance)
	}
	return term
}

// condition updates the variables after j, given that j is its mean plus residual. Its variance must be positive.
func (v normal) condition(j int, residual float64) {
	size := len(v.mean)
	known := v.cov[j*size:][:size]
	for i := j + 1; i < size; i++ {
		gain := known[i] / known[j]
		v.mean[i] += float64(gain * residual)
		for c := j + 1; c <= i; c++ {
			explained := float64(gain * known[c])
			left := v.cov[i*size+c] - explained
			if math.Abs(left) <= model.VarianceRounding*math.Abs(explained) {
				left = 0
			}
			v.cov[i*size+c], v.cov[c*size+i] = left, left
		}
	}
}

// record stores the moments of the leading variables in row n of their columns.
func (v normal) record(n int, means, variances [][]float64) {
	for i := range means {
		means[i][n], variances[i][n] = v.mean[i], v.cov[i*len(v.mean)+i]
	}
}
