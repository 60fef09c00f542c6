package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/phrase"
)

// ShowTable is the view of a stage that has no other.
func ShowTable(v *View) {
	const preview, whole = 10, 25
	t := v.Table("")
	size := phrase.Count(t.Len(), "row", "rows") + " of " + phrase.Count(len(t.Columns()), "column", "columns")
	switch {
	case t.Len() == 0:
		v.Say("The table has no rows.")
	case v.isResult() && t.Len() <= whole:
		v.Tabulate(size, t)
		v.Headline("", t)
	case v.isResult() || t.Len() <= whole:
		v.Folded(size, func() { v.Tabulate("", t) })
	default:
		v.Folded(size, func() { v.Tabulate(fmt.Sprintf("The first %d rows", preview), t.Slice(0, preview)) })
	}
}

// isResult reports whether the stage's table is an end in itself: nothing reads it, or it is a summary that only plots do.
func (s *Stage) isResult() bool {
	made := s
	if copies := s.Copies(); len(copies) > 0 {
		made = copies[0]
		if made.Has(Comparison | Interval) {
			return true
		}
	}
	if !made.Has(Custom) {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(s.Readers, made.Readers), func(user *Stage) bool {
		return user != s && (!user.Has(Plot) || !strings.Contains(made.Settings, "summarise"))
	})
}
