package view

// Finding is a reason to doubt a result.
type Finding struct {
	Stage  string
	Text   string // what was seen
	Advice string // what to do about it
	Topic  Topic
}

// Topic is a kind of finding. Findings are listed in this order.
type Topic int

const (
	stageFailed Topic = iota + 1
	RowsFailed
	Impossible
	Incomparable
	NestedBeatsLarger
	ProfileBeatsSearch
	BelowStart
	Misfit
	LoneBest
	StillClimbing
	NotConverged
	ChainsDisagree
	FewDraws
	Collapsed
	NoisyFilter
	NoisyAIC
	ScatteredProfile
	MethodsDisagree
	OffGrid
	FlatProfile
	ManyPeaks
	Ridge
	OnBoundary
	ManyMaxima
	Uncalibrated
	JustPrior
	NoSkill
)

// IsFailure reports whether a finding is about results that are missing, and not about how precise they are.
func (f Finding) IsFailure() bool { return f.Topic <= RowsFailed }

// Warn adds a finding: what was seen, and what to do about it.
func (v *View) Warn(about Topic, text, advice string) {
	v.Findings = append(v.Findings, Finding{Stage: v.Name, Text: text, Advice: advice, Topic: about})
}
