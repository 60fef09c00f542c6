package profile

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// complaint gathers the profiles that share a fault.
type complaint struct {
	cases []string
	first view.Subject
}

func (c *complaint) add(p shownProfile, detail string) {
	if detail != "" {
		detail = " (" + detail + ")"
	}
	c.cases, c.first = append(c.cases, p.name+detail), cmp.Or(c.first, view.Subject{Model: lenient.FirstText(p.intervals, "model"), Profiled: p.parameter})
}

func checkProfiles(v *view.View) {
	var flat, open, peaked, ridged, higher, synthetic complaint
	checkReliability(v)
	maxima := searchMaxima(v.Pipeline)
	for _, p := range profiles(v) {
		p.intervals = p.trusted(v)
		low, high := lenient.Quantile(lenient.Numbers(p.intervals, "lower_off_grid"), 1) == 1, lenient.Quantile(lenient.Numbers(p.intervals, "upper_off_grid"), 1) == 1
		switch {
		case low && high:
			flat.add(p, "")
		case low:
			open.add(p, "at the lower end")
		case high:
			open.add(p, "at the upper end")
		}
		if peaks := p.peaks(); len(peaks) > 1 {
			peaked.add(p, "near "+phrase.List(peaks))
		}
		if others := p.tradeOffs(v.Pipeline, low || high); others != nil {
			ridged.add(p, "with "+phrase.List(others))
		}
		if likelihoodOf(p.points) == point.Synthetic {
			synthetic.add(p, "")
		}
		if best, ok := maxima[maximum{pointview.FitName(p.intervals), likelihoodOf(p.points)}]; ok {
			if gain := p.gainOver(best); gain > 0 {
				higher.add(p, "by "+phrase.Number(gain))
			}
		}
	}
	grid := func(of view.Subject) string {
		if design := v.NearestWith(of, view.ProfileGrid); design != nil {
			return "the values of stage " + design.BaseName()
		}
		return "the grid"
	}
	if higher.cases != nil {
		free := view.Subject{Model: higher.first.Model}
		v.Warn(view.ProfileBeatsSearch, "The profile beat the search's maximum for "+phrase.List(higher.cases)+", so the estimates and AIC are not yet at the top.",
			pointview.SearchHarder(pointview.SearchOf(v, free), free)+" Or search again from the profile's best parameter set.")
	}
	if synthetic.cases != nil {
		v.Warn(view.Uncalibrated, "The interval is not calibrated for "+phrase.List(synthetic.cases)+", because it comes from a synthetic likelihood.",
			"Take it as a rough guide, or find how often such intervals hold the true value for simulated data.")
	}
	if open.cases != nil {
		v.Warn(view.OffGrid, "The interval ran off the grid for "+phrase.List(open.cases)+", so that limit is only where the grid ends.",
			"Widen "+grid(open.first)+", unless the parameter can go no further.")
	}
	if flat.cases != nil {
		v.Warn(view.FlatProfile, "The profile is flat for "+phrase.List(flat.cases)+": the interval runs off both ends of the grid.",
			"Widen "+grid(flat.first)+". If it stays flat, these data cannot estimate the parameter.")
	}
	if peaked.cases != nil {
		v.Warn(view.ManyPeaks, "The profile has several peaks for "+phrase.List(peaked.cases)+".",
			pointview.SearchHarder(pointview.SearchOf(v, peaked.first), peaked.first)+" Peaks that remain are real, and one estimate with an interval does not describe them.")
	}
	if ridged.cases != nil {
		v.Warn(view.Ridge, "The parameters are weakly identifiable for "+phrase.List(ridged.cases)+": they trade off along a ridge, and the data fix only their combination.",
			"Fix one of them from other knowledge, or make the combination a parameter.")
	}
}

