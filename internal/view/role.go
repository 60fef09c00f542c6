package view

// Role is what a stage kind does in an analysis. Views ask about other stages by role, never by kind, so a new kind
// is reasoned about as soon as it says what it is. Roles combine with |.
type Role uint

const (
	// Model stages bind variants to data, and list their parameters in the side table "parameters".
	Model Role = 1 << iota
	// Design stages make starting points. Their setting n says how many.
	Design
	// ProfileGrid stages choose the values at which a profile fixes its parameter.
	ProfileGrid
	// Search stages move parameter sets toward a maximum.
	Search
	// Likelihood stages give each row a loglik that can be compared with others.
	Likelihood
	// Filter stages estimate that loglik with as many particles as their setting particles says.
	Filter
	// Comparison stages rank models.
	Comparison
	// Interval stages give confidence intervals.
	Interval
	// Reshape stages rearrange rows and columns, and change no estimate.
	Reshape
	// Custom stages make whatever table the user has described, which may be a result in itself.
	Custom
	// Plot stages draw the user's own figures.
	Plot
	// Synthetic stages give each row a loglik that is a density of some probes, and not of the data.
	Synthetic
)

// Spec is what a stage kind brings to the report.
type Spec struct {
	// Title heads the section of a stage of this kind, in words for a reader who has not seen the pipeline.
	Title   string
	Chapter Chapter
	Roles   Role
	// Show adds figures and tables to the stage's section. ShowTable serves a kind with nothing more to show.
	Show func(*View)
	// Check adds findings. It may be nil.
	Check func(*View)
	// Method describes what the stage did, for the methods section of a paper. It may be nil.
	Method func(*View)
	// Effort names the setting that makes a Search go on for longer, if there is one.
	Effort string
}

// Has reports whether the stage's kind has any of the roles.
func (s *Stage) Has(roles Role) bool { return s.Spec.Roles&roles != 0 }

// NeedsScoring reports whether the stage is a search that leaves it to a later stage to evaluate the likelihood.
func (s *Stage) NeedsScoring() bool { return s.Has(Search) && !s.Has(Likelihood) }
