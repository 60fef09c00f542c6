package read

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/write"
)

const (
	clean = "site,date,count,mass\nÅsa,1994-01-15,3,1234.5\nb c,2007-02-03,NA,0.25\nd,2012-03-20,1500,-2.75\n"
	want  = "site text Åsa|b c|d; date date 1994-01-15|2007-02-03|2012-03-20; count number 3||1500; mass number 1234.5|0.25|-2.75"
)

func dump(text string, options Options) (values, notes string, err error) {
	t, said, err := Table("f", []byte(text), options)
	if err != nil {
		return "", "", err
	}
	var parts []string
	for _, c := range t.Columns() {
		parts = append(parts, fmt.Sprintf("%s %s %s", c.Name(), c.Type(), strings.Join(c.Strings(), "|")))
	}
	return strings.Join(parts, "; "), strings.TrimSpace(strings.Join(said.Notes, "\n") + "\n" + warningText(said)), nil
}

func warningText(said Remarks) (text string) {
	for _, w := range said.Warnings {
		text += fmt.Sprintf("warning %d: %s\n", w.Pos.Line, w.Message)
	}
	return text
}

func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func withDates(a, b, c string) string { return edit("1994-01-15", a, "2007-02-03", b, "2012-03-20", c) }

func utf16(order unicode.Endianness, bom unicode.BOMPolicy) string {
	text, _ := unicode.UTF16(order, bom).NewEncoder().String(edit(",", "\t", "\n", "\r\n"))
	return text
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	files := map[string]string{
		"clean":                clean,
		"byte-order mark":      "\ufeff" + clean,
		"UTF-16":               utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, no mark":    utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":         edit("Å", "\xc5"),
		"separate accents":     edit("Å", "A\u030a"),
		"bare CR":              edit("\n", "\r"),
		"no last line end":     strings.TrimSpace(clean),
		"decimal commas":       edit(",", ";", ".", ","),
		"quoted commas":        edit("1234.5", `"1234,5"`, "0.25", `"0,25"`, "-2.75", `"-2,75"`),
		"thousands":            edit("1234.5", `"1,234.5"`, "1500", "1\u00a0500", "-2.75", "−2.75"),
		"spaces":               edit(",", "  ", "b c", `"b c"`, "\n", " \n "),
		"spaces, commas":       edit(",", " ", "b c", `"b c"`, ".", ","),
		"all quoted":           `"` + strings.TrimSuffix(edit(",", `","`, "\n", "\"\n\""), `"`),
		"padded":               edit(",", " , ", "b c", ` "b c"`),
		"empty rows, columns":  edit("\n", ",,\n\n,,,,,\n"),
		"title":                "Counts of things\nby Us, 2012\n\n" + clean,
		"padded title":         "Counts,,,\n,,,\n" + clean,
		"title with commas":    "Counts, masses, dates, sites\n" + clean,
		"title over padding":   "Counts of small things\n" + edit(",", ", ", "b c", `"b c"`),
		"title over spaces":    "Counts of things in the lake\n" + edit(",", " ", "b c", `"b c"`),
		"title, semicolons":    "Counts, masses, dates, sites\n" + edit(",", ";", ".", ","),
		"comments":             "# a, b, c, \"d\n# more\n" + edit("\nd,", "\n# wet day\nd,"),
		"commented header":     "# " + clean,
		"Excel's sep line":     "sep=|\n" + edit(",", "|"),
		"write.csv":            `"",` + edit("\nÅ", "\n\"1\",Å", "\nb", "\n\"2\",b", "\nd", "\n\"3\",d"),
		"write.table":          edit(",", " ", "\nÅ", "\n1 Å", "\nb c", "\n2 \"b c\"", "\nd", "\n3 d"),
		"month first":          withDates("1/15/94", "2/3/07", "3/20/12"),
		"day first":            withDates("15/01/1994", "03/02/2007", "20/03/2012"),
		"dotted":               withDates("15.1.1994", "3. 2. 2007", "20.03.12"),
		"year first":           withDates("1994/1/15", "2007.02.03", "2012-03-20T00:00:00Z"),
		"month names":          withDates("15-Jan-94", `"February 3rd, 2007"`, "20MAR2012"),
		"spreadsheet's serial": withDates("34349", "39116", "40988"),
	}
	for _, missing := range []string{"", "NaN", "N/A", "."} {
		files["missing "+missing] = edit("NA", missing)
	}
	for name, text := range files {
		if got, _, err := dump(text, Options{}); got != want {
			t.Errorf("%s: got %s, %v", name, got, err)
		}
	}
}

