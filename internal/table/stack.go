package table

import (
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
)

// Stack returns the rows of all the tables in order. Columns are matched by exact name and come in
// order of first appearance; where a table lacks one, its values are missing.
func Stack(tables ...*Table) (*Table, error) {
	var names []string
	seen := map[string]bool{}
	rows, located := 0, false
	for _, t := range tables {
		for _, c := range t.columns {
			if !seen[c.name] {
				seen[c.name] = true
				names = append(names, c.name)
			}
		}
		rows += t.rows
		located = located || t.origins != nil
	}
	if err := CheckSize(float64(rows), len(names)); err != nil {
		return nil, err
	}
	columns := make([]Column, len(names))
	parts := make([]Column, len(tables))
	for i, name := range names {
		var typ Type
		for _, t := range slices.Backward(tables) {
			if c, ok := t.Lookup(name); ok {
				typ = c.typ
			}
		}
		for j, t := range tables {
			var ok bool
			if parts[j], ok = t.Lookup(name); !ok {
				parts[j] = Missing(name, typ, t.rows)
			}
		}
		var err error
		if columns[i], err = Concat(name, parts...); err != nil {
			return nil, err
		}
	}
	var origins []diag.Pos
	if located {
		origins = make([]diag.Pos, 0, rows)
		for _, t := range tables {
			for row := range t.rows {
				origins = append(origins, t.Origin(row))
			}
		}
	}
	return Of(columns...).WithOrigins(origins), nil
}

// Concat lays one or more columns end to end. Their types must have a CommonType.
func Concat(name string, parts ...Column) (Column, error) {
	typ, err := CommonType(parts...)
	if err != nil {
		return Column{}, faultf("column %q %v", name, err)
	}
	if len(parts) == 1 {
		return parts[0].Renamed(name), nil
	}
	out, rows := Column{name: name, typ: typ}, 0
	for _, c := range parts {
		rows += c.Len()
	}
	if typ == Text {
		out.texts = make([]string, 0, rows)
	} else {
		out.floats = make([]float64, 0, rows)
	}
	for _, c := range parts {
		if (c.typ == Text) != (typ == Text) {
			c = Missing(name, typ, c.Len())
		}
		out.floats = append(out.floats, c.floats...)
		out.texts = append(out.texts, c.texts...)
	}
	return out, nil
}

// CommonType returns the type that can hold the values of one or more columns. Numeric types mix,
// and a column without values mixes with any other.
func CommonType(columns ...Column) (Type, error) {
	typ, settled := columns[0].typ, false
	for _, c := range columns {
		switch {
		case c.AllMissing():
		case !settled || c.typ == typ:
			typ, settled = c.typ, true
		case !c.typ.Numeric() || !typ.Numeric():
			return 0, faultf("mixes %s and %s values", typ, c.typ)
		case c.typ == Number || typ == Number:
			typ = Number
		default:
			typ = Integer
		}
	}
	return typ, nil
}
