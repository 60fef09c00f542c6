package lane

func number(truth bool) float64 { return pick(truth, 1, 0) }

// Lt is 1 if a < b, else 0.
//
//simd:op
func Lt(a, b float64) float64 { return number(a < b) }

// Le is 1 if a ≤ b, else 0.
//
//simd:op
func Le(a, b float64) float64 { return number(a <= b) }

// Eq is 1 if a = b, else 0.
//
//simd:op
func Eq(a, b float64) float64 { return number(a == b) }

// Ne is 0 if a = b, else 1.
//
//simd:op
func Ne(a, b float64) float64 { return number(a != b) }

// And is C's a && b, in which NaN is true.
//
//simd:op
func And(a, b float64) float64 { return number(a != 0 && b != 0) }

// Or is C's a || b.
//
//simd:op
func Or(a, b float64) float64 { return number(a != 0 || b != 0) }

// AndNot is C's a && !b.
//
//simd:op
func AndNot(a, b float64) float64 { return number(a != 0 && b == 0) }

// Select is C's a ? b : c.
//
//simd:op
func Select(a, b, c float64) float64 { return pick(a != 0, b, c) }
