package expr

import (
	"math"
	"strconv"
	"time"

	"github.com/pompflow/pompflow/internal/table"
)

var dateFunctions = map[string]function{
	"date": {usage: `"1999-12-31"`, parameters: takes(aDate), each: func(a []value) (table.Column, error) {
		return table.Typed("", table.Date, a[0].Floats()), nil
	}},
	"make_date":      {usage: "year, month, day", parameters: takes(aNumber, aNumber, aNumber), each: makeDate, failed: table.Column.IsMissing},
	"iso_week_date":  weekDate(time.Monday),
	"mmwr_week_date": weekDate(time.Sunday),
	"year":           datePart(table.Integer, func(t time.Time) float64 { return float64(t.Year()) }),
	"month":          datePart(table.Integer, func(t time.Time) float64 { return float64(t.Month()) }),
	"day":            datePart(table.Integer, func(t time.Time) float64 { return float64(t.Day()) }),
	"day_of_year":    datePart(table.Integer, func(t time.Time) float64 { return float64(t.YearDay()) }),
	"decimal_year": datePart(table.Number, func(t time.Time) float64 {
		start := time.Date(t.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
		return float64(t.Year()) + float64(t.Sub(start))/float64(start.AddDate(1, 0, 0).Sub(start))
	}),
}

func datePart(typ table.Type, part func(time.Time) float64) function {
	return function{usage: "date", parameters: takes(aDate), each: func(a []value) (table.Column, error) {
		return generate(typ, a[0].Len(), func(i int) float64 {
			if a[0].IsMissing(i) {
				return math.NaN()
			}
			return part(table.Time(a[0].Floats()[i]))
		}), nil
	}}
}

func makeDate(a []value) (table.Column, error) {
	return generate(table.Date, a[0].Len(), func(i int) float64 {
		if t, err := time.Parse("2006-1-2", a[0].String(i)+"-"+a[1].String(i)+"-"+a[2].String(i)); err == nil {
			return table.Days(t)
		}
		return math.NaN()
	}), nil
}

// parseDates reads text in ISO form. Other text gives missing values.
func parseDates(c table.Column) table.Column {
	return generate(table.Date, c.Len(), func(i int) float64 {
		for _, layout := range []string{time.DateOnly, time.DateTime} {
			if t, err := time.Parse(layout, c.String(i)); err == nil {
				return table.Days(t)
			}
		}
		return math.NaN()
	})
}

// weekDate returns the function that gives the first day of a year's week.
func weekDate(first time.Weekday) function {
	return function{usage: "year, week", parameters: takes(aNumber, aNumber), failed: table.Column.IsMissing, each: func(a []value) (table.Column, error) {
		return generate(table.Date, a[0].Len(), func(i int) float64 {
			year, yearErr := strconv.Atoi(a[0].String(i))
			week, weekErr := strconv.Atoi(a[1].String(i))
			if days, ok := table.WeekStart(year, week, first); ok && yearErr == nil && weekErr == nil {
				return days
			}
			return math.NaN()
		}), nil
	}}
}