func TestOptionsAndNotes(t *testing.T) {
	for _, c := range []struct {
		text       string
		options    Options
		want, note string
	}{
		{"x\n\"1,234\"", Options{Decimal: '.'}, "x number 1234", ""},
		{"x;y\n1,234;1.234", Options{Decimal: ','}, "x number 1.234; y number 1234", ""},
		{"x;y\n1,234;0,5", Options{}, "x number 1.234; y number 0.5", ""},
		{"d\n1/2/50", Options{DateOrder: "dmy", EarliestYear: 1900}, "d date 1950-02-01", ""},
		{"d\n1/1/50", Options{}, "d date 2050-01-01", "two-digit years"},
		{"d,x\n2020-01-01 1:30 PM,1\n2020-01-01T00:00-03:30,2", Options{}, "d date 2020-01-01 13:30:00|2020-01-01 03:30:00; x number 1|2", "are in UTC"},
		{"d\n19991231\n2000-02", Options{Types: []Declared{{Column: "D", Type: table.Date}}}, "d date 1999-12-31|2000-02-01", ""},
		{"id\n007\nNA", Options{Types: []Declared{{Column: "id", Type: table.Text}}}, "id text 007|NA", ""},
		{"x\n1\n<0.01\n-999", Options{Missing: []string{"<0.01", "-999"}}, "x number 1||", ""},
		{"1,2\n3,4\nend", Options{Names: []string{"a", "b"}, LastLine: 2}, "a number 1|3; b number 2|4", ""},
		{"a,b\n(m),(g)\n1,2", Options{HeaderLine: 2, Names: []string{"a", "b"}}, "a number 1; b number 2", ""},
		{"s\n\xcf\xe5\xf0\xec\xfc", Options{Encoding: "windows-1251"}, "s text Пермь", ""},
		{"Source,NOAA\nYear,2020\n\nt,n\n1,2", Options{}, "t number 1; n number 2", "took line 4"},
		{"site,2001,2002\na,1,2", Options{}, "site text a; 2001 number 1; 2002 number 2", ""},
		{"\"\",\"n\"\n\"1966\",3\n\"1967\",4", Options{}, "row_name number 1966|1967; n number 3|4", "called row_name"},
		{"s,n\na,1\nTotal,1", Options{}, "s text a|Total; n number 1|1", "line 3 looks like a total"},
		{"#,n\n1,2", Options{}, "# number 1; n number 2", ""},
		{"a,b\n", Options{}, "a number ; b number ", ""},
	} {
		got, notes, err := dump(c.text, c.options)
		if got != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q: got %s, notes %q, %v", c.text, got, notes, err)
		}
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		edit("0.25", "<0.01"):                       `f:3:19: "<0.01" in column "mass" is not a number`,
		"x\n<1\n<1\n2\n":                            `f:2:1: "<1" in column "x" is not a number`,
		edit("1500", `"1,500"`):                     `f:4:14: "1,500" in column "count" is ambiguous: set decimal`,
		"x;y\n0,5;1.500\n":                          `f:2:5: "1.500" in column "y" is ambiguous`,
		"x;y\n1;0,5\n2;0.5\n3;0.7":                  `f:2:3: "0,5" in column "y" does not fit the other numbers`,
		"x\n1,5\n2,5\n":                             "f:2: this line has values where",
		"t,x\n1,1,5\n2,2,5\n":                       "f:2:5: this row has 3 cells, but there are names for 2",
		withDates("1/2/1994", "2/3/2007", "3/3/12"): `f:2:5: "1/2/1994" in column "date" is ambiguous`,
		withDates("13/2/94", "2/13/07", "14/3/12"):  `f:3:5: "2/13/07" in column "date" is not a day of the calendar`,
		edit("2007-02-03", "2007-02-30"):            `f:3:5: "2007-02-30" in column "date" is not a day`,
		edit("2007-02-03", "spring"):                `f:3:5: "spring" in column "date" is not a date`,
		edit(",0.25", ""):                           "f:3: this row has only 3 of 4 cells",
		edit("-2.75", "-2,75"):                      "f:4:22: this row has 5 cells",
		edit("mass", "count"):                       `f:1:17: the name "count" is repeated`,
		edit("count", ""):                           "f:1:11: column 3 has no name",
		clean + clean:                               `f:5:6: "date" in column "date" repeats the header`,
		clean + "\n" + clean:                        `f:6:6: "date" in column "date" repeats the header`,
		edit("b c", `"b c`):                         "f:3:1: this quote is never closed",
		edit("b c", "b\xe9"):                        "f:3: byte 0xE9 is not UTF-8",
		"id\n12345678901234567891\n":                `f:2:1: "12345678901234567891" in column "id" has too many digits`,
		"1,2\n3,4\n":                                "f:1: this line has values where",
		strings.Repeat("a,", maxColumns+1):          "f:1: this line is past the limit",
		"\n":                                        "f:1: the file is empty",
		"\xd0\xcf\x11\xe0":                          "f: this is an old",
		"PK\x03\x04":                                "f: cannot be read as an xlsx workbook",
		"PAR1\x00":                                  "f: damaged Parquet file",
	} {
		if got, _, err := dump(text, Options{}); !diag.Is(err) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.200q: got %s, %v\nwant %s", text, got, err, want)
		}
	}
}

