package model

import (
	"fmt"
	"math"
	"strconv"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
)

// ScaleKind names a map from the natural scale to the estimation scale.
type ScaleKind string

// The kinds of scale.
const (
	Identity    ScaleKind = ""
	Log         ScaleKind = "log"
	Logit       ScaleKind = "logit"
	Between     ScaleKind = "between"
	Barycentric ScaleKind = "barycentric"
)

// Scale maps a parameter's range onto the whole line.
type Scale struct {
	Kind ScaleKind
	// Lower and Upper bound the range, and are not in it.
	Lower, Upper float64
	// Group is shared by barycentric parameters that sum to 1.
	Group string
}

func (d Declaration) scale() Scale {
	s := Scale{Lower: math.Inf(-1), Upper: math.Inf(1)}
	switch name, form := d.Scale.A, d.Scale.B; {
	case name != nil && name.Value != "none":
		s.Kind, s.Lower = ScaleKind(name.Value), 0
		if s.Kind == Logit {
			s.Upper = 1
		}
	case form != nil && form.Between != nil:
		s.Kind, s.Lower, s.Upper = Between, form.Between[0], form.Between[1]
	case form != nil:
		s.Kind, s.Lower, s.Group = Barycentric, 0, form.Barycentric
	}
	return s
}

// groupShares makes a group of each run of barycentric parameters that name none, and numbers all the groups.
func (m *Model) groupShares(errs *diag.List) {
	first, size := map[string]int{}, map[string]int{}
	run := -1
	for i := range m.Parameters {
		s := &m.Parameters[i].Scale
		if s.Kind != Barycentric || s.Group != "" {
			run = -1
		} else if run < 0 {
			run = i
		}
		if s.Kind != Barycentric {
			continue
		}
		if _, seen := first[s.Group]; !seen || run >= 0 {
			first[s.Group] = i
		}
		if run >= 0 {
			s.Group = strconv.Itoa(run + 1)
		} else {
			s.Group = strconv.Itoa(first[s.Group] + 1)
		}
		size[s.Group]++
	}
	for _, p := range m.Parameters {
		if size[p.Scale.Group] == 1 {
			errs.Addf(p.Pos, "%s is barycentric on its own: the parameters that sum to 1 must stand together, or share {barycentric: name}", p.Name)
		}
	}
}

// String returns the scale as it stands in keys.
func (s Scale) String() string {
	switch s.Kind {
	case Identity:
		return "none"
	case Between:
		return "between " + table.FormatNumber(s.Lower) + " and " + table.FormatNumber(s.Upper)
	case Barycentric:
		return "barycentric " + s.Group
	}
	return string(s.Kind)
}

// Holds reports whether x is in the scale's range.
func (s Scale) Holds(x float64) bool { return s.Lower < x && x < s.Upper }

// EndsAt reports whether x is a finite end of the range, as 0 is of the log scale. A model can run there, but no search can start.
func (s Scale) EndsAt(x float64) bool { return finite(x) && (x == s.Lower || x == s.Upper) }

// Range says in words what Holds asks for.
func (s Scale) Range() string {
	switch s.Kind {
	case Identity:
		return "finite"
	case Log, Barycentric:
		return fmt.Sprintf("above 0 and finite, for its %s scale", s.Kind)
	}
	return fmt.Sprintf("strictly between %s and %s, for its scale", table.FormatNumber(s.Lower), table.FormatNumber(s.Upper))
}

func (p Parameter) outside(x float64) string {
	return fmt.Sprintf("%s = %s must be %s", p.Name, table.FormatNumber(x), p.Scale.Range())
}

// To returns x on the estimation scale. For a barycentric parameter this is its log: Space normalises.
func (s Scale) To(x float64) float64 {
	switch s.Kind {
	case Identity:
		return x
	case Log, Barycentric:
		return simd.Log(x)
	}
	return simd.Log((x - s.Lower) / (s.Upper - x))
}

// From is the inverse of To.
func (s Scale) From(y float64) float64 {
	switch s.Kind {
	case Identity:
		return y
	case Log, Barycentric:
		return simd.Exp(y)
	}
	return (s.Upper-s.Lower)/(simd.Exp(-y)+1) + s.Lower
}

// inside moves a value that rounding has put on a bound just off it.
func (s *Scale) inside(x float64) float64 {
	switch {
	case s.Kind == Identity:
	case x <= s.Lower:
		return math.Nextafter(s.Lower, s.Upper)
	case x >= s.Upper:
		return math.Nextafter(s.Upper, s.Lower)
	}
	return x
}

// LogSlope returns the log of the derivative of From at y.
func (s Scale) LogSlope(y float64) float64 {
	switch s.Kind {
	case Identity:
		return 0
	case Log, Barycentric:
		return y
	}
	return simd.Log(s.Upper-s.Lower) - math.Abs(y) - float64(2*simd.Log1p(simd.Exp(-math.Abs(y))))
}
