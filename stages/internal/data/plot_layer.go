package data

import (
	"cmp"
	"errors"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// plotChannel holds the names of columns, or one constant.
type plotChannel = config.List[config.Scalar]

type plotLayer struct {
	Pos     diag.Pos
	Mark    string                         `yaml:"mark" enum:"line,path,step,points,band,errorbars,histogram,box,heatmap,hline,vline,identity" doc:"how rows are drawn"`
	From    config.Ref                     `yaml:"from" doc:"the table to draw"`
	Where   config.Code                    `yaml:"where" doc:"a condition that picks its rows"`
	X       plotChannel                    `yaml:"x" doc:"a column, several columns, or a constant"`
	Y       plotChannel                    `yaml:"y" doc:"a column, several columns, or a constant"`
	XMin    plotChannel                    `yaml:"x_min" doc:"the left end of an error bar"`
	XMax    plotChannel                    `yaml:"x_max" doc:"the right end of an error bar"`
	YMin    plotChannel                    `yaml:"y_min" doc:"the foot of a band or an error bar"`
	YMax    plotChannel                    `yaml:"y_max" doc:"the top of a band or an error bar"`
	ColorBy config.At[string]              `yaml:"color_by" doc:"the column that sets the colour"`
	GroupBy config.List[config.At[string]] `yaml:"group_by" doc:"columns whose values each get a line"`
	FacetBy config.List[config.At[string]] `yaml:"facet_by" doc:"a column whose values each get a panel, or [rows, columns]"`
	Label   string                         `yaml:"label" doc:"the layer's name in the legend"`
	Color   config.At[string]              `yaml:"color" doc:"blue, red, green, orange, purple, sky, yellow, black, grey, white or #rrggbb"`
	Dashed  bool                           `yaml:"dashed" doc:"draw lines dashed"`
	Size    float64                        `yaml:"size" min:"0.1" max:"20" doc:"multiplies the width of lines and points"`
	Opacity float64                        `yaml:"opacity" min:"0.01" max:"1" doc:"1 is solid; by default to suit the mark and the crowd"`
	Bins    int                            `yaml:"bins" min:"1" max:"2000" doc:"the number of a histogram's bars"`
	Density bool                           `yaml:"density" doc:"give a histogram an area of 1"`
}

// positions returns the channels in the order of figure.Positions.
func (l *plotLayer) positions() []*plotChannel {
	return []*plotChannel{&l.X, &l.Y, &l.XMin, &l.XMax, &l.YMin, &l.YMax}
}

// dividers returns the columns that divide the layer into colours, lines and panels.
func (l *plotLayer) dividers() []config.At[string] {
	return slices.Concat(l.GroupBy, l.FacetBy, []config.At[string]{l.ColorBy})
}

// readsTable reports whether some position is a column, not a constant.
func (l *plotLayer) readsTable() bool {
	return slices.ContainsFunc(l.positions(), func(c *plotChannel) bool {
		return slices.ContainsFunc(*c, func(s config.Scalar) bool { _, constant := plotConstant(s); return !constant })
	})
}

// inherit returns the layer with those of the stage's settings that it lacks and can use.
func (l plotLayer) inherit(stage plotLayer, env *kind.Env) plotLayer {
	l.Mark = cmp.Or(l.Mark, stage.Mark)
	l.Size, l.Opacity, l.Bins = cmp.Or(l.Size, stage.Size), cmp.Or(l.Opacity, stage.Opacity), cmp.Or(l.Bins, stage.Bins)
	l.Dashed, l.Density = l.Dashed || stage.Dashed, l.Density || stage.Density
	mark := figure.Mark(l.Mark)
	if !mark.IsRule() {
		needs, may := mark.Takes(len(l.XMin)+len(stage.XMin) > 0)
		for i, c := range l.positions() {
			if len(*c) == 0 && slices.Contains(slices.Concat(needs, may), figure.Positions[i]) {
				*c = *stage.positions()[i]
			}
		}
	}
	if l.Color.Value == "" && l.ColorBy.Value == "" {
		l.Color = stage.Color
	}
	if !l.readsTable() && l.From.Stage == "" {
		return l
	}
	same := l.From.Stage == "" || l.From.String() == stage.From.String()
	if same {
		l.From = stage.From
		if l.Where.Text == "" {
			l.Where = stage.Where
		}
	}
	// A layer from another table is divided only by the columns that it has.
	t, several := env.Table(l.From), len(l.X) > 1 || len(l.Y) > 1
	usable := func(names ...config.At[string]) []config.At[string] {
		names = slices.Clone(names)
		for i, name := range names {
			if t == nil || t.Has(name.Value) {
				continue
			}
			if stacked := name.Value == plotVariable(t); stacked && !several || !stacked && !same {
				names[i].Value = ""
			}
		}
		return names
	}
	if l.ColorBy.Value == "" && l.Color.Value == "" {
		l.ColorBy = usable(stage.ColorBy)[0]
	}
	if len(l.GroupBy) == 0 {
		l.GroupBy = usable(stage.GroupBy...)
	}
	if len(l.FacetBy) == 0 {
		l.FacetBy = usable(stage.FacetBy...)
	}
	return l
}

// plotVariable names the column that tells several stacked columns of t apart.
func plotVariable(t *table.Table) string {
	if t != nil && t.Has("variable") {
		return "column"
	}
	return "variable"
}

// check finds the faults that need no table.
func (l *plotLayer) check() error {
	if l.Mark == "" {
		return errors.New("a plot needs a mark, such as line or points, or layers that each have one")
	}
	var faults diag.List
	shape := figure.Layer{Mark: figure.Mark(l.Mark)}
	for i, c := range l.positions() {
		if len(*c) > 0 {
			*shape.Channel(figure.Positions[i]) = figure.Numbers("")
		}
		if len(*c) > 1 && (i > 1 || i == 1 && len(l.X) > 1) {
			faults.Addf((*c)[1].Pos, "only one of x and y can list several columns")
		}
	}
	if l.ColorBy.Value != "" {
		shape.ColorBy = figure.Numbers("")
	}
	faults.Add(l.Pos, shape.Check())
	if l.Color.Value != "" {
		_, err := figure.ParseColor(l.Color.Value)
		faults.Add(l.Color.Pos, err)
		if l.ColorBy.Value != "" {
			faults.Addf(l.Color.Pos, "give color or color_by, not both")
		}
	}
	if len(l.FacetBy) > 2 {
		faults.Addf(l.FacetBy[2].Pos, "facet_by takes one column, or two as [rows, columns]")
	}
	if l.From.Stage == "" && l.readsTable() {
		faults.Addf(l.Pos, "the layer names columns, so it needs from")
	}
	return faults.Err()
}

// build returns the layer with its values. It is not ready if its table is still to come.
func (l plotLayer) build(env *kind.Env) (layer figure.Layer, ready bool, err error) {
	t := env.Table(l.From)
	if err := l.check(); err != nil || t == nil && l.From.Stage != "" {
		return layer, false, err
	}
	if t == nil {
		t = table.Of()
	}
	if l.Where.Text != "" {
		rows, err := expr.Where(expr.Source{Text: l.Where.Text, Locate: l.Where.Locate}, t)
		if err != nil {
			return layer, false, err
		}
		t = t.Take(rows)
	}
	layer = figure.Layer{
		Mark: figure.Mark(l.Mark), Label: l.Label, Color: l.Color.Value,
		Dashed: l.Dashed, Size: l.Size, Opacity: l.Opacity, Bins: l.Bins, Density: l.Density,
	}
	if t, err = l.stack(t, &layer); err != nil {
		return layer, false, err
	}
	var faults diag.List
	column := func(name string, pos diag.Pos) figure.Values {
		if name == "" {
			return figure.Values{}
		}
		c, err := t.Column(name)
		faults.Add(pos, err)
		return figure.Column(c)
	}
	for i, c := range l.positions() {
		if len(*c) != 1 {
			continue
		}
		values, constant := plotConstant((*c)[0])
		if !constant {
			values = column((*c)[0].Text, (*c)[0].Pos)
		}
		*layer.Channel(figure.Positions[i]) = values
	}
	layer.ColorBy = column(l.ColorBy.Value, l.ColorBy.Pos)
	for i, name := range l.FacetBy {
		*[]*figure.Values{&layer.Facet, &layer.FacetRow}[len(l.FacetBy)-1-i] = column(name.Value, name.Pos)
	}
	var groupBy []string
	for _, name := range l.GroupBy {
		if column(name.Value, name.Pos).Used() {
			groupBy = append(groupBy, name.Value)
		}
	}
	if err := faults.Err(); err != nil {
		return layer, false, err
	}
	if layer.GroupBy, err = plotGroups(t, groupBy); err == nil {
		err = layer.Check()
	}
	return layer, err == nil, err
}

// stack lays several x or y columns end to end in that channel of the layer, and returns the table repeated to match.
// Unless the layer already tells the columns apart, it is made to: by colour if that is free.
func (l *plotLayer) stack(t *table.Table, layer *figure.Layer) (*table.Table, error) {
	names, channel := l.Y, &layer.Y
	if len(l.X) > 1 {
		names, channel = l.X, &layer.X
	}
	if len(names) < 2 {
		return t, nil
	}
	var parts []table.Column
	var rows []int
	var which []string
	for _, name := range names {
		c, err := t.Column(name.Text)
		if err != nil {
			return nil, diag.Errorf(name.Pos, "%v", err)
		}
		parts, rows = append(parts, c), append(rows, table.Sequence(0, t.Len())...)
		which = append(which, slices.Repeat([]string{name.Text}, t.Len())...)
	}
	stacked, err := table.Concat("", parts...)
	if err != nil {
		return nil, diag.Errorf(names[0].Pos, "%v", err)
	}
	*channel = figure.Column(stacked)

	variable := config.At[string]{Value: plotVariable(t)}
	isVariable := func(name config.At[string]) bool { return name.Value == variable.Value }
	onAxis := slices.ContainsFunc(slices.Concat(l.X, l.Y), func(s config.Scalar) bool { return s.Text == variable.Value })
	switch {
	case onAxis || isVariable(l.ColorBy) || slices.ContainsFunc(l.FacetBy, isVariable):
	case l.ColorBy.Value == "" && l.Color.Value == "":
		l.ColorBy = variable
	default:
		l.GroupBy = append(slices.Clone(l.GroupBy), variable)
	}
	return t.Take(rows).With(table.Texts(variable.Value, which)), nil
}

// plotGroups numbers the combinations of some columns' values.
func plotGroups(t *table.Table, by []string) (figure.Values, error) {
	if len(by) == 0 {
		return figure.Values{}, nil
	}
	groups, err := t.Groups(by...)
	numbers := make([]float64, t.Len())
	for i, rows := range groups {
		for _, row := range rows {
			numbers[row] = float64(i)
		}
	}
	return figure.Numbers("", numbers...), err
}
