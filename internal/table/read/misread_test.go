package read

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v16/parquet"
	"github.com/apache/arrow/go/v16/parquet/file"
	"github.com/apache/arrow/go/v16/parquet/metadata"
	"github.com/apache/arrow/go/v16/parquet/schema"
	flatbuffers "github.com/google/flatbuffers/go"
	"github.com/xuri/excelize/v2"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

func sample(t *testing.T, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func as(column string, typ table.Type) Options {
	return Options{Types: []Declared{{Column: column, Type: typ}}}
}

func TestFilesThatAreEasilyMisread(t *testing.T) {
	const notes = "year,n,notes\n1990,5,calm\n1991,6,dry\n1992,6,dry; wind\n1993,6,dry; cold\n1994,7,dry; cold\n"
	const withNotes = "year number 1990|1991|1992|1993|1994; n number 5|6|6|6|7; notes text calm|dry|dry; wind|dry; cold|dry; cold"
	for _, c := range []struct {
		text         string
		options      Options
		want, remark string
	}{
		{"t,x\n1,-999.00\n2,-9.99e2\n3,2.50", Options{Missing: []string{"-999"}}, "t number 1|2|3; x number ||2.5", ""},
		{"t;x\n1;-99,9\n2;0,5", Options{Missing: []string{"-99.9"}}, "t number 1|2; x number |0.5", ""},
		{"t,x\n1,-9.999\n2,0.5", Options{Missing: []string{"-9999"}}, "t number 1|2; x number -9.999|0.5", ""},

		{notes, Options{}, withNotes, ""},
		{strings.ReplaceAll(notes, ";", "|"), Options{}, strings.ReplaceAll(withNotes, "dry; ", "dry| "), ""},
		{strings.Replace(notes, "dry; wind", "dry", 1), Options{}, strings.Replace(withNotes, "dry; wind", "dry", 1), ""},
		{"\"t\",\"a; b\"\n1,\"calm; warm\"\n2,\"dry; x\"", Options{}, "t number 1|2; a; b text calm; warm|dry; x", ""},
		{"t,a; b\n1,calm; warm\n2,dry; x", Options{}, "t number 1|2; a; b text calm; warm|dry; x", ""},
		{"t;mass, g\n1;1,5\n2;2,5", Options{}, "t number 1|2; mass, g number 1.5|2.5", ""},

		{"t;n\n1;1.500\n2;2.250\n3;950", Options{}, "t number 1|2|3; n number 1.5|2.25|950", "warning 2: \"1.500\" in column \"n\" was read as 1.5, but may be 1500"},
		{"t\tn\n1\t1.500\n2\t950", Options{}, "t number 1|2; n number 1.5|950", "set decimal"},
		{"t;n\n1;1.500\n2;950", Options{Decimal: ','}, "t number 1|2; n number 1500|950", ""},
		{"t;n\n1;1.500\n2;0.250", Options{}, "t number 1|2; n number 1.5|0.25", ""},

		{"plot\n1.1\n1.10", Options{}, "plot number 1.1|1.1", "warning 3: \"1.10\" in column \"plot\" and \"1.1\" on line 2 were read as the same number; set types: {plot: text}"},
		{"zip\n08123\n10115", Options{}, "zip number 8123|10115", "lost its leading zeros"},
		{"plot\n1.1\n1.10", as("plot", table.Number), "plot number 1.1|1.1", ""},
		{"month,x\n01,1\n02,1.0\n03,2.50\n04,2.50", Options{}, "month number 1|2|3|4; x number 1|1|2.5|2.5", ""},

		{"y\n1.5\n\n2.5\n\"\"\n3.5\n\n", Options{}, "y number 1.5||2.5||3.5", "2 empty rows as missing"},
		{"y\n\n1\n2\n\"\"\n", Options{}, "y number |1|2|", "2 empty rows as missing"},
		{"y\n\n1\n\n2\n\n3\n", Options{}, "y number 1|2|3", ""},

		{"date\n20089\n20096", Options{}, "date number 20089|20096", "warning 2: \"20089\" in column \"date\" is 2025-01-01 as R counts days"},
		{"date\n20089", as("date", table.Date), "date date 1954-12-31", ""},
		{"d\n20/01/15\n20/01/22", Options{EarliestYear: 2000}, "d date 2015-01-20|2022-01-20", "warning 2: \"20/01/15\" in column \"d\" was read in the order dmy"},
		{"d\n20/01/22\n20/01/29\n20/02/05", Options{EarliestYear: 2000}, "d date 2020-01-22|2020-01-29|2020-02-05", "set date_order"},
		{"d\n15/01/20\n22/01/20", Options{EarliestYear: 2000}, "d date 2020-01-15|2020-01-22", ""},
		{"d\n2020-W05\n2020W53\n2021-W01-3", as("d", table.Date), "d date 2020-01-27|2020-12-28|2021-01-06", ""},
		{"d\n2020-06-01T00:00+02:00", Options{}, "d date 2020-05-31 22:00:00", "are in UTC"},

		{"site,2020-01-22,2020-01-23\nA,1,2", Options{}, "site text A; 2020-01-22 number 1; 2020-01-23 number 2", ""},
		{"plot,0,7,14\nA,1,5,2", Options{}, "plot text A; 0 number 1; 7 number 5; 14 number 2", "warning 1: this line was taken for the header"},
		{"\"y\" \"note\"\n\"1\" 1 \"say \\\"hi\\\" x\"\n\"2\" 2 \"5\\\" net\"", Options{}, `y number 1|2; note text say "hi" x|5" net`, ""},
		{"y,path\n1,\"C:\\\"\n2,\"D:\\\"", Options{}, `y number 1|2; path text C:\|D:\`, ""},
		{"t,site,n\n1,pond,1\n2,\",3\n3,\",4", Options{}, "t number 1|2; site text pond|,3\n3,; n number 1|4", "warning 3: this quote opens a cell that swallows the rows down to line 4"},
		{"t,note\n1,\"wet, cold\nwindy\"", Options{}, "t number 1; note text wet, cold\nwindy", ""},

		{sample(t, "col.xlsx"), Options{}, "time number 2|3|4; count number 200|300|400", ""},
		{sample(t, "str.xlsx"), as("count", table.Text), "time number 2|3|4; count text 002|003|004", ""},
		{sample(t, "time.parquet"), Options{}, "t text 12:30:00; y number 1", ""},
		{sample(t, "tz.parquet"), Options{}, "date date 2020-05-31 22:00:00; y number 1.5", "warning 0: the times of column \"date\" are in UTC"},
		{zonedParquet(t, "Europe/Berlin"), Options{}, "at date 2020-06-01|2020-01-01", "local time in Europe/Berlin"},
		{zonedParquet(t, "+02:00"), Options{}, "at date 2020-06-01|2020-01-01 01:00:00", "local time in +02:00"},
		{zonedParquet(t, "Mars/Olympus"), Options{}, "at date 2020-05-31 22:00:00|2019-12-31 23:00:00", "unknown time zone"},
	} {
		got, remarks, err := dump(c.text, c.options)
		got = strings.ReplaceAll(got, "integer", "number")
		if got != c.want || !strings.Contains(remarks, c.remark) || c.remark == "" && remarks != "" {
			t.Errorf("%.80q: got %s, remarks %q, %v", c.text, got, remarks, err)
		}
	}
}

// zonedParquet returns a file with two of Berlin's midnights, and a zone in its Arrow schema, as R and Python write it.
func zonedParquet(t *testing.T, zone string) string {
	b := flatbuffers.NewBuilder(0)
	object := func(slots int, fill func()) flatbuffers.UOffsetT {
		b.StartObject(slots)
		fill()
		return b.EndObject()
	}
	zoneText, name := b.CreateString(zone), b.CreateString("at")
	stamp := object(2, func() { b.PrependUOffsetTSlot(1, zoneText, 0) })
	field := object(4, func() {
		b.PrependUOffsetTSlot(0, name, 0)
		b.PrependByteSlot(2, 10, 0)
		b.PrependUOffsetTSlot(3, stamp, 0)
	})
	b.StartVector(4, 1, 4)
	b.PrependUOffsetT(field)
	fields := b.EndVector(1)
	header := object(2, func() { b.PrependUOffsetTSlot(1, fields, 0) })
	b.Finish(object(3, func() { b.PrependUOffsetTSlot(2, header, 0) }))

	var meta metadata.KeyValueMetadata
	must(t, meta.Append("ARROW:schema", base64.StdEncoding.EncodeToString(append(make([]byte, 8), b.FinishedBytes()...))))
	node := schema.MustPrimitive(schema.NewPrimitiveNodeLogical("at", parquet.Repetitions.Required, schema.NewTimestampLogicalType(true, schema.TimeUnitMillis), parquet.Types.Int64, -1, -1))
	var out bytes.Buffer
	w := file.NewParquetWriter(&out, schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, schema.FieldList{node}, -1)), file.WithWriteMetadata(meta))
	group := w.AppendRowGroup()
	chunk, err := group.NextColumn()
	must(t, err)
	_, err = chunk.(*file.Int64ColumnChunkWriter).WriteBatch([]int64{1590962400000, 1577833200000}, nil, nil)
	must(t, errors.Join(err, chunk.Close(), group.Close(), w.Close()))
	return out.String()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func gzipped(t *testing.T, text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(text))
	must(t, errors.Join(err, w.Close()))
	return out.String()
}

// zipped takes pairs of name and content.
func zipped(t *testing.T, files ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for pair := range slices.Chunk(files, 2) {
		member, err := w.Create(pair[0])
		must(t, err)
		_, err = member.Write([]byte(pair[1]))
		must(t, err)
	}
	must(t, w.Close())
	return out.String()
}

func TestCompressedFiles(t *testing.T) {
	const text = "year,n\n1990,1\n"
	for name, data := range map[string]string{
		"gzip": gzipped(t, text), "bzip2": sample(t, "d.csv.bz2"), "xz": sample(t, "d.csv.xz"),
		"zip": zipped(t, "data/d.csv", text, "__MACOSX/data/._d.csv", "x"), "gzip in zip": zipped(t, "d.csv.gz", gzipped(t, text)),
	} {
		if got, _, err := dump(data, Options{}); got != "year number 1990; n number 1" {
			t.Errorf("%s: got %s, %v", name, got, err)
		}
		if _, _, err := dump(data[:len(data)-12], Options{}); !diag.Is(err) {
			t.Errorf("%s, cut off: got %v", name, err)
		}
	}
	if _, _, err := dump(zipped(t, "a.csv", text, "b.csv", text), Options{}); !strings.Contains(fmt.Sprint(err), "has 2 (a.csv and b.csv)") {
		t.Errorf("two files gave %v", err)
	}
	// Streams may follow one another, which makes a bomb cheap to build.
	bomb := strings.Repeat(gzipped(t, strings.Repeat("1\n", 1<<20)), 1000)
	if _, _, err := dump(bomb, Options{}); !strings.Contains(fmt.Sprint(err), "past the limit of 1024 MB") {
		t.Errorf("2 GB gave %v", err)
	}
}

func TestALateFormulaWithoutAValue(t *testing.T) {
	book := excelize.NewFile()
	for row := 1; row <= 300; row++ {
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", row), &[]int{row, row}))
	}
	saved, err := book.WriteToBuffer()
	must(t, err)
	archive, err := zip.NewReader(bytes.NewReader(saved.Bytes()), int64(saved.Len()))
	must(t, err)
	var files []string
	for _, f := range archive.File {
		content, err := fs.ReadFile(archive, f.Name)
		must(t, err)
		files = append(files, f.Name, strings.Replace(string(content), `"B290"><v>290</v>`, `"B290"><f>A290</f>`, 1))
	}
	options := Options{Names: []string{"a", "b"}}
	if _, _, err := dump(zipped(t, files...), options); !strings.Contains(fmt.Sprint(err), "f:290:2: the formula in B290 has no saved value") {
		t.Errorf("got %v", err)
	}
	options.LastLine = 289
	_, _, err = dump(zipped(t, files...), options)
	must(t, err)
}
