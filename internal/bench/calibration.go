//go:build unix

package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/table/read"
)

// calibration fits simulated series through the particle filter, and compares the results with the Kalman filter's.
// It is an error if they miss the targets.
func (b *bench) calibration() error {
	cmd := exec.Command(b.binary(), "run", filepath.Join("testdata", "calibration", "pipeline.yaml"), "--out", b.dir,
		"--set", fmt.Sprint("series=", b.series), "--set", fmt.Sprint("seed=", b.seed))
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	tables := map[string]*table.Table{}
	for _, stage := range []string{"filter_fit", "kalman_fit", "reached", "filter_intervals", "kalman_intervals"} {
		path := filepath.Join(b.dir, "pipeline", stage+".parquet")
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if tables[stage], _, err = read.Table(path, content, read.Options{}); err != nil {
			return err
		}
	}
	return errors.Join(
		compareFits(tables["filter_fit"], tables["reached"], tables["kalman_fit"]),
		compareLimits(tables["filter_intervals"], tables["kalman_intervals"]))
}

// compareFits sets the exact log-likelihood at each fit beside the exact maximum. The tables have a row for each series.
func compareFits(fits, reached, maxima *table.Table) error {
	const tolerance, farShort, target = 0.5, 2, 0.95
	converged, got := lenient.Numbers(fits, "converged"), lenient.Numbers(reached, "loglik")
	var shortfalls []float64
	within, agreed, misled := 0, 0, 0
	for row, top := range lenient.Numbers(maxima, "loglik") {
		short := top - got[row]
		shortfalls = append(shortfalls, short)
		if short <= tolerance {
			within++
		}
		if converged[row] == 1 {
			agreed++
		}
		if converged[row] == 1 && !(short < farShort) {
			misled++
		}
	}
	fmt.Printf("fits within %g of the maximum: %d of %d (median shortfall %.2f, largest %.2f)\n",
		tolerance, within, fits.Len(), lenient.Quantile(shortfalls, 0.5), lenient.Quantile(shortfalls, 1))
	fmt.Printf("converged: %d, of which %d are %d or more short\n", agreed, misled, farShort)
	if float64(within) < target*float64(fits.Len()) || misled > 0 {
		return errors.New("the fits miss their targets")
	}
	return nil
}

// compareLimits sets each limit beside the exact one. The tables have the same rows.
func compareLimits(intervals, exact *table.Table) error {
	const near, target = 0.12, 0.9
	outcomes := map[string]int{}
	found, good := 0, 0
	for row := range exact.Len() {
		got, want := intervals.Slice(row, row+1), exact.Slice(row, row+1)
		for _, side := range []string{"lower", "upper"} {
			status := lenient.FirstText(got, side+"_status")
			outcomes[status+" "+lenient.FirstText(want, side+"_status")]++
			if status != "found" {
				continue
			}
			found++
			// Where the exact interval has no end, the estimate stands in for it.
			limit := lenient.FirstNumber(want, side)
			width := lenient.FirstNumber(want, "upper") - lenient.FirstNumber(want, "lower")
			if !lenient.Finite(width) {
				width = math.Abs(limit - lenient.FirstNumber(want, "estimate"))
			}
			if lenient.FirstText(want, side+"_status") == "found" && math.Abs(lenient.FirstNumber(got, side)-limit) <= near*width {
				good++
			}
		}
	}
	fmt.Printf("found limits within %g%% of the interval's width: %d of %d\n", 100*near, good, found)
	fmt.Println("\n| through the filter | exactly found | exactly open | exactly unresolved |\n|---|---|---|---|")
	for _, status := range []string{"found", "open", "unresolved"} {
		fmt.Printf("| %s | %d | %d | %d |\n", status, outcomes[status+" found"], outcomes[status+" open"], outcomes[status+" unresolved"])
	}
	if found == 0 || float64(good) < target*float64(found) {
		return errors.New("the limits miss their target")
	}
	return nil
}
