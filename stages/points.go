package stages

import (
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// point is a row of a parameter table, with its model and data.
type point struct {
	model        *model.Model
	data         *model.Dataset
	id, profiled string
	// values has one for each of the model's parameters. Rows may share it, so replace it and do not change it.
	values []float64
	// A failed row is carried along, with its message, but nothing is computed for it.
	failed  bool
	message string
	row     int // of the source
}

// label names the point in logs and messages.
func (p *point) label() string {
	if p.data.Name != "" {
		return p.model.Name + " " + p.data.Name + " " + p.id
	}
	return p.model.Name + " " + p.id
}

// points is a parameter table in use. A stage reads it with pointSource.read, replaces its rows by their
// outcomes, and writes it with table or result.
type points struct {
	rows []point
	// source is the table that the rows came from, and extras its columns that are only carried along.
	source *table.Table
	extras []table.Column
	// name and pos are those of the reference to the source, for errors.
	name string
	pos  diag.Pos
	// models lists all that the stage may meet, also those that it has no rows for.
	models []*model.Model
}

// errorf returns an error about one row.
func (ps *points) errorf(p *point, format string, args ...any) error {
	where := "model " + p.model.Name
	if ps.name != "" {
		where = ps.source.RowName(p.row) + " of " + ps.name + ", " + where
	}
	return diag.Errorf(ps.pos, "%s: %s", where, fmt.Sprintf(format, args...))
}

// complete returns an error if a row lacks a value for some parameter.
func (ps *points) complete() error {
	for i := range ps.rows {
		p := &ps.rows[i]
		if k := slices.IndexFunc(p.values, math.IsNaN); k >= 0 && !p.failed {
			return ps.errorf(p, "%s has no value, here or in the model file", p.model.Parameters[k].Name)
		}
	}
	return nil
}

// scorable returns an error unless every row is complete and its model has a likelihood.
func (ps *points) scorable() error {
	for i := range ps.rows {
		if err := ps.rows[i].model.CanScore(); err != nil {
			return diag.Errorf(ps.pos, "%v", err)
		}
	}
	return ps.complete()
}

// checkStart checks that a search can start from a row. A start that the user chose must lie in its scales' ranges.
// An earlier search may have ended on the edge of one, and then only that row fails.
func (ps *points) checkStart(p *point, space *model.Space) error {
	err := space.Check(p.values)
	switch {
	case err == nil || p.failed:
	case ps.source.Has("status"):
		p.failed, p.message = true, "cannot start: "+err.Error()
	default:
		return ps.errorf(p, "cannot start: %v", err)
	}
	return nil
}

// withRows returns the same table with other rows.
func (ps *points) withRows(rows []point) *points {
	out := *ps
	out.rows = rows
	return &out
}
