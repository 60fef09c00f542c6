package figure

import (
	"fmt"
	"slices"
	"strings"
)

// Takes lists the position channels that a mark needs, and those that it may have besides,
// by their names in a pipeline file. Error bars are horizontal if they have x_min or x_max.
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

type channel struct {
	name   string
	values Values
}

func (l *Layer) positions() []channel {
	return []channel{{"x", l.X}, {"y", l.Y}, {"x_min", l.XMin}, {"x_max", l.XMax}, {"y_min", l.YMin}, {"y_max", l.YMax}}
}

// Check reports why the layer cannot be drawn, if it cannot.
func (l *Layer) Check() error {
	needs, may := l.Mark.Takes(l.XMin.Used() || l.XMax.Used())
	for _, c := range l.positions() {
		needed := slices.Contains(needs, c.name)
		measured := strings.Contains(c.name, "_") || l.Mark == Histogram || l.Mark == Box && c.name == "y"
		switch {
		case needed && !c.values.Used():
			return fmt.Errorf("mark %s needs %s", l.Mark, c.name)
		case c.values.Used() && !needed && !slices.Contains(may, c.name):
			return fmt.Errorf("mark %s has no use for %s", l.Mark, c.name)
		case measured && c.values.Texts != nil:
			return fmt.Errorf("mark %s needs numbers for %s, but column %s is text", l.Mark, c.name, c.values.Name)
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

// rows returns the length of the channels. A rule without any is one row.
func (l *Layer) rows() int {
	n := 1
	for _, v := range []Values{l.X, l.Y, l.XMin, l.XMax, l.YMin, l.YMax, l.ColorBy, l.GroupBy, l.Facet, l.FacetRow} {
		if v.Used() && v.Len() == 0 {
			return 0
		}
		n = max(n, v.Len())
	}
	return n
}

func (l *Layer) isRule() bool { return l.Mark == HLine || l.Mark == VLine || l.Mark == Identity }

// shaded reports whether the layer's colours come from a colour bar: a heat map, or points with too many numbers for a legend.
func (l *Layer) shaded() bool {
	if l.Mark != Points {
		return l.Mark == Heatmap
	}
	seen := map[level]bool{}
	for row := range l.ColorBy.Numbers {
		if seen[l.ColorBy.level(row)] = true; len(seen) > len(palette) {
			return true
		}
	}
	return false
}

func (l *Layer) histogramLabel() string {
	if l.Density {
		return "density"
	}
	return "count"
}
