package point

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// Point is a row of a parameter table, with its model and data.
type Point struct {
	Model        *model.Model
	Data         *model.Dataset
	ID, Profiled string
	// Values has one for each of the model's parameters. Rows may share it, so replace it and do not change it.
	Values []float64
	// A Failed row is carried along, with its message, but nothing is computed for it.
	Failed  bool
	Message string
	Row     int // of the source
}

// Label names the point in logs and messages.
func (p *Point) Label() string {
	if p.Data.Name != "" {
		return p.Model.Name + " " + p.Data.Name + " " + p.ID
	}
	return p.Model.Name + " " + p.ID
}

// Table is a parameter table in use. A stage reads it with Source.Read, replaces its rows by their
// outcomes, and writes it with AsTable or Result.
type Table struct {
	Rows []Point
	// Input is the table that the rows came from, and extras its columns that are only carried along.
	Input  *table.Table
	Extras []table.Column
	// Name and pos are those of the reference to the source, for errors.
	Name string
	Pos  diag.Pos
	// Models lists all that the stage may meet, also those that it has no rows for.
	Models []*model.Model
}

// Errorf returns an error about one row.
func (ps *Table) Errorf(p *Point, format string, args ...any) error {
	where := "model " + p.Model.Name
	if ps.Name != "" {
		where = ps.Input.RowName(p.Row) + " of " + ps.Name + ", " + where
	}
	return diag.Errorf(ps.Pos, "%s: %s", where, fmt.Sprintf(format, args...))
}

// CheckComplete returns an error if a row lacks a value for some parameter.
func (ps *Table) CheckComplete() error {
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if k := slices.IndexFunc(p.Values, math.IsNaN); k >= 0 && !p.Failed {
			return ps.Errorf(p, "%s has no value, here or in the model file", p.Model.Parameters[k].Name)
		}
	}
	return nil
}

// CheckScorable returns an error unless every row is complete and its model has a likelihood.
func (ps *Table) CheckScorable() error {
	for i := range ps.Rows {
		if err := ps.Rows[i].Model.CanScore(); err != nil {
			return diag.Errorf(ps.Pos, "%v", err)
		}
	}
	return ps.CheckComplete()
}

// CheckStart checks that a search can start from a row. A start that the user chose must lie in its scales' ranges.
// An earlier search may have ended on the edge of one, and then only that row fails.
func (ps *Table) CheckStart(p *Point, space *model.Space) error {
	err := space.Check(p.Values)
	switch {
	case err == nil || p.Failed:
	case ps.Input.Has("status"):
		p.Failed, p.Message = true, "cannot start: "+err.Error()
	default:
		return ps.Errorf(p, "cannot start: %v", err)
	}
	return nil
}

// Live returns how many rows have not failed, and so get tasks.
func (ps *Table) Live() (count float64) {
	for i := range ps.Rows {
		if !ps.Rows[i].Failed {
			count++
		}
	}
	return count
}

// UsedModels returns the models that some row has.
func (ps *Table) UsedModels() (models []*model.Model) {
	for i := range ps.Rows {
		if m := ps.Rows[i].Model; !slices.Contains(models, m) {
			models = append(models, m)
		}
	}
	return models
}

// WithRows returns the same table with other rows.
func (ps *Table) WithRows(rows []Point) *Table {
	out := *ps
	out.Rows = rows
	return &out
}

// CheckColumnNames returns an error if a parameter has the name of one of the stage's own columns.
func (ps *Table) CheckColumnNames(columns ...string) error {
	for _, m := range ps.Models {
		for _, name := range columns {
			if i := m.Index(name); i >= 0 && slices.ContainsFunc(ps.Rows, func(p Point) bool { return p.Model == m }) {
				return diag.Errorf(ps.Pos, "this stage has a column %s of its own, so the parameter at %v needs another name", name, m.Parameters[i].Pos)
			}
		}
	}
	return nil
}

// ChildID returns the id of a row that descends from another.
func ChildID(parent, own string) string {
	if parent == "" {
		return own
	}
	return parent + "/" + own
}

// Rivals groups the rows that differ only in their free parameters, and so have the same maximum to find.
// Each group has its best row first: by loglik where there is one, and with failed rows last.
func (ps *Table) Rivals() [][]Point {
	type goal struct {
		data           *model.Dataset
		profiled, held string
	}
	var groups [][]Point
	places := map[goal]int{}
	for _, p := range ps.Rows {
		held := slices.Clone(p.Values)
		for _, i := range p.Model.Free(p.Profiled) {
			held[i] = 0
		}
		g := goal{p.Data, p.Profiled, fmt.Sprint(held)}
		if _, seen := places[g]; !seen {
			places[g], groups = len(groups), append(groups, nil)
		}
		groups[places[g]] = append(groups[places[g]], p)
	}
	loglik := lenient.Numbers(ps.Input, "loglik")
	for _, rows := range groups {
		slices.SortStableFunc(rows, func(a, b Point) int {
			switch {
			case a.Failed == b.Failed:
				return cmp.Compare(loglik[b.Row], loglik[a.Row])
			case a.Failed:
				return 1
			}
			return -1
		})
	}
	return groups
}
