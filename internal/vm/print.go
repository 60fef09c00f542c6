package vm

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/phrase"
)

// maxPrints caps Rprintf, which would otherwise speak for every particle on every step.
const maxPrints = 50

type printer struct {
	sink func(text string)
	left int
}

// OnPrint sends what the snippet prints from now on to sink, up to a cap. Without it nothing is printed.
func (m *Machine) OnPrint(sink func(text string)) { m.printer = printer{sink, maxPrints} }

func (m *Machine) print(in *instr) {
	p := &m.printer
	if p.left == 0 || m.count(in.mask) == 0 {
		return
	}
	for lane := 0; lane < m.lanes && p.left > 0; lane++ {
		if m.lane(in.mask, lane) == 0 {
			continue
		}
		p.sink(m.sprintf(in, lane))
		p.left--
		if p.left == 0 {
			p.sink(fmt.Sprintf("(further output is dropped after %d messages)\n", maxPrints))
		}
	}
}

// conversion matches flags and width, precision, and verb. Longer numbers are not taken for a
// conversion, so that no format can ask for much text.
var conversion = regexp.MustCompile(`%([-+ #0]{0,5}\d{0,2})(\.\d{0,2})?[hlLzjt]{0,2}([diuxXocfFeEgGaA%])`)

// sprintf formats one lane's arguments as C's printf does.
func (m *Machine) sprintf(in *instr, lane int) string {
	args := in.args
	return conversion.ReplaceAllStringFunc(in.format, func(text string) string {
		parts := conversion.FindStringSubmatch(text)
		flags, precision, verb := parts[1], parts[2], parts[3]
		if verb == "%" {
			return "%"
		}
		if len(args) == 0 {
			return text
		}
		x := m.lane(args[0], lane)
		args = args[1:]
		switch {
		case math.IsNaN(x) || math.IsInf(x, 0):
			return formatNumber(x)
		case strings.Contains("diu", verb):
			return fmt.Sprintf("%"+flags+precision+"d", toInt(x))
		case strings.Contains("xXoc", verb):
			return fmt.Sprintf("%"+flags+precision+verb, toInt(x))
		case verb == "a" || verb == "A":
			return fmt.Sprintf("%"+flags+precision+"x", x)
		case precision == "":
			precision = ".6"
		}
		return fmt.Sprintf("%"+flags+precision+verb, x)
	})
}

// formatNumber writes x as R does, with the digits that show why a value is not whole.
func formatNumber(x float64) string {
	switch {
	case dist.IsNA(x):
		return "NA"
	case math.IsInf(x, 1):
		return "Inf"
	}
	if short := fmt.Sprintf("%.7g", x); !strings.Contains(short, ".") && x != math.Trunc(x) {
		return fmt.Sprint(x)
	}
	return phrase.Brief(x)
}
