package table

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v16/parquet/file"

	"github.com/pompflow/pompflow/internal/diag"
)

var nan = math.NaN()

func everyType() *Table {
	return Of(
		Numbers("x", []float64{0.1, nan, math.Inf(-1)}),
		Typed("n", Integer, []float64{nan, -3, MaxInteger}),
		Texts("s", []string{"é", "", "c"}),
		Typed("day", Date, []float64{-1, 19000, nan}),
		Typed("moment", Date, []float64{19000 + 1.0/3, nan, 0}),
		Typed("ok", Boolean, []float64{1, nan, 0}),
	)
}

func dump(t *Table) string {
	var parts []string
	for _, c := range t.Columns() {
		parts = append(parts, fmt.Sprintf("%s %s %s", c.Name(), c.Type(), strings.Join(c.Strings(), ",")))
	}
	return strings.Join(parts, "; ")
}

func TestValuesAsText(t *testing.T) {
	want := "x number 0.1,,-Inf; n integer ,-3,9007199254740992; s text é,,c; day date 1969-12-31,2022-01-08,; " +
		"moment date 2022-01-08 08:00:00,,1970-01-01; ok boolean true,,false"
	if got := dump(everyType()); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestColumnMatching(t *testing.T) {
	tab := Of(Numbers("Count ", nil), Numbers("ab", nil), Numbers("AB", nil))
	for name, want := range map[string]string{
		"count":  "Count ",
		"ab":     "ab",
		"Ab":     `no column "Ab"; both "ab" and "AB" fit it`,
		"counts": `no column "counts"; did you mean "Count "?`,
		"zzz":    `no column "zzz"; the table has Count , ab, AB`,
	} {
		c, err := tab.Column(name)
		got := c.Name()
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestStack(t *testing.T) {
	var b Builder
	b.Integer("a", 1).EndRow()
	b.Text("s", "x").EndRow()
	first := b.Table().WithOrigins([]diag.Pos{{File: "f", Line: 2}, {File: "f", Line: 3}})
	second := Of(Numbers("s", []float64{nan}), Numbers("a", []float64{0.5}))
	both, err := Stack(first, second)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := dump(both), "a number 1,,0.5; s text ,x,"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := both.Take([]int{2, 1}); got.RowName(0) != "row 1" || got.RowName(1) != "row 2 (f:3)" {
		t.Errorf("rows are named %s and %s", got.RowName(0), got.RowName(1))
	}
	if _, err := Stack(first, Of(Numbers("s", []float64{1}))); err == nil {
		t.Error("text and numbers were stacked")
	}
}

func TestGroupsAndOrder(t *testing.T) {
	x := Numbers("x", []float64{nan, 0, 2, math.Copysign(0, -1), nan})
	if got, _ := Of(x).Groups("x"); !reflect.DeepEqual(got, [][]int{{0, 4}, {1, 3}, {2}}) {
		t.Errorf("groups are %v", got)
	}
	if got := Order(SortKey{x, true}); !reflect.DeepEqual(got, []int{2, 1, 3, 0, 4}) {
		t.Errorf("order is %v", got)
	}
}

func TestHash(t *testing.T) {
	const stored = "55ec748d6b8b7db8619a4ef146421231499b2a2ac7116478dd4b50a3a6fc823c"
	if got := everyType().Hash().String(); got != stored {
		t.Errorf("hash is %s: caches and locks made by earlier releases no longer match", got)
	}
	if Numbers("a", []float64{nan}).Hash() != Numbers("b", []float64{math.Float64frombits(0xfff8<<48 | 1954)}).Hash() {
		t.Error("a column's name or the kind of NaN changes its hash")
	}
	if Texts("s", []string{"ab", "c"}).Hash() == Texts("s", []string{"a", "bc"}).Hash() {
		t.Error("different texts hash alike")
	}
}

func TestParquetRoundTrip(t *testing.T) {
	var large Builder // several pages
	for i := range 150_000 {
		large.Number("x", float64(i%1000)/7).Text("s", fmt.Sprint("start number ", i))
		if i%3 > 0 {
			large.Boolean("ok", i%5 == 0)
		}
		large.EndRow()
	}
	for _, tab := range []*Table{everyType(), everyType().Slice(0, 0), everyType().Take([]int{-1}), Of(), large.Table()} {
		meta := map[string]string{"b": "2", "a": "1"}
		data, err := tab.Parquet(meta)
		if err != nil {
			t.Fatal(err)
		}
		back, backMeta, err := FromParquet(data)
		if err != nil {
			t.Fatal(err)
		}
		if back.Hash() != tab.Hash() || !reflect.DeepEqual(backMeta, meta) {
			t.Errorf("%d rows came back as %.200s with %v", tab.Len(), dump(back), backMeta)
		}
		if again, _ := back.Parquet(meta); !bytes.Equal(again, data) {
			t.Errorf("equal tables of %d rows gave different bytes", tab.Len())
		}
	}
}

func TestTruncatedParquet(t *testing.T) {
	data, _ := everyType().Parquet(nil)
	for cut := 8; cut < len(data); cut += 13 {
		if _, _, err := FromParquet(data[:cut]); err == nil {
			t.Errorf("the first %d bytes were read", cut)
		}
	}
}

func TestParquetHasNoStatisticsOrDictionaries(t *testing.T) {
	data, _ := everyType().Parquet(nil)
	r, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range everyType().Names() {
		chunk, err := r.MetaData().RowGroup(0).ColumnChunk(i)
		if err != nil {
			t.Fatal(err)
		}
		if stats, _ := chunk.StatsSet(); stats || chunk.HasDictionaryPage() || chunk.Compression().String() != "SNAPPY" {
			t.Errorf("%s: statistics %v, dictionary %v, compression %s", name, stats, chunk.HasDictionaryPage(), chunk.Compression())
		}
	}
}

func TestParquetFromDuckDB(t *testing.T) {
	for name, want := range map[string]string{
		"types": "tiny integer 1,; unsigned integer 4000000000,; single number 0.5,; short number -1.25,; long number -0.1,; " +
			"text text é,; day date 1969-12-31,; moment date 2020-01-02 03:04:05,; ok boolean true,",
		"lz4":   `column "x": LZ4_RAW compression cannot be read; save the file with snappy, gzip or zstd`,
		"split": `column "x": BYTE_STREAM_SPLIT encoding cannot be read; save the file with plain encoding`,
		"list":  `column "x": lists and nested columns cannot be read; flatten or drop it`,
		"large": `column "x": it has whole numbers too large to hold exactly; save it as text`,
	} {
		data, err := os.ReadFile("testdata/" + name + ".parquet")
		if err != nil {
			t.Fatal(err)
		}
		tab, _, err := FromParquet(data)
		got := fmt.Sprint(err)
		if err == nil {
			got = dump(tab)
		}
		if got != want {
			t.Errorf("%s: got  %s\nwant %s", name, got, want)
		}
	}
}
