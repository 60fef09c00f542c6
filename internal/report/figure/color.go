package figure

import (
	"encoding/hex"
	"fmt"
	"image/color"
	"math"
	"strings"
)

func rgb(v uint32) color.NRGBA { return color.NRGBA{uint8(v >> 16), uint8(v >> 8), uint8(v), 255} }

var (
	black     = rgb(0x1a1a1a)
	grey      = rgb(0x8c8c8c)
	darkGrey  = rgb(0x555555)
	gridColor = rgb(0xececec)
	white     = rgb(0xffffff)
)

// palette is Okabe and Ito's colours, which readers with any common colour blindness can tell apart,
// those that show best on white first. Beyond them, dashes and shapes differ as well.
var palette = []color.NRGBA{
	rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xe69f00), rgb(0xcc79a7), rgb(0x56b4e9), black, rgb(0xf0e442),
}

// colorNames names the palette, in its order.
var colorNames = []string{"blue", "red", "green", "orange", "purple", "sky", "black", "yellow"}

// ParseColor reads a colour of the palette by name, grey, white or #rrggbb.
func ParseColor(name string) (color.NRGBA, error) {
	for i, known := range colorNames {
		if name == known {
			return palette[i], nil
		}
	}
	switch name {
	case "grey", "gray":
		return grey, nil
	case "white":
		return white, nil
	}
	if digits, ok := strings.CutPrefix(name, "#"); ok {
		if b, err := hex.DecodeString(digits); err == nil && len(b) == 3 {
			return color.NRGBA{b[0], b[1], b[2], 255}, nil
		}
	}
	return color.NRGBA{}, fmt.Errorf(`unknown colour %q: use %s, grey, white or "#rrggbb"`, name, strings.Join(colorNames, ", "))
}

// rampStops follow van der Walt and Smith's viridis, whose lightness rises evenly.
var rampStops = []color.NRGBA{
	rgb(0x440154), rgb(0x472d7b), rgb(0x3b528b), rgb(0x2c728e), rgb(0x21918c),
	rgb(0x28ae80), rgb(0x5ec962), rgb(0xaddc30), rgb(0xfde725),
}

// shades is the number of steps in the ramp. Marks of one shade are drawn together, which keeps files small.
const shades = 96

// shadeOf returns the step of the ramp for a fraction of its length.
func shadeOf(fraction float64) int { return int(min(max(fraction*shades, 0), shades-1)) }

func shadeColor(shade int) color.NRGBA {
	at := float64(shade) / (shades - 1) * float64(len(rampStops)-1)
	i := min(int(at), len(rampStops)-2)
	return mix(rampStops[i], rampStops[i+1], at-float64(i))
}

func mix(a, b color.NRGBA, share float64) color.NRGBA {
	part := func(a, b uint8) uint8 { return uint8(math.Round(float64(a)*(1-share) + float64(b)*share)) }
	return color.NRGBA{part(a.R, b.R), part(a.G, b.G), part(a.B, b.B), 255}
}

func withOpacity(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(math.Round(255 * min(max(opacity, 0), 1)))
	return c
}
