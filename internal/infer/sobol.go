package infer

import (
	_ "embed"
	"math/bits"
	"strconv"
	"strings"
	"sync"
)

//go:embed sobol.txt
var sobolTable string

// SobolDimensions is the most dimensions that Sobol has.
const SobolDimensions = 128

// sobolDirections gives, by dimension, what each bit of a point's Gray code adds to its coordinate.
var sobolDirections = sync.OnceValue(func() [][32]uint32 {
	all := make([][32]uint32, 1, SobolDimensions)
	for k := range all[0] {
		all[0][k] = 1 << (31 - k)
	}
	for line := range strings.Lines(sobolTable) {
		if !strings.HasPrefix(line, "#") {
			all = append(all, directions(strings.Fields(line)))
		}
	}
	return all
})

// directions extends a line of the table by the recurrence of Bratley and Fox (1988).
func directions(fields []string) (v [32]uint32) {
	number := func(i int) uint32 {
		n, err := strconv.ParseUint(fields[i], 10, 32)
		if err != nil {
			panic("infer: sobol.txt: " + err.Error())
		}
		return uint32(n)
	}
	polynomial, degree := number(0), len(fields)-1
	for k := range v {
		if k < degree {
			v[k] = number(k+1) << (31 - k)
			continue
		}
		v[k] = v[k-degree] >> degree
		for back := 1; back <= degree; back++ {
			if polynomial>>(degree-back)&1 == 1 {
				v[k] ^= v[k-back]
			}
		}
	}
	return v
}

// Sobol returns one coordinate, in [0, 1), of a point of the unscrambled Sobol sequence in Gray-code order.
// Point 0 is the origin.
func Sobol(point uint32, dimension int) float64 {
	v := &sobolDirections()[dimension]
	var x uint32
	for gray := point ^ point>>1; gray != 0; gray &= gray - 1 {
		x ^= v[bits.TrailingZeros32(gray)]
	}
	return float64(float64(x) / (1 << 32))
}
