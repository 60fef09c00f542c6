package read

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// dateOrder returns the order that the most dates fit, unless day-first and month-first fit alike.
func (c *column) dateOrder(earliestYear int) (string, error) {
	if c.DateOrder != "" {
		return c.DateOrder, nil
	}
	var dmy, mdy, ymd int
	differs := -1
	for row := range c.rows {
		d, ok := scanDate(c.cell(row).text)
		if !ok || d.order != "" {
			continue
		}
		asDMY, fitsDMY := d.days("dmy", earliestYear)
		asMDY, fitsMDY := d.days("mdy", earliestYear)
		if fitsDMY {
			dmy++
		}
		if fitsMDY {
			mdy++
		}
		if _, fits := d.days("ymd", earliestYear); fits && digits(d.parts[0]) > 31 {
			ymd++
		}
		if differs < 0 && fitsDMY && fitsMDY && asDMY != asMDY {
			differs = row
		}
	}
	switch {
	case ymd > max(dmy, mdy):
		return "ymd", nil
	case mdy > dmy:
		return "mdy", nil
	case dmy == mdy && differs >= 0:
		return "", c.errorAt(differs, "is ambiguous: the column's dates fit day-first and month-first alike; set date_order to dmy or mdy")
	}
	return "dmy", nil
}

// weighYearFirst decides between an order and ymd, where all the dates fit both, as 20/01/15 does. Rows mostly
// follow one another in time, so the right order seldom takes the longer way through them.
func (c *column) weighYearFirst(order string, earliestYear int) string {
	var given, yearFirst []float64
	first := -1
	for row := range c.rows {
		d, ok := scanDate(c.cell(row).text)
		if !ok {
			continue
		}
		// Nobody puts the year first with dots, or writes it with one digit.
		asYMD, fits := d.days("ymd", earliestYear)
		if !fits || d.order != "" || len(d.parts[0]) != 2 || len(d.parts[2]) != 2 || strings.Contains(c.cell(row).text[:3], ".") {
			return order
		}
		asGiven, _ := d.days(order, earliestYear)
		given, yearFirst = append(given, asGiven), append(yearFirst, asYMD)
		if first < 0 && asGiven != asYMD {
			first = row
		}
	}
	if first < 0 || travel(given) < travel(yearFirst) {
		return order
	}
	other := "ymd"
	if monotonic(yearFirst) && !monotonic(given) {
		order, other = other, order
	}
	d, _ := scanDate(c.cell(first).text)
	taken, _ := d.days(order, earliestYear)
	c.warnAt(first, "was read in the order %s, as %s, but the column's dates fit %s too; set date_order to say which", order, table.FormatDate(taken), other)
	return order
}

// travel returns the days that lie between each date and the next, in all.
func travel(dates []float64) (days float64) {
	for _, step := range lenient.Differences(dates) {
		days += math.Abs(step)
	}
	return days
}

func monotonic(dates []float64) bool {
	return slices.IsSorted(dates) || slices.IsSortedFunc(dates, func(a, b float64) int { return cmp.Compare(b, a) })
}
