package point

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// TroubleSide is the side table in which a task stores an infer.Failure.
const TroubleSide = "trouble"

// WithTrouble returns a task's result with a trouble, which may be nil, added.
func WithTrouble(result kind.Result, trouble *infer.Failure) kind.Result {
	if trouble == nil {
		return result
	}
	if result.Sides == nil {
		result.Sides = map[string]*table.Table{}
	}
	var b table.Builder
	b.Text("role", string(trouble.Role)).Integer("node", int(trouble.Node)).Integer("observation", trouble.Observation)
	b.Text("cause", trouble.Cause).Text("particle", trouble.Particle).EndRow()
	result.Sides[TroubleSide] = b.Table()
	return result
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
	p.Message = troubleMessage(p.Model, d, &infer.Failure{
		Role: model.Role(lenient.Texts(t, "role")[0]), Node: snippet.Node(lenient.Numbers(t, "node")[0]),
		Observation: int(lenient.Numbers(t, "observation")[0]), Cause: lenient.Texts(t, "cause")[0], Particle: lenient.Texts(t, "particle")[0],
	})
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
