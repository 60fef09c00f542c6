package read

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pompflow/pompflow/internal/table"
)

// defaultEarliestYear is the convention of POSIX and R: 69 is 1969, and 68 is 2068.
const defaultEarliestYear = 1969

// writtenDate is a date whose day, month and year may not yet be told apart.
type writtenDate struct {
	parts [3]string
	order string // such as "ymd", if the form shows it
	clock time.Duration
	// shifted says that the clock has been taken from another zone to UTC.
	shifted bool
}

var (
	numericDate = regexp.MustCompile(`^(\d{4}|\d\d?)([-/.]) ?(\d\d?)([-/.]) ?(\d{4}|\d\d?)`)
	dayFirst    = regexp.MustCompile(`^(\d{4}|\d\d?)(?:st|nd|rd|th)?[-/. ]*([A-Za-z]{3,9})[-/., ]*(\d{4}|\d\d?)`)
	monthFirst  = regexp.MustCompile(`^([A-Za-z]{3,9})[-/. ]+(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)`)
	timeOfDay   = regexp.MustCompile(`^(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([AaPp][Mm])? ?(?:Z|UTC|GMT|([-+]\d\d):?(\d\d)?)?$`)
	isoWeek     = regexp.MustCompile(`^(\d{4})[- ]?[Ww](\d\d?)(?:-?([1-7]))?$`)
	dateName    = regexp.MustCompile(`(?i)(^|[_. ])date$`)
)

// scanDate recognises the form of a date, without checking that the day exists.
func scanDate(text string) (d writtenDate, ok bool) {
	if len(text) < 6 || !strings.ContainsAny(text, "0123456789") {
		return d, false
	}
	if len(text) == 10 && text[4] == '-' && text[7] == '-' && allDigits(text[:4]) && allDigits(text[5:7]) && allDigits(text[8:]) {
		return writtenDate{parts: [3]string{text[:4], text[5:7], text[8:]}, order: "ymd"}, true // the usual case, quickly
	}
	if !isDigit(text[0]) && monthNumber(text[:3]) == "" {
		return d, false
	}
	var matched string
	if m := numericDate.FindStringSubmatch(text); m != nil && m[2] == m[4] {
		matched, d.parts = m[0], [3]string{m[1], m[3], m[5]}
	} else if m := dayFirst.FindStringSubmatch(text); m != nil {
		matched, d.parts, d.order = m[0], [3]string{m[1], monthNumber(m[2]), m[3]}, "dmy"
	} else if m := monthFirst.FindStringSubmatch(text); m != nil {
		matched, d.parts, d.order = m[0], [3]string{monthNumber(m[1]), m[2], m[3]}, "mdy"
	}
	if len(d.parts[0]) == 4 {
		d.order = "ymd"
	} else if len(d.parts[2]) < 2 {
		return d, false
	}
	if slices.Contains(d.parts[:], "") {
		return d, false
	}
	d.clock, d.shifted, ok = scanClock(text[len(matched):])
	return d, ok
}

// monthNumber returns "9" for Sep, Sept or September, and "" for a word that is no month.
func monthNumber(word string) string {
	for month := time.January; month <= time.December; month++ {
		if name := month.String(); len(word) <= len(name) && strings.EqualFold(word, name[:len(word)]) {
			return strconv.Itoa(int(month))
		}
	}
	return ""
}

// scanClock reads what follows a date. A time with an offset becomes UTC.
func scanClock(text string) (clock time.Duration, shifted, ok bool) {
	if text == "" {
		return 0, false, true
	}
	m := timeOfDay.FindStringSubmatch(text)
	if m == nil {
		return 0, false, false
	}
	hour, minute := digits(m[1]), digits(m[2])
	seconds, _ := time.ParseDuration(m[3] + "s") // 0 if absent
	valid := hour <= 24 && minute < 60 && seconds < 61*time.Second
	if m[4] != "" {
		hour %= 12
		if strings.EqualFold(m[4], "pm") {
			hour += 12
		}
	}
	offset, _ := time.ParseDuration(m[5] + "h" + cmp.Or(m[6], "0") + "m") // 0 if absent
	return time.Duration(hour*60+minute)*time.Minute + seconds - offset, offset != 0, valid
}

