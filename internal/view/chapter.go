package view

import "slices"

// Chapter is a part of the report.
type Chapter int

// The chapters.
const (
	Appendix Chapter = iota
	Results
	Comparisons
	Intervals
	Forecasts
	Figures
	Diagnostics
	Data
)

// Chapter returns where a stage's section goes. It is its kind's, unless the stage is only a step on the way to another.
func (s *Stage) Chapter() Chapter {
	if copies := s.Copies(); len(copies) > 0 {
		return copies[0].Chapter()
	}
	switch {
	case s.Has(Custom) && s.isResult():
		return Results
	case s.Rough, s.Has(Search|Likelihood) && s.isStep():
		return Appendix
	}
	return s.Spec.Chapter
}

// isStep reports whether later searches or filters take all of a stage's variants further, or it only serves a profile.
func (s *Stage) isStep() bool {
	further := Search | Filter
	if !s.Has(Filter) && s.Has(Search) {
		further = Search // a filter only scores it
	}
	later := slices.DeleteFunc(s.Descendants(further), func(st *Stage) bool { return st.Rough })
	for subject := range s.Subjects() {
		taken := slices.ContainsFunc(later, func(st *Stage) bool { return st.Subjects()[subject] })
		if !taken && (subject.Profiled == "" || len(s.Descendants(Interval)) == 0) {
			return false
		}
	}
	return len(s.Subjects()) > 0
}
