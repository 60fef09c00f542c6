package figure

import (
	"fmt"
	"slices"
	"strings"
)

// Takes lists the Positions that a mark needs, and those that it may have besides.
// Error bars are horizontal if they have x_min or x_max.
func (m Mark) Takes(horizontal bool) (needs, may []string) {
	switch m {
	case Line, Path, Step, Points, Heatmap:
		return []string{"x", "y"}, nil
	case Band:
		return []string{"x", "y_min", "y_max"}, nil
	case ErrorBars:
		if horizontal {
			return []string{"y", "x_min", "x_max"}, []string{"x"}
		}
		return []string{"x", "y_min", "y_max"}, []string{"y"}
	case Histogram, VLine:
		return []string{"x"}, nil
	case Box:
		return []string{"y"}, []string{"x"}
	case HLine:
		return []string{"y"}, nil
	}
	return nil, nil
}

// Positions names the channels that place a mark, as a pipeline file does.
var Positions = []string{"x", "y", "x_min", "x_max", "y_min", "y_max"}

// Channel returns the channel with one of the names in Positions.
func (l *Layer) Channel(name string) *Values {
	return []*Values{&l.X, &l.Y, &l.XMin, &l.XMax, &l.YMin, &l.YMax}[slices.Index(Positions, name)]
}

// Check reports why the layer cannot be drawn, if it cannot.
func (l *Layer) Check() error {
	needs, may := l.Mark.Takes(l.XMin.Used() || l.XMax.Used())
	for _, name := range Positions {
		values, needed := l.Channel(name), slices.Contains(needs, name)
		measured := strings.Contains(name, "_") || l.Mark == Histogram || l.Mark == Box && name == "y"
		switch {
		case needed && !values.Used():
			return fmt.Errorf("mark %s needs %s", l.Mark, name)
		case values.Used() && !needed && !slices.Contains(may, name):
			return fmt.Errorf("mark %s has no use for %s", l.Mark, name)
		case measured && values.Texts != nil:
			return fmt.Errorf("mark %s needs numbers for %s, but column %s is text", l.Mark, name, values.Name)
		}
	}
	if l.Mark == Heatmap && l.ColorBy.Numbers == nil {
		return fmt.Errorf("mark %s needs a column of numbers for color_by", l.Mark)
	}
	if l.Color != "" {
		if _, err := ParseColor(l.Color); err != nil {
			return err
		}
	}
	return nil
}

// Rows returns the length of the channels. A rule without any is one row.
func (l *Layer) Rows() int {
	n := 1
	for _, v := range []Values{l.X, l.Y, l.XMin, l.XMax, l.YMin, l.YMax, l.ColorBy, l.GroupBy, l.Facet, l.FacetRow} {
		if v.Used() && v.Len() == 0 {
			return 0
		}
		n = max(n, v.Len())
	}
	return n
}

// IsRule reports whether the mark is a line across the whole panel.
func (m Mark) IsRule() bool { return m == HLine || m == VLine || m == Identity }

// shaded reports whether the layer's colours come from a colour bar: a heat map, or marks with too many numbers for a legend.
func (l *Layer) shaded() bool {
	if l.Mark == Heatmap {
		return true
	}
	seen := map[level]bool{}
	for row := range l.ColorBy.Numbers {
		seen[l.ColorBy.level(row)] = true
		if len(seen) > len(palette) {
			return true
		}
	}
	return false
}

// colorsEachRow reports whether the mark's colour can change within a series.
func (m Mark) colorsEachRow() bool { return m == Points || m == Heatmap }

func (l *Layer) histogramLabel() string {
	if l.Density {
		return "density"
	}
	return "count"
}
