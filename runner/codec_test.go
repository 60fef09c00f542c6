package runner

import (
	"math"
	"reflect"
	"testing"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/runner/internal/store"
)

func TestEntryRoundTrip(t *testing.T) {
	nan := math.NaN()
	all := table.Of(table.Numbers("n", []float64{math.Inf(-1), nan}), table.Typed("i", table.Integer, []float64{nan, -3}),
		table.Texts("t", []string{"", "é"}), table.Typed("d", table.Date, []float64{19000.5, nan}), table.Booleans("b", []bool{true, false}))
	result := kind.Result{Table: all, Sides: map[string]*table.Table{"none": all.Slice(0, 0)}, Files: map[string][]byte{"svg": {0, 1}},
		Notes: []string{"a note"}, Headline: []kind.Figure{{Label: "aic", Value: "1.5"}}, Failed: 1000}
	key := kind.Key{}.Int("n", 2).Content("model", "the model", nil)
	data := encodeEntry(result, 2.5, key)
	got, err := decodeEntry(data)
	_, want := digestOf(result)
	if _, digest := digestOf(got.result); err != nil || digest != want || got.seconds != 2.5 || got.result.Failed != 1000 ||
		!reflect.DeepEqual(got.keyLines(), key.Lines()) || !reflect.DeepEqual(got.result.Notes, result.Notes) ||
		!reflect.DeepEqual(got.result.Headline, result.Headline) {
		t.Errorf("decoded %+v, %v", got, err)
	}
	// Stored entries must stay readable.
	if sum := short(store.Sum(data)); sum != "4249bedd271298ad" {
		t.Errorf("the encoding has changed: %s", sum)
	}
	for size := range len(data) - len(got.key) {
		if _, err := decodeEntry(data[:size]); err == nil {
			t.Errorf("the first %d bytes decoded", size)
		}
	}
}
