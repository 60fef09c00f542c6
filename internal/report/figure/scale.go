package figure

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// scale is an axis with its limits.
type scale struct {
	dimension
	span      // from end to end
	data span // without the padding
}

func newScale(d dimension, data span, padding float64) *scale {
	if d.categories != nil {
		data.hi = max(data.hi, 0)
		return &scale{d, span{-0.5, data.hi + 0.5}, data}
	}
	limit := func(given *float64) (float64, bool) {
		if given == nil {
			return 0, false
		}
		x := d.transform(*given)
		return x, finite(x)
	}
	lo, fixedLo := limit(d.Min)
	hi, fixedHi := limit(d.Max)
	if data.empty() {
		data = span{0, 1}
	}
	if fixedLo {
		data = span{lo, max(data.hi, lo)}
	}
	if fixedHi {
		data = span{min(data.lo, hi), hi}
	}
	if size := max(math.Abs(data.lo), math.Abs(data.hi)); data.hi-data.lo <= 1e-9*size || size < 1/hugest {
		room := size / 10
		if size < 1/hugest || d.Log || d.date {
			room = 1
		}
		data = span{data.lo - room, data.hi + room}
	}
	room := padding * (data.hi - data.lo)
	return &scale{d, span{data.lo - room, data.hi + room}, data}
}

// fraction returns how far along the axis x lies. Far-off values are brought nearer, to where they can still be clipped.
func (s *scale) fraction(x float64) float64 {
	return min(max((x-s.lo)/(s.hi-s.lo), -1e4), 1e4)
}

type tick struct {
	at    float64
	label string
}

// ticks returns round values on the axis: at most the given number, if that leaves two.
func (s *scale) ticks(most int) []tick {
	most = max(most, 2)
	switch {
	case s.categories != nil:
		var ticks []tick
		list := s.categories.list
		for i := 0; i < len(list); i += (len(list) + most - 1) / most {
			ticks = append(ticks, tick{float64(i), list[i].String()})
		}
		return ticks
	case s.date && -maxDays < s.lo && s.hi < maxDays:
		return dateTicks(s.span, most)
	case s.Log:
		return logTicks(s.span, most)
	}
	return linearTicks(s.span, most)
}

// linearTicks uses the finest step of 1, 2 or 5 times a power of ten that fits.
func linearTicks(over span, most int) []tick {
	var values []float64
	var digit int // the power of ten of the step
	power := int(math.Floor(math.Log10((over.hi-over.lo)/float64(most)))) - 1
	for i := 0; i < 12; i++ {
		step := []float64{1, 2, 5}[i%3] * math.Pow10(power+i/3)
		first, last := math.Ceil(over.lo/step), math.Floor(over.hi/step)
		if last-first < 1 && values != nil {
			break
		}
		if !(last-first < 1000) {
			continue
		}
		values, digit = nil, power+i/3
		for k := range int(last-first) + 1 {
			values = append(values, (first+float64(k))*step)
		}
		if len(values) <= most {
			break
		}
	}
	size := max(math.Abs(over.lo), math.Abs(over.hi))
	ticks := make([]tick, len(values))
	for i, x := range values {
		label := strconv.FormatFloat(x, 'f', max(-digit, 0), 64)
		if size >= 1e6 && digit >= 4 || size < 1e-3 {
			label = shortNumber(x)
		}
		if x == 0 {
			label = "0"
		}
		ticks[i] = tick{x, minus(label)}
	}
	return ticks
}

// shortNumber writes a round number without the noise of its last bits, and with a bare exponent if it needs one.
func shortNumber(x float64) string {
	if size := math.Abs(x); size >= 0.99e-3 && size < 0.99e5 {
		return strconv.FormatFloat(x, 'g', 12, 64)
	}
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', 11, 64), "e")
	power, _ := strconv.Atoi(exponent)
	return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".") + "e" + strconv.Itoa(power)
}

func minus(number string) string { return strings.ReplaceAll(number, "-", "−") }

func logTicks(over span, most int) []tick {
	if over.hi-over.lo < 0.8 {
		ticks := linearTicks(span{math.Pow(10, over.lo), math.Pow(10, over.hi)}, most)
		for i := range ticks {
			ticks[i].at = math.Log10(ticks[i].at)
		}
		return ticks
	}
	list := func(every int, multiples ...float64) (ticks []tick) {
		for power := max(int(math.Floor(over.lo)), -307); power <= min(int(math.Ceil(over.hi)), 307); power++ {
			for _, m := range multiples {
				if at := float64(power) + math.Log10(m); power%every == 0 && over.holds(at) {
					ticks = append(ticks, tick{at, minus(shortNumber(m * math.Pow10(power)))})
				}
			}
		}
		return ticks
	}
	ticks := list(1, 1, 2, 5)
	coarser := list(1, 1, 3)
	for every := 1; len(ticks) > most && len(coarser) >= 2; every++ {
		ticks, coarser = coarser, list(every, 1)
	}
	return ticks
}

// maxDays bounds the dates that get a calendar's ticks.
const maxDays = 1e6

func dayOf(days float64) time.Time { return time.Unix(int64(math.Floor(days))*86400, 0).UTC() }

func dateTicks(over span, most int) []tick {
	var ticks []tick
	add := func(t time.Time, layout string) {
		if at := float64(t.Unix() / 86400); over.holds(at) {
			ticks = append(ticks, tick{at, t.Format(layout)})
		}
	}
	days := (over.hi - over.lo) / float64(most)
	if over.hi-over.lo < 75 {
		for at := math.Ceil(over.lo); at <= over.hi; at += math.Ceil(days) {
			add(dayOf(at), "2 Jan 2006")
		}
		return ticks
	}
	months := 1
	for _, months = range []int{1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12000} {
		if float64(months)*30.4 >= days {
			break
		}
	}
	layout := "Jan 2006"
	if months >= 12 {
		layout = "2006"
	}
	for m := dayOf(over.lo).Year() * 12 / months * months; m < (dayOf(over.hi).Year()+1)*12; m += months {
		add(time.Date(0, time.Month(m+1), 1, 0, 0, 0, 0, time.UTC), layout)
	}
	return ticks
}
