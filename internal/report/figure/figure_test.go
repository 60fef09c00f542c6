package figure

import (
	"bytes"
	"encoding/xml"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var galleryDir = flag.String("gallery", "", "write the test figures into this folder, to look at")

func fill(n int, f func(i int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = f(i)
	}
	return values
}

// gallery uses every mark and kind of axis.
func gallery() map[string]*Figure {
	r := rand.New(rand.NewPCG(1, 2))
	day := Values{Name: "date", Date: true, Numbers: fill(900, func(i int) float64 { return 9000 + float64(i) })}
	wave := func(shift, noise float64) Values {
		return Numbers("biomass", fill(900, func(i int) float64 { return math.Exp(shift + math.Sin(float64(i)/58) + noise*r.NormFloat64()) })...)
	}
	cycle := func(name string, every int, values ...float64) Values {
		return Numbers(name, fill(900, func(i int) float64 { return values[i/every%len(values)] })...)
	}
	methods := Texts("method", slices.Repeat([]string{"one start", "many starts"}, 450)...)
	noise := Numbers("estimate of η", fill(900, func(int) float64 { return r.NormFloat64() })...)
	a, b := fill(900, func(i int) float64 { return float64(i%30) / 10 }), fill(900, func(i int) float64 { return math.Pow(1.3, float64(i/30)) })
	height := fill(900, func(i int) float64 { return -math.Pow(a[i]-1, 2) - math.Pow(math.Log10(b[i])-a[i], 2) })
	return map[string]*Figure{
		"band": {Title: "Data over simulations", Y: Axis{Log: true, Label: "Biomass (mg/m³)"}, Layers: []Layer{
			{Mark: Band, X: day, YMin: wave(-1, 0), YMax: wave(1, 0), Label: "95% of simulations"},
			{Mark: Line, X: day, Y: wave(0, 0), Label: "median", Dashed: true},
			{Mark: Points, X: day, Y: wave(0, 0.5), Color: "black", Label: "data"},
		}},
		"box": {Layers: []Layer{
			{Mark: Box, X: cycle("c", 2, -0.9, -0.5, 0, 0.5), Y: noise, ColorBy: methods, Facet: cycle("n", 450, 10, 30)},
			{Mark: HLine, Y: Numbers("", 0), Dashed: true},
		}},
		"histogram": {X: Axis{Free: true}, Layers: []Layer{
			{Mark: Histogram, X: noise, Density: true, Facet: cycle("n", 180, 1, 2, 3, 4, 5)},
			{Mark: VLine, X: Numbers("", 0), Label: "truth"},
		}},
		"heatmap": {Y: Axis{Log: true}, Width: 260, Height: 240, Layers: []Layer{
			{Mark: Heatmap, X: Numbers("a", a...), Y: Numbers("b", b...), ColorBy: Numbers("log-likelihood", height...)},
			{Mark: Points, X: Numbers("", 1), Y: Numbers("", 10), Color: "red"},
		}},
		"intervals": {Height: 110, Layers: []Layer{
			{Mark: ErrorBars, Y: Texts("", "first", "second model"), X: Numbers("AIC", 3, 5), XMin: Numbers("", 2, 4.5), XMax: Numbers("", 4, 5.5)},
		}},
		"grid": {Layers: []Layer{
			{Mark: Points, X: wave(0, 1), Y: wave(0, 1), ColorBy: noise, Facet: cycle("n", 450, 10, 30), FacetRow: methods},
			{Mark: Identity},
			{Mark: Step, X: Numbers("", 0, 5, 10), Y: Numbers("", 8, 4, 2)},
		}},
	}
}

func render(t *testing.T, f *Figure, format Format) []byte {
	t.Helper()
	file, err := f.Render(format)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// texts parses an SVG file and returns its words.
func texts(t *testing.T, file []byte) (words []string) {
	t.Helper()
	decoder := xml.NewDecoder(bytes.NewReader(file))
	for {
		token, err := decoder.Token()
		if err == io.EOF {
			return words
		} else if err != nil {
			t.Fatalf("malformed SVG: %v", err)
		}
		switch token := token.(type) {
		case xml.CharData:
			words = append(words, string(token))
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "title", "rect", "g", "path", "text"}, token.Name.Local) {
				t.Fatalf("unexpected element %s", token.Name.Local)
			}
			for _, a := range token.Attr {
				if a.Name.Local == "d" && strings.Contains(a.Value, "922337") {
					t.Fatalf("a coordinate is not a number: %.80s", a.Value)
				}
			}
		}
	}
}

