package simulation

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/memory"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/table"
)

// matrixTable is a matrix in long form.
type matrixTable struct {
	From   config.Ref        `yaml:"from" required:"true" doc:"the table, with a row for each pair of units whose value is not 0"`
	Row    config.At[string] `yaml:"row" required:"true" doc:"its column of the unit that is the first index"`
	Column config.At[string] `yaml:"column" required:"true" doc:"its column of the unit that is the second index"`
	Value  config.At[string] `yaml:"value" required:"true" doc:"its column of numbers"`
}

// readUnits returns nil if the stage has none.
func (s *modelSettings) readUnits(env *kind.Env, file *model.File) (*model.Units, error) {
	if !s.Units.Given() {
		return nil, nil
	}
	units, err := model.FindUnits(sourceOf(env, s.Data), s.Units)
	if err != nil {
		return nil, err
	}
	units.Specific, units.Matrices = s.Specific, map[string][]float64{}
	var errs diag.List
	var declared []string
	for _, name := range file.Matrices {
		declared = append(declared, name.Value)
		if _, given := s.Matrices.Get(name.Value); !given {
			errs.Addf(s.Pos, "the model needs the matrix %s; give it as matrices: {%[1]s: {from: TABLE, row: COLUMN, column: COLUMN, value: COLUMN}}", name.Value)
		}
	}
	for _, e := range s.Matrices {
		if !slices.Contains(declared, e.Name) {
			errs.Addf(e.Pos, "the model file lists no matrix %q under `matrices:`%s", e.Name, diag.Suggest(e.Name, declared))
			continue
		}
		units.Matrices[snippet.CName(e.Name)], err = e.Value.read(env.Table(e.Value.From), units)
		errs.Add(e.Pos, err)
	}
	return units, errs.Err()
}

// read returns the matrix, row after row.
func (s *matrixTable) read(t *table.Table, units *model.Units) ([]float64, error) {
	size, name := len(units.Labels), s.From.String()
	if err := memory.Check(17 * float64(size) * float64(size)); err != nil {
		return nil, diag.Errorf(s.From.Pos, "a matrix of %d units %v", size, err)
	}
	places := map[string]int{}
	for unit, label := range units.Labels {
		places[label] = unit
	}
	cells := make([]int, t.Len())
	for _, index := range []config.At[string]{s.Row, s.Column} {
		labels, err := t.Strings(index.Value)
		if err != nil {
			return nil, diag.Errorf(index.Pos, "%s: %v", name, err)
		}
		for row, label := range labels {
			unit, known := places[label]
			if !known {
				_, err := units.Find(label)
				return nil, diag.Errorf(index.Pos, "%s of %s: %v", t.RowName(row), name, err)
			}
			cells[row] = cells[row]*size + unit
		}
	}
	values, err := t.Floats(s.Value.Value)
	if err != nil {
		return nil, diag.Errorf(s.Value.Pos, "%s: %v", name, err)
	}
	matrix, seen := make([]float64, size*size), make([]bool, size*size)
	for row, cell := range cells {
		switch x := values[row]; {
		case math.IsNaN(x) || math.IsInf(x, 0):
			return nil, diag.Errorf(s.Value.Pos, "%s is %s in %s of %s; leave out a pair that is 0", s.Value.Value, table.FormatNumber(x), t.RowName(row), name)
		case seen[cell]:
			return nil, diag.Errorf(s.From.Pos, "%s of %s repeats the pair %s and %s", t.RowName(row), name, units.Labels[cell/size], units.Labels[cell%size])
		}
		matrix[cell], seen[cell] = values[row], true
	}
	return matrix, nil
}
