package read

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/table/write"
)

// readSaved returns the types and then the CSV of a data frame, or else the error.
func readSaved(t *testing.T, name string, options Options) string {
	data, err := os.ReadFile(filepath.Join("..", "..", "rdata", "testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	frame, _, err := Table(name, data, options)
	if err != nil {
		return err.Error()
	}
	var text strings.Builder
	for _, c := range frame.Columns() {
		text.WriteString(c.Type().String() + " ")
	}
	if err := write.CSV(&text, frame); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestDataFramesKeepTheirTypes(t *testing.T) {
	const want = `integer date text integer number boolean text text date number night,date,plot,voles,mass,wet,note,code,set,sorted
1,2022-05-30,wood,4,21.5,true,"it's ""odd""?
",7,2022-05-30 21:30:00,1
2,2022-05-31,NA,NA,NA,NA,NA,8,2022-05-31 21:30:00,2
3,NA,pré,0,Inf,false,été,9,2022-06-01 21:30:00,3
4,2022-06-02,wood,11,1e-09,true,"NA",10,2022-06-02 21:30:00,4
`
	for name, object := range map[string]string{"traps.rds": "", "traps_2.rds": "", "traps_text.rds": "", "traps_native.rds": "", "season.RData": "traps"} {
		if got := readSaved(t, name, Options{Object: object}); got != want {
			t.Errorf("%s gave\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestADataFrameIsChosenByName(t *testing.T) {
	for _, c := range []struct{ file, object, want string }{
		{"season.RData", "sites$north", "row_name,n\na,1.5\nb,2.5\n"},
		{"season.RData", "", `holds 4 data frames; choose one with object: NAME: "traps", "sites$north", "sites$south" and "nested"`},
		{"season.RData", "clutter", `"clutter" is a list, and not a data frame`},
		{"season.RData", "nested", `column "m" is a matrix`},
		{"traps.rds", "traps", "which has no name"},
		{"cyclic.rds", "", "holds no data frame: its object is an environment"},
		{"make.R", "traps", "this is not one of R's files"},
	} {
		if got := readSaved(t, c.file, Options{Object: c.object}); !strings.Contains(got, c.want) {
			t.Errorf("%s %s gave %q, want %q", c.file, c.object, got, c.want)
		}
	}
}
