package infer

import (
	"cmp"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/model/testcase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/read"
)

const testdata = "../../testdata"

func must[T any](t testing.TB) func(T, error) T {
	return func(value T, err error) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func parseCSV(t testing.TB, text string) *table.Table {
	t.Helper()
	parsed, _, err := read.Table("data.csv", []byte(text), read.Options{})
	return must[*table.Table](t)(parsed, err)
}

func fileText(t testing.TB, path ...string) string {
	t.Helper()
	return string(must[[]byte](t)(os.ReadFile(filepath.Join(path...))))
}

// bindModel compiles the text of a model file. Without a t0 in the binding, its series start at 0.
func bindModel(t testing.TB, text string, binding model.Binding) *model.Model {
	t.Helper()
	file := must[*model.File](t)(model.Parse("model.yaml", []byte(text)))
	m := must[*model.Model](t)(model.Compile("m", file, &model.Variant{}, nil))
	binding.Time.Value = cmp.Or(binding.Time.Value, "time")
	if binding.T0 == (model.Origin{}) {
		binding.T0 = origin(t, 0)
	}
	if err := m.Bind(binding); err != nil {
		t.Fatal(err)
	}
	return m
}

func origin(t testing.TB, t0 float64) model.Origin {
	return must[model.Origin](t)(model.ParseOrigin(&config.Scalar{Number: t0, IsNumber: true}, diag.Pos{}))
}

// modelOn binds a model to data given as CSV.
func modelOn(t testing.TB, text, data string) *model.Model {
	t.Helper()
	return bindModel(t, text, model.Binding{Data: model.Source{Table: parseCSV(t, data)}})
}

// zeros returns data with y = 0 at the times 1 to n.
func zeros(n int) string {
	var text strings.Builder
	text.WriteString("time,y\n")
	for i := range n {
		text.WriteString(strconv.Itoa(i+1) + ",0\n")
	}
	return text.String()
}

// loadCase binds the model of a folder of testdata/cases as its pipeline does.
func loadCase(t testing.TB, name string) *model.Model {
	t.Helper()
	return must[*model.Model](t)(testcase.Load(filepath.Join(testdata, "cases", name), 1))
}

func filterOf(t testing.TB, m *model.Model, particles int) *Filter {
	t.Helper()
	return must[*Filter](t)(NewFilter(m, m.Datasets[0], particles))
}

// searchOf returns a search from the model's own values, in which every free parameter has the same walk.
func searchOf(t testing.TB, m *model.Model, particles int, walk Walk, cooling Cooling) *Search {
	t.Helper()
	walks := make([]Walk, len(m.Parameters))
	for i := range walks {
		walks[i] = walk
	}
	return must[*Search](t)(NewSearch(m, m.Datasets[0], SearchPlan{particles, m.Values(), Moving(m, walks, ""), walks, cooling, [32]byte{1}}))
}

func iterate(t testing.TB, s *Search, iterations int) *Search {
	t.Helper()
	for range iterations {
		if err := s.Iterate(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

// idleCores lends up to so many cores, and counts the loans.
type idleCores struct{ idle, lent atomic.Int64 }

func newIdleCores(n int) *idleCores {
	c := &idleCores{}
	c.idle.Store(int64(n))
	return c
}

func (c *idleCores) Borrow(cores int) int {
	n := min(int64(cores), c.idle.Load())
	c.idle.Add(-n)
	c.lent.Add(n)
	return int(n)
}

func (c *idleCores) Return(cores int) { c.idle.Add(int64(cores)) }