// digits converts text that a pattern has matched as digits.
func digits(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

// part returns the day, month or year, taking the given order if the date does not show its own.
func (d writtenDate) part(letter byte, order string) string {
	return d.parts[strings.IndexByte(cmp.Or(d.order, order), letter)]
}

func (d writtenDate) days(order string, earliestYear int) (float64, bool) {
	year, month, day := digits(d.part('y', order)), digits(d.part('m', order)), digits(d.part('d', order))
	if len(d.part('y', order)) <= 2 {
		year = earliestYear + (year-earliestYear%100+100)%100
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return table.Days(t.Add(d.clock)), year > 0 && int(t.Month()) == month && t.Day() == day
}

// holdsSerialDates recognises a column called date that a spreadsheet saved as day numbers, from 1954 to 2064.
func (c *column) holdsSerialDates() bool {
	return dateName.MatchString(c.name) && !slices.ContainsFunc(c.rows, func(rec record) bool {
		text := rec.cell(c.index).text
		return !c.isMissing(text) && (!allDigits(text) || digits(text) < 20_000 || digits(text) > 60_000)
	})
}

// typeOfDayNumbers settles a column that holdsSerialDates. R counts days from 1970, and its counts for 2024 to 2038
// are a spreadsheet's for 1954 to 1968.
func (c *column) typeOfDayNumbers() table.Type {
	const lastOfR = 25_000
	first := slices.IndexFunc(c.rows, func(rec record) bool { return !c.isMissing(rec.cell(c.index).text) })
	number := float64(digits(c.cell(first).text))
	asSheet, _ := serialDate(number, false)
	if slices.ContainsFunc(c.rows, func(rec record) bool { return digits(rec.cell(c.index).text) > lastOfR }) {
		c.notef("read column %q as a spreadsheet's day numbers, so %v is %s; to keep the numbers, set types: {%[1]s: number}", c.name, number, table.FormatDate(asSheet))
		return table.Date
	}
	c.warnAt(first, "is %s as R counts days, but %s as a spreadsheet does, so it was kept as a number; set types: {%s: date} for the spreadsheet's, or number to keep it",
		table.FormatDate(number), table.FormatDate(asSheet), c.name)
	return table.Number
}

func (c *column) dates() (table.Column, error) {
	earliest := cmp.Or(c.EarliestYear, defaultEarliestYear)
	order, err := c.dateOrder(earliest)
	if err != nil {
		return table.Column{}, err
	}
	if c.DateOrder == "" && order != "ymd" {
		order = c.weighYearFirst(order, earliest)
	}
	told, offsets := c.EarliestYear != 0, false
	dates, err := c.values(func(row int) (float64, error) {
		text := c.cell(row).text
		d, ok := scanDate(text)
		if !ok {
			if days, ok := bareDate(text); ok && (c.declared || len(text) == 5) {
				return days, nil
			}
			return 0, c.stray(row)
		}
		days, ok := d.days(order, earliest)
		if !ok {
			return 0, c.errorAt(row, "is not a day of the calendar in the order %s; correct it, or set date_order", cmp.Or(d.order, order))
		}
		if !told && len(d.part('y', order)) <= 2 {
			told = true
			c.notef("read the two-digit years of column %q as %d to %d; for another century, set earliest_year", c.name, earliest, earliest+99)
		}
		offsets = offsets || d.shifted
		return days, nil
	})
	if err == nil && offsets {
		c.tellOfUTC(c.name, dates.Floats(), c.rows[0].line)
	}
	return dates, err
}

// bareDate reads the forms that could as well be numbers or labels: 19991231, 1999-12, Dec 1999, 1999-W52, and day numbers.
func bareDate(text string) (float64, bool) {
	if m := isoWeek.FindStringSubmatch(text); m != nil {
		monday, ok := table.WeekStart(digits(m[1]), digits(m[2]), time.Monday)
		return monday + float64(max(digits(m[3]), 1)-1), ok
	}
	for _, layout := range []string{"20060102", "2006-01", "Jan 2006", "January 2006"} {
		if t, err := time.Parse(layout, text); err == nil {
			return table.Days(t), true
		}
	}
	serial, _, ok := parseNumber(text, '.')
	if !ok || serial < 10_000 || serial > 99_999 { // so that a year is not taken for a day in 1905
		return 0, false
	}
	return serialDate(serial, false)
}
