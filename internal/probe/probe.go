// Package probe computes summary statistics of time series, such as autocorrelations and spectra, and sets those of the data
// against those of a model's simulations: by p-values, and by Wood's (2010) synthetic likelihood.
//
// Series are taken a block at a time. A row holds one time of every series in the block, so each step of a statistic, even of
// a sort or a Fourier transform, is one kernel call for them all. No series' result depends on its neighbours.
package probe

import (
	"fmt"
	"strconv"

	"github.com/pompflow/pompflow/internal/table"
)

// Statistic is what a probe computes.
type Statistic string

// The statistics.
const (
	Mean     Statistic = "mean"
	Median   Statistic = "median"
	Variance Statistic = "var"
	SD       Statistic = "sd"
	Quantile Statistic = "quantile"
	Period   Statistic = "period"
	ACF      Statistic = "acf"
	CCF      Statistic = "ccf"
	Marginal Statistic = "marginal"
	NLAR     Statistic = "nlar"
	// Spectrum is the base-10 log of the smoothed periodogram, at each harmonic of each segment.
	Spectrum Statistic = "spectrum"
)

// Probe maps a series to a few numbers.
type Probe struct {
	Statistic Statistic
	// Name is the stem of its labels.
	Name string
	// Variables names the observation, or for CCF the two.
	Variables []string
	Transform *Transform // or nil

	Trim        float64   // Mean: the share left out at each end
	Probs       []float64 // Quantile
	Width       int       // Period, Spectrum: how many neighbours the smoothing reaches on each side
	Lags        []int     // ACF, CCF, NLAR
	Correlation bool      // ACF, CCF: rather than covariance
	Powers      []int     // NLAR: one for each lag
	Order, Diff int       // Marginal
	Trend       int       // Spectrum: the degree of the polynomial that is removed first
}

// Labels names the probe's values. A Spectrum has one label for all of its.
func (p *Probe) Labels() []string {
	var indices []string
	switch p.Statistic {
	case Quantile:
		for _, prob := range p.Probs {
			indices = append(indices, table.FormatNumber(prob))
		}
	case ACF, CCF:
		for _, lag := range p.Lags {
			indices = append(indices, strconv.Itoa(lag))
		}
	case Marginal:
		for power := range p.Order {
			indices = append(indices, strconv.Itoa(power+1))
		}
	case NLAR:
		for i, lag := range p.Lags {
			indices = append(indices, fmt.Sprintf("%d^%d", lag, p.Powers[i]))
		}
	default:
		return []string{p.Name}
	}
	for i, index := range indices {
		indices[i] = p.Name + "[" + index + "]"
	}
	return indices
}

// needsWholeSeries reports whether the probe cannot skip missing values.
func (p *Probe) needsWholeSeries() bool {
	return p.Statistic == Period || p.Statistic == Marginal || p.Statistic == Spectrum
}

// title names one of the probe's values in a message.
func (p *Probe) title(label string) string {
	if p.Statistic == Spectrum {
		return "the log spectrum of " + p.Variables[0]
	}
	return "probe " + label
}
