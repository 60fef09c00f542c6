package figure

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pompflow/pompflow/internal/table"
)

// Values is a column of numbers, dates or text. The zero Values is a channel that is not used.
type Values struct {
	Name    string
	Numbers []float64
	Texts   []string
	Date    bool // Numbers are days since 1970-01-01
}

// Numbers returns a column of numbers.
func Numbers(name string, x ...float64) Values {
	if x == nil {
		x = []float64{}
	}
	return Values{Name: name, Numbers: x}
}

// Texts returns a column of text.
func Texts(name string, x ...string) Values {
	if x == nil {
		x = []string{}
	}
	return Values{Name: name, Texts: x}
}

// Column returns a table's column.
func Column(c table.Column) Values {
	switch c.Type() {
	case table.Text, table.Boolean:
		return Texts(c.Name(), c.Strings()...)
	}
	v := Numbers(c.Name(), c.Floats()...)
	v.Date = c.Type() == table.Date
	return v
}

// Used reports whether v is a column, even an empty one.
func (v Values) Used() bool { return v.Numbers != nil || v.Texts != nil }

// Len returns the number of values.
func (v Values) Len() int { return len(v.Numbers) + len(v.Texts) }

func (v Values) number(row int) float64 { return v.Numbers[min(row, len(v.Numbers)-1)] }

// level is one value of a column that sorts rows into kinds.
type level struct {
	text     string
	number   float64
	isNumber bool
	isDate   bool
}

func (v Values) level(row int) level {
	switch {
	case v.Texts != nil:
		return level{text: cmp.Or(v.Texts[min(row, len(v.Texts)-1)], "NA")}
	case v.Numbers == nil:
		return level{}
	case math.IsNaN(v.number(row)):
		return level{text: "NA"}
	}
	return level{number: v.number(row), isNumber: true, isDate: v.Date}
}

func (l level) String() string {
	switch {
	case l.isDate && math.Abs(l.number) < maxDays:
		return dayOf(l.number).Format(time.DateOnly)
	case !l.isNumber:
		return l.text
	case l.number == math.Trunc(l.number) && math.Abs(l.number) < 1e15:
		return minus(strconv.FormatFloat(l.number, 'f', 0, 64))
	}
	return minus(strconv.FormatFloat(l.number, 'g', 6, 64))
}

// levels is the distinct values of some columns: numbers in rising order, then text in order of appearance.
type levels struct {
	list  []level
	index map[level]int
}

func levelsOf(columns ...Values) levels {
	ls := levels{index: map[level]int{}}
	for _, v := range columns {
		for row := range v.Len() {
			l := v.level(row)
			if _, ok := ls.index[l]; !ok {
				ls.index[l] = 0
				ls.list = append(ls.list, l)
			}
		}
	}
	rank := func(l level) float64 {
		if l.isNumber {
			return l.number
		}
		return math.Inf(1)
	}
	slices.SortStableFunc(ls.list, func(a, b level) int { return cmp.Compare(rank(a), rank(b)) })
	for i, l := range ls.list {
		ls.index[l] = i
	}
	return ls
}

// of returns the number of a row's level, or -1 if the column is not used.
func (ls levels) of(v Values, row int) int {
	if !v.Used() {
		return -1
	}
	return ls.index[v.level(row)]
}

// title names level i of the column called name. A bare number, unless a year, would not say what it counts.
func (ls levels) title(name string, i int) string {
	if i >= len(ls.list) {
		return ""
	}
	l := ls.list[i]
	if l.isNumber && !l.isDate && name != "" && !strings.EqualFold(name, "year") {
		return name + " = " + l.String()
	}
	return l.String()
}
