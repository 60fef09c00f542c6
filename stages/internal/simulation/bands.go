package simulation

import (
	"errors"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/table"
)

// Bands is the settings that say how many paths are summed up at each time.
type Bands struct {
	Level     float64              `yaml:"level" default:"0.95" above:"0" below:"1" doc:"the share of paths between the bands' lower and upper"`
	Quantiles config.List[float64] `yaml:"quantiles" min:"0" max:"1" doc:"further quantiles for the bands: 0.25 adds a column q25"`
}

// Validate checks that the quantiles make distinct columns.
func (s *Bands) Validate() error {
	names := s.bandNames()
	if len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		return errors.New("quantiles lists a value twice")
	}
	return nil
}

// bandNames returns the columns that summarise a variable at one time.
func (s *Bands) bandNames() []string {
	names := []string{"mean", "sd", "median", "lower", "upper"}
	for _, p := range s.Quantiles {
		names = append(names, "q"+strconv.FormatFloat(100*p, 'g', 10, 64))
	}
	return names
}

// levels returns the quantiles among bandNames.
func (s *Bands) levels() []float64 {
	tail := float64((1 - s.Level) / 2)
	return append([]float64{0.5, tail, 1 - tail}, s.Quantiles...)
}

// addBand adds the columns of bandNames to a row.
func (s *Bands) addBand(b *table.Builder, draws infer.Draws) *table.Builder {
	mean, sd := infer.MeanSD(draws)
	b.Number("mean", mean).Number("sd", sd)
	names := s.bandNames()[2:]
	for k, p := range s.levels() {
		b.Number(names[k], draws.Quantile(p))
	}
	return b
}