// peaks returns where the curve has a distinct maximum that is not far below the cutoff.
func (p shownProfile) peaks() (places []string) {
	// A dip parts two peaks if it is so deep. A smooth of exact values could only blur their peaks, or add some.
	curve, depth := p.bestAtEachValue(), 0.02
	if p.noisy() {
		curve, depth = lenient.Matching(p.curve, p.curve, "method"), max(0.5, pointview.Jitter(lenient.Numbers(curve, "loglik")))
	}
	value, loglik := lenient.Numbers(curve, "value"), lenient.Numbers(curve, "loglik")
	lowest := lenient.Quantile(lenient.Numbers(p.intervals, "threshold"), 0) - 1
	top, bottom := -1, math.Inf(-1) // the highest point of the present climb; the lowest since the last peak
	for i, y := range append(slices.Clone(loglik), math.Inf(-1)) {
		switch {
		case top < 0 && y > bottom+depth, top >= 0 && y > loglik[top]:
			top = i
		case top < 0 && y < bottom:
			bottom = y
		case top >= 0 && y < loglik[top]-depth:
			if loglik[top] > lowest {
				places = append(places, phrase.Number(value[top]))
			}
			top, bottom = -1, y
		}
	}
	return places
}

// tradeOffs returns the parameters that move far, and in step with this one, across an interval that is wide or open.
func (p shownProfile) tradeOffs(r *view.Pipeline, open bool) (names []string) {
	crest := p.bestAtEachValue()
	loglik, cutoff := lenient.Numbers(crest, "loglik"), lenient.Quantile(lenient.Numbers(p.intervals, "threshold"), 0)
	crest = lenient.Where(crest, func(row int) bool { return loglik[row] >= cutoff })
	value := lenient.Numbers(crest, "value")
	if crest.Len() < 5 || !open && (value[0] <= 0 || !pointview.FarApart(value, 5)) {
		return nil
	}
	for _, other := range r.Varying(lenient.FirstText(p.intervals, "model"), crest) {
		x := lenient.Numbers(crest, other.Name)
		if other.Name != p.parameter && pointview.FarApart(x, 2) && math.Abs(stat.Kendall(value, x, nil)) > 0.9 && len(slices.Compact(lenient.Sorted(x))) == len(x) {
			names = append(names, other.Name)
		}
	}
	return names
}

// gainOver returns how far the profile rises above a one-row table's log-likelihood, or 0 if chance could explain that.
func (p shownProfile) gainOver(best *table.Table) float64 {
	top := pointview.Ranked(p.points)
	gain, se := lenient.FirstNumber(top, "loglik")-lenient.FirstNumber(best, "loglik"), lenient.OrZero(lenient.FirstNumber(best, "loglik_se"))
	// The best of many noisy points is too high, so it needs a wide margin, or the support of the smooth.
	smoothGain := min(gain, lenient.Quantile(lenient.Numbers(p.intervals, "loglik"), 1)-lenient.FirstNumber(best, "loglik"))
	switch {
	case !p.noisy() && gain > max(pointview.ExactTolerance, 3*se), gain > max(1, 3*math.Hypot(se, lenient.OrZero(lenient.FirstNumber(top, "loglik_se")))):
		return gain
	case smoothGain > max(0.5, 2*se):
		return smoothGain
	}
	return 0
}

// maximum names a fit, and the sort of likelihood that was maximised.
type maximum struct {
	fit        string
	likelihood point.Likelihood
}

// searchMaxima returns the best point that any search of the run has reached with no parameter held.
func searchMaxima(r *view.Pipeline) map[maximum]*table.Table {
	maxima := map[maximum]*table.Table{}
	for _, st := range r.Stages {
		if !st.Has(view.Likelihood) || !st.Has(view.Search) && !pointview.FollowsUnscoredSearch(st) {
			continue
		}
		t := st.Table("")
		profiled := lenient.Texts(t, "profiled")
		for _, best := range lenient.Split(pointview.BestRows(lenient.Where(t, func(row int) bool { return profiled[row] == "" }), "model", "dataset"), "model", "dataset") {
			of := maximum{pointview.FitName(best), likelihoodOf(best)}
			if known := maxima[of]; known == nil || !(lenient.FirstNumber(known, "loglik") > lenient.FirstNumber(best, "loglik")) {
				maxima[of] = best
			}
		}
	}
	return maxima
}
