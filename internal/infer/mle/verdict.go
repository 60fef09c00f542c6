package mle

import (
	"math"
	"slices"
)

// Verdict says whether a fit can be believed, and if not, why.
type Verdict string

// The verdicts.
const (
	Agreed      Verdict = "agreed"      // independent searches ended within the tolerance
	Climbing    Verdict = "climbing"    // the best search was still gaining
	Separate    Verdict = "separate"    // the searches came to rest at different heights
	Noisy       Verdict = "noisy"       // the filter cannot measure a difference as small as the tolerance
	Unconfirmed Verdict = "unconfirmed" // no second search got to its end
)

// closeCall returns one of the two best searches if Monte Carlo error could decide whether they agree, or else nil.
// To score it again costs far less than to search on.
func (f *Fit) closeCall() *Search {
	const mostScores = 3
	ranked := f.ranked()
	if len(ranked) < 2 || !ranked[0].polished() || !ranked[1].polished() {
		return nil
	}
	best, second := ranked[0], ranked[1]
	if best.Best.Exceeds(second.Best, f.Tolerance, 2) || !best.Best.Exceeds(second.Best, f.Tolerance, -1) && max(best.Best.SE, second.Best.SE) <= f.Tolerance/2 {
		return nil
	}
	if second.Scores < best.Scores {
		return second
	}
	if best.Scores < mostScores {
		return best
	}
	return nil
}

// decide returns the searches that need another round and the number of new ones to start, and what to say if
// there is no effort left for them.
func (f *Fit) decide() (searches []*Search, fresh int, verdict Verdict) {
	const nearMiss, secondChances = 3, 2
	if len(f.state.Searches) == 0 {
		return nil, 2, Unconfirmed
	}
	ranked := f.ranked()
	best, second := ranked[0], ranked[1]
	if math.IsInf(best.Best.LogLik, -1) && len(best.Rounds) > earlyRounds+1 {
		return nil, 0, Unconfirmed // the model explains the data nowhere, and more work would only delay saying so
	}
	for _, s := range f.state.Searches {
		if !s.polished() && !s.outOfReach(best) {
			searches = append(searches, s)
		}
	}
	rivals := slices.DeleteFunc(slices.Clone(searches), func(s *Search) bool { return len(s.Rounds) >= contestedRounds })
	switch gap := best.Best.LogLik - second.Best.LogLik; {
	case len(best.Rounds) > earlyRounds && best.costly() && len(rivals) > 0:
		return rivals, 0, Climbing
	case len(best.Rounds) > earlyRounds && best.costly() && (!best.polished() || best.climbing(f.Tolerance) || !best.averagedEnough(f.Dimension())):
		return []*Search{best}, 0, Climbing // the effort may not last for two, and one at the top is worth more than two near it
	case len(searches) > 0 && slices.Contains(searches, best):
		return searches, 0, Climbing
	case len(searches) > 0:
		return searches, 0, Unconfirmed
	case best.climbing(f.Tolerance):
		return []*Search{best}, 0, Climbing
	case best.Best.SE > f.Tolerance/2:
		return []*Search{best}, 0, Noisy
	case gap <= f.Tolerance && second.Best.SE > f.Tolerance/2:
		return []*Search{second}, 0, Noisy
	case gap <= f.Tolerance:
		return nil, 0, Agreed
	case second.climbing(f.Tolerance) && !second.outOfReach(best), gap < nearMiss && len(second.Rounds) < len(schedule)+2*secondChances:
		return []*Search{second}, 0, Unconfirmed
	}
	return nil, 1, Separate
}

// outOfReach reports whether a search that is past its early rounds lags too far to catch up at its present pace.
func (s *Search) outOfReach(best *Search) bool {
	const margin, roundsToCatchUp = 5, 3
	last := len(s.Rounds) - 1
	if last <= earlyRounds {
		return false
	}
	pace := s.Rounds[last].LogLik - s.Rounds[last-1].LogLik
	if !(pace > 0) {
		pace = 0
	}
	return best.Best.Exceeds(s.Best, margin+float64(roundsToCatchUp*pace), 2)
}

// climbing reports whether the last round gained more than is negligible.
func (s *Search) climbing(tolerance float64) bool {
	last := len(s.Rounds) - 1
	if s.costly() {
		return s.Rounds[last].Exceeds(s.Rounds[last-2].Scored, tolerance, 0) // its progress is slow, and hard to see
	}
	for _, earlier := range s.Rounds[max(last-2, 0):last] {
		if !s.Rounds[last].Exceeds(earlier.Scored, float64(1.5*tolerance), 1) {
			return false
		}
	}
	return true
}
