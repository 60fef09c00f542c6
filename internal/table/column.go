// Package table holds the immutable, columnar tables that stages pass to one another, hashes
// their values, and stores them as Parquet.
//
// It has the verbs that reshape tables. Its subpackages read people's files and print tables.
package table

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"
)

// Type says what a column's values mean.
type Type uint8

// Every type but Text is held as float64, with NaN for a missing value. Missing text is "".
const (
	Number  Type = iota
	Integer      // whole, and at most MaxInteger in size
	Text
	Date    // days since 1970-01-01; a fraction is the time of day, to the millisecond
	Boolean // 0 or 1
)

// MaxInteger is the largest size up to which float64 holds every whole number.
const MaxInteger = 1 << 53

const millisPerDay = 86_400_000

func (t Type) String() string {
	return [...]string{"number", "integer", "text", "date", "boolean"}[t]
}

// Numeric reports whether values of this type can stand for numbers.
func (t Type) Numeric() bool { return t != Text && t != Date }

// Column is a named list of values of one type. The constructors keep the slice they are given and
// the accessors hand it out again, so nobody may change it.
type Column struct {
	name   string
	typ    Type
	floats []float64
	texts  []string
}

// Numbers returns a Number column.
func Numbers(name string, values []float64) Column {
	return Column{name: name, typ: Number, floats: values}
}

// Texts returns a Text column.
func Texts(name string, values []string) Column {
	return Column{name: name, typ: Text, texts: values}
}

// Integers returns an Integer column.
func Integers(name string, values []int) Column {
	floats := make([]float64, len(values))
	for i, v := range values {
		floats[i] = float64(v)
	}
	return Column{name: name, typ: Integer, floats: floats}
}

// Booleans returns a Boolean column.
func Booleans(name string, values []bool) Column {
	floats := make([]float64, len(values))
	for i, v := range values {
		if v {
			floats[i] = 1
		}
	}
	return Column{name: name, typ: Boolean, floats: floats}
}

// Typed returns a column of any type but Text. It is a Number column if some value does not fit an
// Integer or Boolean one. A date outside the years 1 to 9999 becomes missing.
func Typed(name string, typ Type, values []float64) Column {
	switch typ {
	case Text:
		panic("table: Typed cannot make a text column")
	case Integer, Boolean:
		for _, v := range values {
			whole := v == math.Floor(v) && math.Abs(v) <= MaxInteger
			if !math.IsNaN(v) && (!whole || typ == Boolean && v != 0 && v != 1) {
				return Numbers(name, values)
			}
		}
		values = slices.Clone(values)
		for i, v := range values {
			if v == 0 {
				values[i] = 0 // Parquet's integers have no -0
			}
		}
	case Date:
		values = slices.Clone(values)
		for i, v := range values {
			values[i] = math.NaN()
			if v >= firstDay && v < lastDay+1 {
				values[i] = float64(millis(v)) / millisPerDay
			}
		}
	}
	return Column{name: name, typ: typ, floats: values}
}

// Missing returns a column of n missing values.
func Missing(name string, typ Type, n int) Column {
	if typ == Text {
		return Texts(name, make([]string, n))
	}
	return Column{name: name, typ: typ, floats: slices.Repeat([]float64{math.NaN()}, n)}
}

// Name returns the column's name.
func (c Column) Name() string { return c.name }

// Type returns the type of the column's values.
func (c Column) Type() Type { return c.typ }

// Len returns the number of values.
func (c Column) Len() int { return len(c.floats) + len(c.texts) }

// Renamed returns the same values under another name.
func (c Column) Renamed(name string) Column {
	c.name = name
	return c
}

// Floats returns the values of a column of any type but Text, for which it returns nil.
func (c Column) Floats() []float64 { return c.floats }

// Strings returns every value as String does.
func (c Column) Strings() []string {
	if c.typ == Text {
		return c.texts
	}
	texts := make([]string, c.Len())
	for i := range texts {
		texts[i] = c.String(i)
	}
	return texts
}

// String returns a value as text that reads back exactly, or "" if it is missing.
func (c Column) String(row int) string {
	switch {
	case c.typ == Text:
		return c.texts[row]
	case c.IsMissing(row):
		return ""
	case c.typ == Date:
		return FormatDate(c.floats[row])
	case c.typ == Boolean:
		return strconv.FormatBool(c.floats[row] != 0)
	}
	return FormatNumber(c.floats[row])
}

// IsMissing reports whether a row has no value.
func (c Column) IsMissing(row int) bool {
	if c.typ == Text {
		return c.texts[row] == ""
	}
	return math.IsNaN(c.floats[row])
}

// AllMissing reports whether no row has a value. Such a column may stand for one of any type,
// because a text file cannot say which it had.
func (c Column) AllMissing() bool {
	for row := range c.Len() {
		if !c.IsMissing(row) {
			return false
		}
	}
	return true
}

// Compare orders two rows by value, with missing values last. Text is ordered by its bytes.
func (c Column) Compare(i, j int) int {
	switch a, b := c.IsMissing(i), c.IsMissing(j); {
	case a && b:
		return 0
	case a:
		return 1
	case b:
		return -1
	case c.typ == Text:
		return cmp.Compare(c.texts[i], c.texts[j])
	}
	return cmp.Compare(c.floats[i], c.floats[j])
}

// Take returns the given rows, in that order. Row -1 gives a missing value.
func (c Column) Take(rows []int) Column {
	if c.typ == Text {
		c.texts = take(c.texts, rows, "")
	} else {
		c.floats = take(c.floats, rows, math.NaN())
	}
	return c
}

func take[T any](values []T, rows []int, missing T) []T {
	out := make([]T, len(rows))
	for i, row := range rows {
		if row < 0 {
			out[i] = missing
		} else {
			out[i] = values[row]
		}
	}
	return out
}

// FormatNumber returns the shortest text that reads back as x, with R's spelling of NA and Inf.
func FormatNumber(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "NA"
	case math.IsInf(x, 1):
		return "Inf"
	case math.IsInf(x, -1):
		return "-Inf"
	case size == 0 || size >= 1e-5 && size < 1e16:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'e', -1, 64)
}

// The Date values of 0001-01-01 and 9999-12-31.
const firstDay, lastDay = -719162, 2932896

func millis(days float64) int64 { return int64(math.Round(days * millisPerDay)) }

// Days returns the Date value of an instant.
func Days(t time.Time) float64 { return float64(t.UnixMilli()) / millisPerDay }

// Time returns the instant, in UTC, of a Date value that is not missing.
func Time(days float64) time.Time { return time.UnixMilli(millis(days)).UTC() }

// FormatDate returns a Date value in ISO form, with the time of day unless that is midnight.
func FormatDate(days float64) string {
	if days == math.Floor(days) {
		return Time(days).Format(time.DateOnly)
	}
	return Time(days).Format("2006-01-02 15:04:05.999")
}
