package series

// Polynomial is a weighted least-squares fit of degree up to 2, in terms that are orthogonal over the
// data, so that no system need be solved and the coefficients' errors are independent:
//
//	p0 = 1,  p1 = x - Centre[0],  p2 = (x - Centre[1])·p1 - Norm[1]/Norm[0]
type Polynomial struct {
	Degree      int
	Coefficient [3]float64
	Norm        [3]float64 // Σ w·p²; a coefficient's variance is the residual variance over this
	Centre      [2]float64
}

// FitPolynomial fits points with the given weights, some of which must be positive.
// It lowers the degree if too few distinct x have weight.
func FitPolynomial(x, y, weights []float64, degree int) Polynomial {
	var p Polynomial
	for k := 0; k <= degree; k++ {
		var norm, moment, projection float64
		for i, w := range weights {
			term := p.term(k, x[i])
			square := float64(w * term * term)
			norm += square
			moment += float64(square * x[i])
			projection += float64(w * term * (y[i] - p.At(x[i])))
		}
		// A term that the data cannot tell from the earlier ones is rounding error.
		if k == 1 && norm <= 1e-20*p.Norm[0]*p.Centre[0]*p.Centre[0] || k == 2 && norm <= 1e-20*p.Norm[1]*p.Norm[1]/p.Norm[0] {
			break
		}
		p.Degree, p.Norm[k], p.Coefficient[k] = k, norm, projection/norm
		if k < len(p.Centre) {
			p.Centre[k] = moment / norm
		}
	}
	return p
}

func (p *Polynomial) term(k int, x float64) float64 {
	switch k {
	case 0:
		return 1
	case 1:
		return x - p.Centre[0]
	}
	return float64((x-p.Centre[1])*(x-p.Centre[0])) - p.Norm[1]/p.Norm[0]
}

// At returns the fit's value.
func (p *Polynomial) At(x float64) (y float64) {
	for k := 0; k <= p.Degree; k++ {
		y += float64(p.Coefficient[k] * p.term(k, x))
	}
	return y
}

// Slope returns the fit's derivative.
func (p *Polynomial) Slope(x float64) float64 {
	return p.Coefficient[1] + float64(p.Coefficient[2]*((x-p.Centre[0])+(x-p.Centre[1])))
}

// Tricube is the weight of a point at distance u, in units of the neighbourhood's radius.
func Tricube(u float64) float64 {
	v := max(0, 1-float64(u*u*u))
	return float64(v * v * v)
}
