package point

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/trial"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// TroubleSide is the side table in which a task stores an infer.Failure.
const TroubleSide = "trouble"

// hiddenSide is like TroubleSide, for a NaN that the likelihood does not show.
const hiddenSide = "hidden"

// WithTrouble returns a task's result with a trouble, which may be nil, added.
func WithTrouble(result kind.Result, trouble *infer.Failure) kind.Result {
	return withFailure(result, TroubleSide, trouble)
}

// WithHidden is WithTrouble for a hidden NaN, which WarnHidden reads.
func WithHidden(result kind.Result, hidden *infer.Failure) kind.Result {
	return withFailure(result, hiddenSide, hidden)
}

func withFailure(result kind.Result, side string, f *infer.Failure) kind.Result {
	if f == nil {
		return result
	}
	if result.Sides == nil {
		result.Sides = map[string]*table.Table{}
	}
	var b table.Builder
	b.Text("role", string(f.Role)).Integer("node", int(f.Node)).Integer("observation", f.Observation)
	b.Text("cause", f.Cause).Text("particle", f.Particle).EndRow()
	result.Sides[side] = b.Table()
	return result
}

func readFailure(t *table.Table) *infer.Failure {
	return &infer.Failure{
		Role: model.Role(lenient.FirstText(t, "role")), Node: snippet.Node(lenient.FirstNumber(t, "node")),
		Observation: int(lenient.FirstNumber(t, "observation")), Cause: lenient.FirstText(t, "cause"), Particle: lenient.FirstText(t, "particle"),
	}
}

// WarnHidden tells of a hidden NaN in the best point of any variant and data set, once for each place in the code.
// Wild starts are expected to have them. Results has one for each row.
func (ps *Table) WarnHidden(env *kind.Env, results []kind.Result, loglik []float64) {
	best := map[*model.Dataset]int{}
	for i, p := range ps.Rows {
		if k, seen := best[p.Data]; !seen || cmp.Less(loglik[k], loglik[i]) {
			best[p.Data] = i
		}
	}
	told := map[diag.Pos]bool{}
	for i, p := range ps.Rows {
		t := results[i].Sides[hiddenSide]
		if t == nil || best[p.Data] != i {
			continue
		}
		if warning := trial.HiddenNaN(p.Model, readFailure(t)); !told[warning.Pos] {
			told[warning.Pos] = true
			env.Warn(warning)
		}
	}
}

// FailedResult turns a failure of the model into the result of a task. Any other error stays one.
func FailedResult(result kind.Result, err error) (kind.Result, error) {
	var failure *infer.Failure
	if !errors.As(err, &failure) {
		return kind.Result{}, err
	}
	result.Failed = 1
	return WithTrouble(result, failure), nil
}

// Collapse is the trouble of a filter in which no particle could explain observation n. It is nil if n is -1.
func Collapse(n int) *infer.Failure {
	if n < 0 {
		return nil
	}
	return &infer.Failure{Observation: n, Cause: "every particle had zero weight"}
}

// TakeOutcome sets the point's status and message from the result of its task over d.
func (p *Point) TakeOutcome(result kind.Result, d *model.Dataset) {
	p.Failed, p.Message = result.Failed > 0, ""
	t := result.Sides[TroubleSide]
	if t == nil {
		return
	}
	p.Message = troubleMessage(p.Model, d, readFailure(t))
}

// troubleMessage words a failure, with its present place in the model's file. Tables hold no paths,
// so the file goes by its base name.
func troubleMessage(m *model.Model, d *model.Dataset, f *infer.Failure) string {
	message := f.Cause
	if pos := m.Where(f.Role, f.Node); pos.File != "" {
		pos.File = filepath.Base(pos.File)
		message = pos.String() + ": " + message
	}
	switch {
	case f.Observation < 0:
	case f.Particle == "":
		message += " at " + m.Describe(d, f.Observation)
	default:
		message += fmt.Sprintf(" [for the observation at %s; %s]", m.Describe(d, f.Observation), f.Particle)
	}
	return message
}

// Printout gathers what a task's snippets print.
type Printout struct{ strings.Builder }

func (p *Printout) Add(text string) { p.WriteString(text) }

func (p *Printout) Notes() []string {
	if p.Len() == 0 {
		return nil
	}
	return []string{"Rprintf: " + strings.TrimRight(p.String(), "\n")}
}

// PrintedNotes returns what the first task that printed anything did print, so that the volume stays capped.
func PrintedNotes(results []kind.Result) []string {
	for _, r := range results {
		if len(r.Notes) > 0 {
			return r.Notes
		}
	}
	return nil
}

// WithPrinted adds what was printed to the error of a stage that has no result to carry it.
func WithPrinted(err error, printed []string) error {
	if len(printed) == 0 {
		return err
	}
	return fmt.Errorf("%w\n%s", err, printed[0])
}
