package dist

import "math"

const (
	epsilon    = 0x1p-52
	minNormal  = 0x1p-1022
	sqrt2Pi    = math.Sqrt2 * math.SqrtPi
	logPi      = 1.14472988584940017414342735135305871
	logSqrt2Pi = (math.Ln2 + logPi) / 2
)

var (
	inf = math.Inf(1)
	nan = math.Float64frombits(0x7ff8 << 48)
)

// Constants holds the named numbers of C's and R's headers.
var Constants = map[string]float64{
	"M_E":            math.E,
	"M_LOG2E":        math.Log2E,
	"M_LOG10E":       math.Log10E,
	"M_LN2":          math.Ln2,
	"M_LN10":         math.Ln10,
	"M_LOG10_2":      math.Ln2 / math.Ln10,
	"PI":             math.Pi,
	"M_PI":           math.Pi,
	"M_2PI":          2 * math.Pi,
	"M_PI_2":         math.Pi / 2,
	"M_PI_4":         math.Pi / 4,
	"M_1_PI":         1 / math.Pi,
	"M_2_PI":         2 / math.Pi,
	"M_2_SQRTPI":     2 / math.SqrtPi,
	"M_SQRT2":        math.Sqrt2,
	"M_SQRT1_2":      1 / math.Sqrt2,
	"M_SQRT_3":       math.Sqrt(3),
	"M_SQRT_32":      4 * math.Sqrt2,
	"M_SQRT_PI":      math.SqrtPi,
	"M_SQRT_2dPI":    math.Sqrt2 / math.SqrtPi,
	"M_1_SQRT_2PI":   1 / sqrt2Pi,
	"M_LN_2PI":       2 * logSqrt2Pi,
	"M_LN_SQRT_PI":   logPi / 2,
	"M_LN_SQRT_2PI":  logSqrt2Pi,
	"M_LN_SQRT_PId2": (logPi - math.Ln2) / 2,

	"NA_REAL":  NA,
	"R_NaReal": NA,
	"R_NaN":    nan,
	"NAN":      nan,
	"R_PosInf": inf,
	"R_NegInf": -inf,
	"INFINITY": inf,
	"HUGE_VAL": inf,

	"DBL_EPSILON": epsilon,
	"DBL_MIN":     minNormal,
	"DBL_MAX":     math.MaxFloat64,
	"DOUBLE_EPS":  epsilon,
	"DOUBLE_XMIN": minNormal,
	"DOUBLE_XMAX": math.MaxFloat64,
	"FLT_EPSILON": 0x1p-23,
	"FLT_MIN":     0x1p-126,
	"FLT_MAX":     math.MaxFloat32,
	"INT_MAX":     math.MaxInt32,
	"INT_MIN":     math.MinInt32,
	"TRUE":        1,
	"FALSE":       0,
	"true":        1,
	"false":       0,
}
