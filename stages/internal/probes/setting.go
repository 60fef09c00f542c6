package probes

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/probe"
)

// probeSetting is one entry of probes.
type probeSetting struct {
	Pos      diag.Pos
	Mean     string     `yaml:"mean" doc:"an observation, for its mean"`
	Median   string     `yaml:"median" doc:"an observation, for its median"`
	Var      string     `yaml:"var" doc:"an observation, for its variance"`
	SD       string     `yaml:"sd" doc:"an observation, for its standard deviation"`
	Quantile string     `yaml:"quantile" doc:"an observation, for its quantiles at probs"`
	Period   string     `yaml:"period" doc:"an observation, for the length of its strongest cycle, in rows"`
	ACF      string     `yaml:"acf" doc:"an observation, for its autocovariances at lags"`
	CCF      *[2]string `yaml:"ccf" example:"ccf: [prey, predator]" doc:"two observations, for their cross-covariances; at positive lags the first leads"`
	Marginal string     `yaml:"marginal" doc:"an observation, for the regression of its sorted differences on powers of the data's"`
	NLAR     string     `yaml:"nlar" doc:"an observation, for its regression on powers of its own past"`

	Transform config.Code                     `yaml:"transform" doc:"an expression in x, applied to the series first"`
	Name      string                          `yaml:"name" doc:"the stem of its labels; by default the statistic's name"`
	Trim      config.At[float64]              `yaml:"trim" min:"0" below:"0.5" doc:"mean: the share of the values to leave out at each end"`
	Probs     config.At[config.List[float64]] `yaml:"probs" min:"0" max:"1" doc:"quantile: the probabilities"`
	Width     config.At[int]                  `yaml:"width" pomp:"kernel.width" min:"1" max:"1e6" doc:"period: how many harmonics on each side to smooth over"`
	Lags      config.At[config.List[int]]     `yaml:"lags" min:"-1e6" max:"1e6" doc:"acf, ccf and nlar: the lags, in rows"`
	Type      config.At[string]               `yaml:"type" default:"covariance" enum:"covariance,correlation" doc:"acf and ccf: which to compute"`
	Powers    config.At[config.List[int]]     `yaml:"powers" min:"1" max:"20" doc:"nlar: the power of the term at each lag"`
	Order     config.At[int]                  `yaml:"order" default:"3" min:"1" max:"20" doc:"marginal: the highest power"`
	Diff      config.At[int]                  `yaml:"diff" default:"1" min:"0" max:"20" doc:"marginal: how many times to difference the series"`
}

// statistic returns a statistic that is given, with its observations, and how many are.
func (s *probeSetting) statistic() (statistic probe.Statistic, variables []string, count int) {
	for named, variable := range map[probe.Statistic]string{
		probe.Mean: s.Mean, probe.Median: s.Median, probe.Variance: s.Var, probe.SD: s.SD, probe.Quantile: s.Quantile,
		probe.Period: s.Period, probe.ACF: s.ACF, probe.Marginal: s.Marginal, probe.NLAR: s.NLAR,
	} {
		if variable != "" {
			statistic, variables, count = named, []string{variable}, count+1
		}
	}
	if s.CCF != nil {
		statistic, variables, count = probe.CCF, s.CCF[:], count+1
	}
	return statistic, variables, count
}

// Validate checks that the entry has one statistic, with the options that it needs and no others.
func (s *probeSetting) Validate() error {
	statistic, _, count := s.statistic()
	if count != 1 {
		return diag.Errorf(s.Pos, "a probe has one of mean, median, var, sd, quantile, period, acf, ccf, marginal and nlar, as in {mean: count}")
	}
	var errs diag.List
	// An option with an example must be given.
	option := func(key string, given bool, pos diag.Pos, example string, takers ...probe.Statistic) {
		switch takes := slices.Contains(takers, statistic); {
		case given && !takes:
			errs.Addf(pos, "the probe %s has no `%s:`", statistic, key)
		case !given && takes && example != "":
			errs.Addf(pos, "the probe %s needs `%s:`, as in %[2]s: %s", statistic, key, example)
		}
	}
	option("trim", s.Trim.Given(), s.Trim.Pos, "", probe.Mean)
	option("probs", len(s.Probs.Value) > 0, s.Probs.Pos, "[0.1, 0.9]", probe.Quantile)
	option("width", s.Width.Given(), s.Width.Pos, "2", probe.Period)
	option("lags", len(s.Lags.Value) > 0, s.Lags.Pos, "[1, 2]", probe.ACF, probe.CCF, probe.NLAR)
	option("type", s.Type.Given(), s.Type.Pos, "", probe.ACF, probe.CCF)
	option("powers", len(s.Powers.Value) > 0, s.Powers.Pos, "[1, 2]", probe.NLAR)
	option("order", s.Order.Given(), s.Order.Pos, "", probe.Marginal)
	option("diff", s.Diff.Given(), s.Diff.Pos, "", probe.Marginal)
	if len(errs) > 0 {
		return errs.Err()
	}
	_, err := s.probe()
	return cmp.Or(s.checkLags(statistic), err)
}

func (s *probeSetting) checkLags(statistic probe.Statistic) error {
	lags, powers := s.Lags.Value, s.Powers.Value
	switch {
	case statistic == probe.ACF && slices.Min(lags) < 0:
		return diag.Errorf(s.Lags.Pos, "the lags of acf cannot be negative")
	case statistic == probe.NLAR && slices.Min(lags) < 1:
		return diag.Errorf(s.Lags.Pos, "the lags of nlar must be at least 1")
	case len(lags) > 1 && len(powers) > 1 && len(lags) != len(powers):
		return diag.Errorf(s.Powers.Pos, "there are %d lags and %d powers; give a power for each lag, or just one of either", len(lags), len(powers))
	}
	return nil
}

// probe returns what the entry describes.
func (s *probeSetting) probe() (probe.Probe, error) {
	statistic, variables, _ := s.statistic()
	p := probe.Probe{
		Statistic: statistic, Name: cmp.Or(s.Name, string(statistic)), Variables: variables,
		Trim: s.Trim.Value, Probs: s.Probs.Value, Width: s.Width.Value, Lags: s.Lags.Value, Powers: s.Powers.Value,
		Correlation: s.Type.Value == "correlation", Order: s.Order.Value, Diff: s.Diff.Value,
	}
	switch {
	case statistic != probe.NLAR:
	case len(p.Lags) == 1:
		p.Lags = slices.Repeat(p.Lags, len(p.Powers))
	case len(p.Powers) == 1:
		p.Powers = slices.Repeat(p.Powers, len(p.Lags))
	}
	var err error
	p.Transform, err = newTransform(s.Transform)
	return p, err
}

// newTransform returns nil if none is given.
func newTransform(code config.Code) (*probe.Transform, error) {
	if code.Text == "" {
		return nil, nil
	}
	return probe.NewTransform(expr.Source{Text: code.Text, Locate: code.Locate}, code.Pos)
}
