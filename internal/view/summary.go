package view

import (
	"fmt"
	"slices"
)

// Conclude adds a sentence to the first screen of the report. Of a foreach, no copy does.
func (v *View) Conclude(format string, args ...any) {
	if !v.IsCopy() && !v.Rough {
		v.Conclusions = append(v.Conclusions, fmt.Sprintf(format, args...))
	}
}

// Lead says how well a figure shows the fit against the data. The report's first screen takes the best that it is offered.
type Lead int

// The leads, from the least.
const (
	OwnFigure Lead = iota + 1
	Simulations
	Predictions
	PredictionsOfWinner
)

// Leading offers what add adds for the first screen. If it is taken, it moves there.
func (v *View) Leading(lead Lead, add func()) {
	first := len(v.Blocks)
	add()
	if v.fold == "" && !v.Rough {
		for i := range v.Blocks[first:] {
			v.Blocks[first+i].Lead = lead
		}
	}
}

// Describe adds sentences to the stage's paragraph of the methods section.
func (v *View) Describe(format string, args ...any) {
	v.Methods = append(v.Methods, fmt.Sprintf(format, args...))
}

// Cite adds a paper to the report's references, and returns its citation for a sentence.
func (v *View) Cite(r Reference) string {
	if !slices.Contains(v.Cited, r) {
		v.Cited = append(v.Cited, r)
	}
	return r.Citation
}
