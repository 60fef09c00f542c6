package pomp

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
)

// Each coordinate is moved in turn to these places, with the others at rest. The first and last stand for its ends.
var probes = []float64{-700, -1.3, 0.4, 1.7, 700}

const (
	atRest = 0.3
	// mostScales limits the parameters whose transforms are worked out, since the work grows with their square.
	mostScales = 1000
)

// response is what a transform gives when one coordinate is moved: a point for each probe.
type response [][]float64

func (im *importer) hasTransforms() bool { return im.object.Attr("partrans").Attr("has").Number() == 1 }

// readScales gives the parameters the scales that the object's transforms amount to.
func (im *importer) readScales() {
	if !im.hasTransforms() || len(im.parameters) == 0 {
		return
	}
	const advice = "The parameter transforms %s. Give each parameter its `scale` in " + modelPath + "."
	from, found := im.snippet(im.object.Attr("partrans").Attr("from"))
	if !found {
		im.gapf(advice, "are not C snippets")
		return
	}
	responses, err := im.probe(from)
	if err != nil {
		im.gapf(advice, "could not be understood ("+printable(err.Error())+")")
		return
	}
	groups := 0
	for i := range im.parameters {
		p, movers := &im.parameters[i], moversOf(responses, i)
		switch {
		case p.scale != "":
		case isSimplex(responses, movers):
			groups++
			for _, k := range movers {
				im.parameters[k].setScale(fmt.Sprintf("{barycentric: group%d}", groups), 0, math.Inf(1))
			}
		default:
			im.readScale(i, responses[i], movers)
		}
	}
	if groups == 1 {
		im.simplifyOnlyGroup()
	}
}

func (p *parameter) setScale(scale string, lower, upper float64) {
	p.scale, p.lower, p.upper = scale, lower, upper
}

// simplifyOnlyGroup leaves out the name of a barycentric group whose members stand together.
func (im *importer) simplifyOnlyGroup() {
	isMember := func(p parameter) bool { return p.scale == "{barycentric: group1}" }
	first := slices.IndexFunc(im.parameters, isMember)
	end := first
	for end < len(im.parameters) && isMember(im.parameters[end]) {
		end++
	}
	for i := first; i < end && !slices.ContainsFunc(im.parameters[end:], isMember); i++ {
		im.parameters[i].scale = "barycentric"
	}
}

// probe returns the transform's response to each coordinate.
func (im *importer) probe(from component) ([]response, error) {
	if len(im.parameters) > mostScales {
		return nil, fmt.Errorf("there are more than %d parameters", mostScales)
	}
	var names []string
	var positions [][]float64
	for i, p := range im.parameters {
		names = append(names, cName(p.inR))
		for _, y := range probes {
			position := slices.Repeat([]float64{atRest}, len(im.parameters))
			position[i] = y
			positions = append(positions, position)
		}
	}
	t, err := compileTransform(from, names)
	if err != nil {
		return nil, err
	}
	// A real transform takes microseconds.
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	points, err := t.natural(ctx, positions)
	var responses []response
	for r := range slices.Chunk(points, len(probes)) {
		responses = append(responses, r)
	}
	return responses, err
}

// moversOf returns the coordinates on which parameter i depends.
func moversOf(responses []response, i int) (movers []int) {
	for k, r := range responses {
		if r[1][i] != r[3][i] {
			movers = append(movers, k)
		}
	}
	return movers
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(math.Abs(a), math.Abs(b)) }

// isSimplex reports whether some parameters are the exponentials of their coordinates, divided by their sum.
func isSimplex(responses []response, members []int) bool {
	y := probes[3]
	sum := simd.Exp(y) + float64(float64(len(members)-1)*simd.Exp(atRest))
	return len(members) > 1 && !slices.ContainsFunc(members, func(k int) bool { return !near(responses[k][3][k], simd.Exp(y)/sum) })
}

// readScale gives parameter i the scale that has its transform's range, and reports a transform that is not just that.
func (im *importer) readScale(i int, r response, movers []int) {
	p := &im.parameters[i]
	lower, upper := rangeEnd(min(r[0][i], r[len(r)-1][i])), rangeEnd(max(r[0][i], r[len(r)-1][i]))
	if slope := (r[3][i] - r[1][i]) / (probes[3] - probes[1]); near(r[4][i]-r[0][i], slope*(probes[4]-probes[0])) {
		lower, upper = math.Inf(-1), math.Inf(1) // a straight line has no ends
	}
	scale := model.Scale{Lower: lower, Upper: upper}
	switch {
	case lower == 0 && upper == 1:
		scale.Kind = model.Logit
		p.setScale("logit", lower, upper)
	case lower < upper && !math.IsInf(upper-lower, 0):
		scale.Kind = model.Between
		p.setScale(fmt.Sprintf("{between: [%s, %s]}", table.FormatNumber(lower), table.FormatNumber(upper)), lower, upper)
	case lower >= 0 && math.IsInf(upper, 1):
		scale.Kind = model.Log
		p.setScale("log", 0, upper)
	}
	same := true
	for k := 1; k < len(probes)-1; k++ {
		same = same && near(r[k][i], scale.From(probes[k]))
	}
	var others []string
	for _, k := range movers {
		if k != i {
			others = append(others, im.parameters[k].name)
		}
	}
	given := "the scale " + p.scale
	if p.scale == "" {
		given = "no scale"
	}
	switch {
	case others != nil:
		im.gapf("The transform of %s also depends on %s, which no scale can. It has %s here, which changes searches and not the likelihood.",
			p.name, phrase.List(others), given)
	case !same:
		im.gapf("The transform of %s is none of pompflow's scales. It has %s here, which changes searches and not the likelihood.", p.name, given)
	}
}

// rangeEnd returns the limit that a value at the first or last probe stands for.
func rangeEnd(x float64) float64 {
	const vanishing, huge = 1e-100, 1e100
	switch {
	case math.Abs(x) < vanishing:
		return 0
	case math.Abs(x) > huge:
		return math.Copysign(math.Inf(1), x)
	}
	// Rounding in a + (b - a)*expit(y) must not show.
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 12, 64), 64)
	if math.Abs(short-x) <= 1e-15*math.Abs(x) {
		return short
	}
	return x
}
