package read

import (
	"errors"
	"maps"
	"math"
	"slices"
	"time"
	_ "time/tzdata" // for machines that have no zones of their own

	"github.com/pompflow/pompflow/internal/table"
)

// inZone returns a column of instants as the clock showed them in a zone. If that is UTC, it says so, unless they are
// plain dates that pompflow wrote.
func (r *reader) inZone(c table.Column, zoneName string, ours bool) table.Column {
	zone, err := loadZone(zoneName)
	if err != nil {
		r.warnf(0, 0, "column %q has the unknown time zone %.60q, and was read in UTC; add the offset, in days, in a table stage", c.Name(), zoneName)
		return c
	}
	local := slices.Clone(c.Floats())
	for row, days := range local {
		if !math.IsNaN(days) {
			_, seconds := table.Time(days).In(zone).Zone()
			local[row] = table.Days(table.Time(days).Add(time.Duration(seconds) * time.Second))
		}
	}
	if zone != time.UTC {
		r.notef("read column %q as local time in %s", c.Name(), zoneName)
	} else if !ours {
		r.tellOfUTC(c.Name(), local, 0)
	}
	return table.Typed(c.Name(), table.Date, local)
}

// tellOfUTC says that a column's times are in UTC. That is a warning if they look like another zone's midnights.
func (r *reader) tellOfUTC(name string, days []float64, line int) {
	clocks := map[time.Duration]bool{}
	for _, x := range days {
		if !math.IsNaN(x) {
			clocks[table.Time(x).Sub(table.Time(math.Floor(x)))] = true
		}
	}
	// Summer time makes a second.
	sorted := slices.Sorted(maps.Keys(clocks))
	midnights := len(sorted) == 1 || len(sorted) == 2 && sorted[1]-sorted[0] == time.Hour
	for clock := range clocks {
		midnights = midnights && clock%(15*time.Minute) == 0
	}
	switch {
	case len(clocks) == 0 || len(clocks) == 1 && clocks[0]:
	case midnights:
		r.warnf(line, 0, "the times of column %q are in UTC, so local midnights may fall on another date; to undo an offset of 2 hours, "+
			"add a table stage with mutate: {%[1]s: %[1]s + 2/24}", name)
	default:
		r.notef("the times of column %q are in UTC", name)
	}
}

// loadZone reads a zone as Arrow writes it: a name such as Europe/Berlin, or an offset such as +02:00.
func loadZone(name string) (*time.Location, error) {
	if name == "Local" {
		return nil, errors.New("the zone depends on the machine")
	}
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, name); err == nil {
			_, seconds := t.Zone()
			return time.FixedZone(name, seconds), nil
		}
	}
	return time.LoadLocation(name)
}