func TestFilesRepeat(t *testing.T) {
	for name, f := range gallery() {
		for format, magic := range map[Format]string{SVG: "<svg", PNG: "\x89PNG", PDF: "%PDF"} {
			if format == PNG && name != "heatmap" && *galleryDir == "" {
				continue // slow
			}
			file := render(t, f, format)
			if !bytes.HasPrefix(file, []byte(magic)) || !bytes.Equal(file, render(t, f, format)) {
				t.Errorf("%s.%s is of the wrong kind, or differs when drawn again", name, format)
			}
			if format == PDF && bytes.Count(file, []byte("Date (D:19700101")) != bytes.Count(file, []byte("Date (")) {
				t.Errorf("%s.pdf holds the date", name)
			}
			if *galleryDir != "" {
				if err := os.WriteFile(filepath.Join(*galleryDir, name+"."+string(format)), file, 0o644); err != nil {
					t.Fatal(err)
				}
			}
		}
	}
}

func TestLabels(t *testing.T) {
	for name, want := range map[string][]string{
		"band":      {"Data over simulations", "95% of simulations", "Biomass (mg/m³)", "Jan 1996", "0.2", "10"},
		"box":       {"n = 30", "−0.9", "many starts", "estimate of η"},
		"histogram": {"density", "truth", "n = 5"},
		"heatmap":   {"log-likelihood", "1000"},
		"grid":      {"one start", "n = 10"},
	} {
		words := texts(t, render(t, gallery()[name], SVG))
		for _, word := range want {
			if !slices.Contains(words, word) {
				t.Errorf("%s lacks %q in %q", name, word, words)
			}
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const evil = `</text><script>alert("&")</script>`
	names := Texts(evil, evil, "\x00\xff\n😀")
	f := &Figure{Title: evil, Legend: evil, Layers: []Layer{{Mark: Points, X: names, Y: Numbers(evil, 1, 2), ColorBy: names, Facet: names, Label: evil}}}
	if !slices.Contains(texts(t, render(t, f, SVG)), evil) {
		t.Error("the text was lost")
	}
	render(t, f, PDF)
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	columns := [][]float64{
		{}, {1}, {0, 0, 0, 0, 0, 0}, {nan, nan}, {inf, -inf, nan}, {1, nan, 2, inf, 3, -inf, 4},
		{-math.MaxFloat64, math.MaxFloat64}, {-1e299, 1e299}, {5e-324, 1e-323}, {1e-299, 2e-299}, {1e15, 1e15 + 1}, {1, 1 + 1e-8}, {-3, -2, -1},
	}
	for _, column := range columns {
		for _, mode := range []string{"linear", "log", "date", "limits"} {
			v := Values{Name: "v", Numbers: column, Date: mode == "date"}
			axis := Axis{Log: mode == "log"}
			if mode == "limits" {
				axis.Min, axis.Max = new(1.5), new(inf)
			}
			for _, l := range []Layer{
				{Mark: Line, X: v, Y: v}, {Mark: Path, X: v, Y: v}, {Mark: Step, X: v, Y: v}, {Mark: Points, X: v, Y: v, ColorBy: v, Facet: v},
				{Mark: Band, X: v, YMin: v, YMax: v}, {Mark: ErrorBars, X: v, Y: v, YMin: v, YMax: v}, {Mark: Histogram, X: v, Density: true},
				{Mark: Box, X: v, Y: v}, {Mark: Heatmap, X: v, Y: v, ColorBy: v}, {Mark: HLine, Y: v}, {Mark: VLine, X: v},
			} {
				t.Run(fmt.Sprint(l.Mark, mode, column), func(t *testing.T) {
					if mode == "linear" && len(column) == 7 {
						render(t, &Figure{Width: 200, Height: 220, Columns: 3, Layers: []Layer{l}}, PNG)
					}
					texts(t, render(t, &Figure{X: axis, Y: axis, Color: axis, Layers: []Layer{l, {Mark: Identity}}}, SVG))
				})
			}
		}
	}
}

func TestLimits(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	scatter := fill(40, func(int) float64 { return r.Float64() })
	index := fill(200, func(i int) float64 { return float64(i) })
	tame := fill(36, func(i int) float64 { return -210 - float64(i) })
	epidemic := fill(200, func(i int) float64 { return float64(i%3) + 5000*math.Exp(-math.Pow(float64(i-100)/6, 2)) })
	boundary := fill(40, func(i int) float64 { return 1e-9*float64(i) + float64(i/32)*float64(i)/40 })
	for _, c := range []struct {
		name string
		x, y []float64
		axis Axis
		want span
		off  int
	}{
		{"wild starts", scatter, append(slices.Clone(tame), -3e3, -1e5, -1e12, math.Inf(-1)), Axis{}, span{-245, -210}, 4},
		{"whole", scatter[:37], append(slices.Clone(tame), -1e5), Axis{Whole: true}, span{-1e5, -210}, 0},
		{"given limit", scatter[:36], tame, Axis{Min: new(-230.0)}, span{-230, -210}, 15},
		{"epidemic peak", index, epidemic, Axis{}, span{0, 5001}, 0},
		{"estimates at zero", scatter, boundary, Axis{}, span{0, boundary[39]}, 0},
		{"zero on a log axis", scatter[:3], []float64{0, 1, 100}, Axis{Log: true}, span{0, 2}, 1},
	} {
		sc, err := newScene(&Figure{Y: c.axis, Layers: []Layer{{Mark: Points, X: Numbers("", c.x...), Y: Numbers("", c.y...)}}})
		if err != nil {
			t.Fatal(err)
		}
		if got := sc.panels[0].y.data; math.Abs(got.lo-c.want.lo)+math.Abs(got.hi-c.want.hi) > 1e-9 || sc.offScale != c.off {
			t.Errorf("%s: limits %v with %d off the scale, want %v with %d", c.name, got, sc.offScale, c.want, c.off)
		}
	}
}

func TestRowsOutOfViewSetNoLimits(t *testing.T) {
	x, y := Numbers("", 1, 2, 3, 900), Numbers("", 5, 6, 70, math.NaN())
	whole, _ := newScene(&Figure{Layers: []Layer{{Mark: Points, X: x, Y: y}}})
	zoomed, _ := newScene(&Figure{X: Axis{Max: new(2.0)}, Layers: []Layer{{Mark: Line, X: x, Y: y}}})
	if x, y := whole.panels[0].x.data, zoomed.panels[0].y.data; x != (span{1, 3}) || y != (span{5, 6}) || whole.offScale+zoomed.offScale != 0 {
		t.Errorf("limits are %v and %v, with %d and %d off the scale", x, y, whole.offScale, zoomed.offScale)
	}
}

func TestManyNumbersColourLinesFromTheBar(t *testing.T) {
	x, year := fill(24, func(i int) float64 { return float64(i % 2) }), fill(24, func(i int) float64 { return float64(i / 2) })
	sc, _ := newScene(&Figure{Layers: []Layer{{Mark: Line, X: Numbers("", x...), Y: Numbers("", year...), ColorBy: Numbers("year", year...)}}})
	if lines := sc.panels[0].series; len(lines) != 12 || sc.legend != nil || lines[0].style.color != shadeColor(0) || lines[11].style.color != shadeColor(shades-1) {
		t.Errorf("%d lines and %d entries in the legend", len(lines), len(sc.legend))
	}
}

func BenchmarkMillionRows(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	x, y := fill(1e6, func(int) float64 { return r.NormFloat64() }), fill(1e6, func(int) float64 { return r.NormFloat64() })
	for _, mark := range []Mark{Points, Line} {
		for _, format := range []Format{SVG, PNG} {
			b.Run(fmt.Sprint(mark, "/", format), func(b *testing.B) {
				for b.Loop() {
					file, err := (&Figure{Layers: []Layer{{Mark: mark, X: Numbers("", x...), Y: Numbers("", y...)}}}).Render(format)
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(float64(len(file)), "file-bytes")
				}
			})
		}
	}
}

func TestLayersDoNotShareColoursByChance(t *testing.T) {
	styles := (&scene{}).layerStyles([]Layer{{Mark: Band, Label: "a"}, {Mark: Line, Label: "b"}, {Mark: Line, Label: "c"}, {Mark: Line, Color: "red"}})
	for i, want := range []int{0, 0, 2, 1} {
		if styles[i].color != palette[want] {
			t.Errorf("layer %d is %v, want %s", i, styles[i].color, colorNames[want])
		}
	}
}

func TestWildValueNearOtherLayersIsKept(t *testing.T) {
	x := Numbers("", 1, 2, 3, 4, 5)
	sc, _ := newScene(&Figure{Layers: []Layer{
		{Mark: Line, X: x, Y: Numbers("", 0, 30, 60, 30, 0)}, {Mark: Points, X: x, Y: Numbers("", 0, 0.1, 75, 0.2, 0.3)},
	}})
	if y := sc.panels[0].y.data; y != (span{0, 75}) {
		t.Errorf("limits are %v", y)
	}
}

func TestStatistics(t *testing.T) {
	// R: boxplot.stats and quantile of c(1:9, 50).
	whiskers, quartiles, median := box{values: []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 50}}.summary()
	if whiskers != (span{1, 9}) || math.Abs(quartiles.lo-3.25)+math.Abs(quartiles.hi-7.75)+math.Abs(median-5.5) > 1e-12 {
		t.Errorf("box is %v %v %v", whiskers, quartiles, median)
	}
	s := &series{layer: &Layer{Bins: 2, Density: true}, x: []float64{0, 1, 3, 4, 4, math.NaN(), 9, 9, 9}}
	if outside := s.bin(span{0, 4}, 2, dimension{}); outside != 3 || !slices.Equal(s.y, []float64{2.0 / 16, 3.0 / 16}) {
		t.Errorf("densities are %v with %d outside", s.y, outside)
	}
}

func TestThinningKeepsSpikes(t *testing.T) {
	line := make([]point, 200_000)
	for i := range line {
		line[i] = point{float64(i) / 500, 100}
	}
	spike := point{line[77_777].x, 3}
	line[77_777] = spike
	if thin := thinLine(line); len(thin) > 30 || !slices.Contains(thin, spike) {
		t.Errorf("%d points are left; the spike among them: %v", len(thin), slices.Contains(thin, spike))
	}
}

func TestRefusals(t *testing.T) {
	many := Numbers("id", fill(MaxPanels+1, func(i int) float64 { return float64(i) })...)
	for want, f := range map[string]*Figure{
		"mark band needs y_min":    {Layers: []Layer{{Mark: Band, X: many}}},
		"has no use for y":         {Layers: []Layer{{Mark: Histogram, X: many, Y: many}}},
		"column s is text":         {Layers: []Layer{{Mark: Histogram, X: Texts("s", "a")}}},
		"cannot share its axes":    {Layers: []Layer{{Mark: Histogram, X: many}, {Mark: Box, Y: many}}},
		"unknown colour":           {Layers: []Layer{{Mark: Identity, Color: `"><script>`}}},
		"of id makes 201 panels":   {Layers: []Layer{{Mark: Histogram, X: many, Facet: many}}},
		"too small for its panels": {Width: 20, Layers: []Layer{{Mark: Histogram, X: many}}},
	} {
		if _, err := f.Render(SVG); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
