package table

import "time"

// WeekStart returns the first day of a numbered week, or false if the year has no such week. Weeks start on Monday
// in ISO 8601, and on Sunday in the MMWR weeks of the US CDC. In both, week 1 is the one that has 4 January.
func WeekStart(year, week int, first time.Weekday) (days float64, ok bool) {
	weekOne := func(year int) time.Time {
		fourth := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC)
		return fourth.AddDate(0, 0, -int(fourth.Weekday()-first+7)%7)
	}
	if year < 1 || year > 9999 || week < 1 || week > 53 {
		return 0, false
	}
	start := weekOne(year).AddDate(0, 0, 7*(week-1))
	return Days(start), start.Before(weekOne(year + 1))
}