func TestOwnCSVReadsBack(t *testing.T) {
	original := table.Of(
		table.Texts("=s", []string{"=1+1", "'-x", "NA", "", "#a;\"b\",\nc"}),
		table.Numbers("x", []float64{0.1, -1e300, 1.234, 1.0 / 3, 5e-324}),
		table.Booleans("ok", []bool{true, false, true, true, true}),
	)
	var text strings.Builder
	if err := write.CSV(&text, original); err != nil {
		t.Fatal(err)
	}
	if back, _, err := Table("f", []byte(text.String()), Options{}); err != nil || back.Hash() != original.Hash() {
		t.Errorf("%v, or other values, from\n%s", err, &text)
	}
}

func TestWorkbook(t *testing.T) {
	book := excelize.NewFile()
	saved := func() string {
		data, err := book.WriteToBuffer()
		must(t, err)
		return data.String()
	}
	day := func(y, m, d int) time.Time { return time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC) }
	_, err := book.NewSheet("Counts")
	must(t, err)
	for i, row := range [][]any{
		{"A title"}, {}, {"site", "date", "count", "mass"},
		{"Åsa", day(1994, 1, 15), 3, 1234.5}, {"b c", "2007-02-03", nil, "0.25"}, {"d", day(2012, 3, 20), 1500, -2.75},
	} {
		must(t, book.SetSheetRow("Counts", fmt.Sprint("B", i+1), &row))
	}
	rounded := `0 "days"`
	style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &rounded})
	must(t, err)
	must(t, book.SetCellStyle("Counts", "E4", "E6", style))
	for _, sheet := range []string{"", "counts", "2"} {
		if got, _, err := dump(saved(), Options{Sheet: sheet}); got != want {
			t.Errorf("sheet %q: got %s, %v", sheet, got, err)
		}
	}
	if _, _, err := dump(saved(), Options{Sheet: "x"}); err == nil || !strings.Contains(err.Error(), `has ["Sheet1" "Counts"]`) {
		t.Errorf("an unknown sheet gave %v", err)
	}
}

func TestFormulaWithoutAValue(t *testing.T) {
	book := excelize.NewFile()
	err := errors.Join(book.SetSheetRow("Sheet1", "A1", &[]string{"a", "b"}), book.SetCellInt("Sheet1", "A2", 1), book.SetCellFormula("Sheet1", "B2", "A2*2"))
	// excelize marks the cell as giving text, as Excel does a formula that gives "". Other libraries leave it bare.
	_, firstErr := book.WriteToBuffer()
	const path = "xl/worksheets/sheet1.xml"
	content, _ := book.Pkg.Load(path)
	book.Sheet.Delete(path)
	book.Pkg.Store(path, bytes.ReplaceAll(content.([]byte), []byte(` t="str"`), nil))
	data, saveErr := book.WriteToBuffer()
	if err := errors.Join(err, firstErr, saveErr); err != nil {
		t.Fatal(err)
	}
	if got, _, err := dump(data.String(), Options{}); err == nil || !strings.Contains(err.Error(), "B2 has no saved value") {
		t.Errorf("got %s, %v", got, err)
	}
}

func BenchmarkMillionRows(b *testing.B) {
	var text strings.Builder
	text.WriteString("site,date,count,mass\n")
	for i := range 1_000_000 {
		fmt.Fprintf(&text, "site %d,%s,%d,%g\n", i%50, table.FormatDate(float64(i%20_000)), i, float64(i)/7)
	}
	data := []byte(text.String())
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if _, _, err := Table("f", data, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
