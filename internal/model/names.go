package model

import (
	"regexp"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/snippet"
)

var (
	identifier = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_.]*$`)
	// snippetNames have a meaning of their own in snippets.
	snippetNames = []string{"t", "dt", "lik", "give_log"}
	// RowColumns are the columns that parameter tables have beside the parameters.
	RowColumns = []string{"model", "dataset", "id", "profiled", "iteration", "loglik", "loglik_se", "status", "message"}
)

// checkNames returns an error for each declared name that C cannot spell, or that is taken.
func checkNames(f *File) diag.List {
	var errs diag.List
	roles := map[string]string{}
	declare := func(name string, pos diag.Pos, role string) {
		switch earlier := roles[snippet.CName(name)]; {
		case !identifier.MatchString(name):
			errs.Addf(pos, "%q cannot be a name in C: use letters, digits, _ and ., and start with a letter", name)
		case slices.Contains(snippetNames, snippet.CName(name)):
			errs.Addf(pos, "%s already has a meaning in snippets; choose another name", name)
		case role == "a parameter" && slices.Contains(RowColumns, name):
			errs.Addf(pos, "%s is a column of every parameter table; choose another name", name)
		case earlier != "":
			errs.Addf(pos, "%s is already %s", snippet.CName(name), earlier)
		}
		roles[snippet.CName(name)] = role
	}
	for _, name := range f.States {
		declare(name.Value, name.Pos, "a state")
	}
	for _, name := range f.Observations {
		declare(name.Value, name.Pos, "an observation")
	}
	for _, name := range f.Covariates {
		declare(name.Value, name.Pos, "a covariate")
	}
	for _, name := range f.seenParameters() {
		declare(name.Value, name.Pos, "a parameter")
	}
	return errs
}
