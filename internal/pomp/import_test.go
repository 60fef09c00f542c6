package pomp

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/table/read"
	"github.com/pompflow/pompflow/internal/unpack"
)

// unpacked returns a file as the reader sees it, so that a fuzzer's changes get past the checksum.
func unpacked(t testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	if err == nil {
		data, err = unpack.File(data, MaxFileSize)
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func wantIn(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

func imported(t *testing.T, name string) *Project {
	project, err := Import(unpacked(t, "testdata/imitations.RData"), name)
	if err != nil {
		t.Fatal(err)
	}
	return project
}

func TestNamesKeepTheOrderThatPointersWalk(t *testing.T) {
	project := imported(t, "plain")
	wantIn(t, string(project.Files[modelPath]), "states: [H, x1, x2]\naccumulators: [H]\nobservations: [count.y, spare_column]\ncovariates: [z2, z1, z0]\n"+
		"parameters:\n  sd: {value: 2, scale: {between: [0.1, 5]}}\n  b.1: {value: 3, scale: log")
	wantIn(t, string(project.Files["data/data.csv"]), "date,count.y,spare_column\n1,12,1\n2,NA,2\n")
	wantIn(t, string(project.Files["data/userdata.csv"]), "w,n\n0.5,2\n1,NA\n")
	wantIn(t, string(project.Files["pipeline.yaml"]), "types: {date: number}", "extrapolate: true", "particles: 5000, replicates: 10", "kind: fit")
}

func TestSnippetsComeAsWrittenWithTheirOwnGlobals(t *testing.T) {
	text := string(imported(t, "plain").Files[modelPath])
	wantIn(t, text, "globals: |\n  #define id id_\n", "  dt: 1/3\n",
		"    #define SCALE 2\n    if (z0 > 0) {\n    \t(&x1)[1] += SCALE*(&b_1)[*get_userdata_int(\"n\") - 1]*dt; // }\n    }\n",
		"dmeasure: |\n  static const double SCALE = 1;\n  const double *w")
	if strings.Contains(text, "replaced") || strings.Contains(text, "__pomp") {
		t.Errorf("a replaced snippet or pomp's own code came over:\n%s", text)
	}
}

func TestTransformsAreRecognisedOrReported(t *testing.T) {
	project := imported(t, "plain")
	wantIn(t, string(project.Files[modelPath]), "b.2: {value: 1, scale: log}", "share: {value: 0.5, scale: logit",
		"zero: {value: 0, scale: log, fixed: true} # no search can start", "ratio: {value: 2, scale: log", "shifted: {value: 0.5, fixed",
		"p: {value: 0.25, scale: barycentric", "q: {value: 0.75, scale: barycentric")
	wantIn(t, strings.Join(project.Gaps, "\n"), "transform of ratio also depends on sd", "transform of shifted is none of", `userdata "label" was left behind`)
	if len(project.Gaps) != 4 { // and rmeasure
		t.Errorf("the gaps are %q", project.Gaps)
	}
}

func TestAListOfSearchesGivesStarts(t *testing.T) {
	project := imported(t, "searches")
	wantIn(t, string(project.Files["data/starts.csv"]), "sd,b.2,id_\n2,1,10\n3,1,10\n")
	wantIn(t, string(project.Files[modelPath]), "b.1: {value: 3, scale: log, fixed: true} # the search did not move it")
	wantIn(t, string(imported(t, "searches[[2]]").Files[modelPath]), "sd: {value: 3,")
}

func TestWalksTakeTheirPlainestForm(t *testing.T) {
	for want, sds := range map[string][]float64{
		"0.1": {0.1, 0.1, 0.1, 0.1, 0.1}, "ivp(0.1)": {0.1, 0, 0, 0, 0},
		`"ifelse(time <= 2, 0.1, 0)"`: {0.1, 0.1, 0, 0, 0},
		"[1, 1, 1, 0, 0]":             {1, 1, 1, 0, 0}, // no time parts the third from the fourth
	} {
		if got := walkSetting([]float64{1, 2, 3, 3, 4}, sds); got != want {
			t.Errorf("%v gave %s, want %s", sds, got, want)
		}
	}
}

// FuzzImport holds that any file gives an error, or else a project of plain paths and well-formed YAML.
func FuzzImport(f *testing.F) {
	for _, name := range []string{"plain", "searches", "in_r"} {
		f.Add(unpacked(f, "testdata/imitations.RData"), name)
	}
	for name, object := range map[string]string{"traps.rds": "", "traps_text.rds": "", "traps_native.rds": "", "season.RData": "traps", "cyclic.rds": ""} {
		f.Add(unpacked(f, filepath.Join("..", "rdata", "testdata", name)), object)
	}
	f.Fuzz(func(t *testing.T, data []byte, name string) {
		if frame, _, err := read.Table("f.rds", data, read.Options{Object: name}); err == nil {
			frame.Hash()
		}
		project, err := Import(data, name)
		if err != nil {
			return
		}
		for path, content := range project.Files {
			if !filepath.IsLocal(path) {
				t.Errorf("a file is to go to %s", path)
			}
			if filepath.Ext(path) != ".yaml" {
				continue
			}
			if _, err := config.Parse(path, content); err != nil {
				t.Errorf("%v, in:\n%s", err, content)
			}
		}
	})
}

func TestRatesAreSplitOnlyWhereThatIsSafe(t *testing.T) {
	const tail = "default:\nerror(\"unrecognized event %d\",j);\nbreak;\n}\nrate *= 2;\n"
	pre, rates, post := splitRates("double f = 1;\nswitch (j) {\ncase 1:\n{\nrate = f;\n}\nbreak;\ncase 2:\n{\nif (f) {\nrate = 3;\n}\n}\nbreak;\n"+tail, 2)
	if got := strings.Join(append(rates, pre, post), "|"); got != "rate = f;|if (f) {\nrate = 3;\n}|double f = 1;|rate *= 2;" {
		t.Errorf("got %q", got)
	}
	pre, rates, _ = splitRates("rate = j*b;\n", 2)
	if pre != "" || rates[1] != "const int j = 2;\nrate = j*b;" {
		t.Errorf("got %q and %q", pre, rates)
	}
}
