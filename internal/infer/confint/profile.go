// Package confint finds profile likelihood intervals with no grid and nothing to tune.
//
// A Profile walks outward from an estimate, maximising over the other parameters at each value of its quantity,
// until the log-likelihood has fallen by the cutoff or the quantity's range has ended. The two kinds of evidence are
// not alike. A high point proves that its value is inside the interval. A low point may only be a search that fell
// short, so a limit needs a careful search at the crossing itself, through a filter that is quiet there.
package confint

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/matrix"
)

// Budget is the passes after which a profile at an effort of 1 starts no more searches.
const Budget = 950_000

// Profile seeks the interval of one quantity. The Point of its Problem is the estimate.
type Profile struct {
	*mle.Problem
	Quantity Quantity
	// Level is the confidence level, and Effort multiplies the work.
	Level, Effort float64
	// Checkpoint is offered the state after each search.
	Checkpoint func(state func() []byte) error

	state profileState
}

// profileState is what a checkpoint holds. Its form is part of the algorithm version of confint.
type profileState struct {
	mle.Ledger
	// Estimate is the fit's own point, and Home the place near it from which the walks set out.
	Estimate mle.Scored
	Home     Point
	Points   []Point
	// Steps is the covariance that suits the top. Each side's own is learnt from there as it goes.
	Steps  matrix.Square
	Limits []float64 // as for mle.Lesson
	// TopNoise is the filter's, as in mle.ChainEnd.
	TopNoise  float64
	Sides     [2]sideState
	Turn      int     // how many sides have been walked
	Allowed   float64 // the passes that measuring a panel's many parameters took, which the budget does not count
	Sharpened int     // how often the top has been scored again
}

type sideState struct {
	Steps     matrix.Square
	Searches  int
	Restarted bool
}

// Point is the highest that is known at one value of the quantity.
type Point struct {
	mle.Scored
	// U is the value on the scale of the walk.
	U float64
	// Shortfall is about how far below the profile its search is likely to have ended.
	Shortfall float64
	// Reliable says that the filter was quiet enough for a low log-likelihood to be believed.
	Reliable bool
	// Drowned says that it was not, because of the value itself. However low the point is, it then shows nothing.
	Drowned bool
	// Careful says that its search was a long one, with steps that cooled.
	Careful bool
	// AtEnd says that the value is as good as the end of the quantity's range.
	AtEnd bool

	Weight   float64 // the passes that its position is an average of
	Searched bool    // and not only scored, as the top and the ends are
	Checked  bool    // by crossCheck, or for the top by sharpenTop
	Stride   float64 // how far away the neighbour was from which its last search set out
	Leapt    [2]bool // by side: whether a leap to the end of the range was tried from here
}

// Result is the outcome of a Profile.
type Result struct {
	// Estimate is the fit's own point, scored afresh.
	Estimate mle.Scored
	// Points are in order of the quantity. There are none if it does not vary, or the estimate has no likelihood.
	Points []Point
	Passes float64
}

// Run walks the profile, going on from a state that an equal one gave, or from the start if that is nil.
// Its error is that of Checkpoint, ctx's, or a fault in the model's files.
func (p *Profile) Run(ctx context.Context, state []byte) (*Result, error) {
	if gob.NewDecoder(bytes.NewReader(state)).Decode(&p.state) == nil {
		p.Resume(p.state.Ledger)
	} else {
		p.state = profileState{}
		if err := p.prepare(ctx); err != nil {
			return nil, err
		}
	}
	// Each side has two turns, since the other may find a higher top, or leave some of its effort over.
	// A third is for the effort that both leave.
	const turns = 6
	for len(p.state.Points) > 0 && p.state.Turn < turns {
		if err := p.Checkpoint(p.encodeState); err != nil {
			return nil, err
		}
		moved, err := p.step(ctx, Side(p.state.Turn%2))
		if err != nil {
			return nil, err
		}
		if !moved {
			p.state.Turn++
		}
	}
	return &Result{Estimate: p.state.Estimate, Points: p.state.Points, Passes: p.state.Passes}, nil
}

func (p *Profile) encodeState() []byte {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(&p.state); err != nil {
		panic("confint: a profile's state cannot be encoded: " + err.Error())
	}
	return data.Bytes()
}

func (p *Profile) surface(u float64) surface { return surface{p.Problem, &p.Quantity, u} }

// add puts a point in its place, instead of any at the same value.
func (p *Profile) add(point Point) {
	i, found := slices.BinarySearchFunc(p.state.Points, point.U, func(other Point, u float64) int { return cmp.Compare(other.U, u) })
	if found {
		p.state.Points[i] = point
	} else {
		p.state.Points = slices.Insert(p.state.Points, i, point)
	}
}

func (p *Profile) remove(u float64) {
	p.state.Points = slices.DeleteFunc(p.state.Points, func(point Point) bool { return point.U == u })
}

// exhausted reports whether a side may search no more. The first turn leaves a share for the other side.
func (p *Profile) exhausted(side Side) bool {
	const firstShare, mostSearches, mostExactSearches = 0.55, 24, 80
	searches, budget := float64(p.state.Sides[side].Searches), Budget*p.Effort*p.breadth()
	if p.IsExact() {
		return searches >= mostExactSearches*max(p.Effort, 1)
	}
	if p.state.Turn == 0 {
		budget *= firstShare
	}
	return p.state.Passes-p.state.Allowed >= budget || searches >= mostSearches
}

// spread returns a rough standard deviation of the quantity at the top, on the scale of the walk.
func (p *Profile) spread() float64 {
	const stepsPerSD = 1.3 // about what lessons lead to
	normal := p.surface(0).Normal(p.state.Home.Position)
	return math.Sqrt(matrix.Dot(normal, p.state.Steps.Times(normal))) / stepsPerSD
}
