package point

import (
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// Likelihood says what sort of number a row's loglik is. It is "" for the model's own likelihood of the data.
// Numbers of different sorts cannot be ranked against each other.
type Likelihood string

// LikelihoodColumn holds it. Its place is after loglik_se, so that it is dropped with loglik.
const LikelihoodColumn = "likelihood"

// The sorts.
const (
	// Synthetic is a density of the data's probes.
	Synthetic Likelihood = "synthetic"
	// Ensemble is an ensemble Kalman filter's normal approximation.
	Ensemble Likelihood = "ensemble"
	// Skeleton is the true likelihood of the model without its process noise.
	Skeleton Likelihood = "skeleton"
	// Block starts the text that a block filter gives for its partition.
	Block Likelihood = "block"
)

// IsBlock reports whether it is a block filter's.
func (l Likelihood) IsBlock() bool { return strings.HasPrefix(string(l), string(Block)) }

// IsTrue reports whether it is a likelihood of the data with no bias or approximation, so that AIC can rank it with other such.
func (l Likelihood) IsTrue() bool { return l == "" || l == Skeleton }

// Column returns a column with this sort in so many rows.
func (l Likelihood) Column(rows int) table.Column {
	return table.Texts(LikelihoodColumn, slices.Repeat([]string{string(l)}, rows))
}

// Likelihoods returns the sort of each row of a table. Users may have a column of that name for ends of their own,
// so any other text counts as none.
func Likelihoods(t *table.Table) []Likelihood {
	sorts := make([]Likelihood, t.Len())
	for row, text := range lenient.Texts(t, LikelihoodColumn) {
		if l := Likelihood(text); l == Synthetic || l == Ensemble || l == Skeleton || l.IsBlock() {
			sorts[row] = l
		}
	}
	return sorts
}

// Mixture says why the log-likelihoods of some rows cannot be ranked, or returns "" if they are all of one sort.
// It finishes a sentence such as "the rows have".
func Mixture(sorts []Likelihood, rows []int) string {
	for _, row := range rows {
		if first := sorts[rows[0]]; sorts[row] != first {
			return first.Against(sorts[row])
		}
	}
	return ""
}

// Against is Mixture for two sorts that differ.
func (l Likelihood) Against(other Likelihood) string {
	text := "both " + l.words() + " and " + other.words() + " log-likelihoods, which cannot be compared"
	switch {
	case l.IsBlock() || other.IsBlock():
		return text + ": a block filter's likelihood is biased, and compares only under one partition"
	case l == Synthetic || other == Synthetic:
		return text + ": a synthetic likelihood is a density of the probes, not of the data"
	case l == Ensemble || other == Ensemble:
		return text + ": an ensemble filter's likelihood is only a normal approximation"
	}
	return text + " as values of one model: the skeleton has no process noise"
}

func (l Likelihood) words() string {
	switch {
	case l == "":
		return "ordinary"
	case l.IsBlock():
		return `"` + string(l) + `"`
	}
	return string(l)
}

// dropLikelihood keeps the sort of an earlier stage's loglik from being carried along beside a new one.
// Stacking or selecting can move it from among the results, which are dropped anyway.
func (ps *Table) dropLikelihood() {
	if slices.ContainsFunc(Likelihoods(ps.Input), func(l Likelihood) bool { return l != "" }) {
		ps.Extras = slices.DeleteFunc(ps.Extras, func(c table.Column) bool { return c.Name() == LikelihoodColumn })
	}
}

// Scores returns the columns loglik, loglik_se and likelihood.
func (l Likelihood) Scores(loglik, se []float64) []table.Column {
	return []table.Column{table.Numbers("loglik", loglik), table.Numbers("loglik_se", se), l.Column(len(loglik))}
}

// Replicates returns one point's block of a side table of replicates.
func (l Likelihood) Replicates(loglik []float64) *table.Table {
	return table.Of(table.Integers("replicate", table.Sequence(1, len(loglik)+1)), table.Numbers("loglik", loglik), l.Column(len(loglik)))
}
