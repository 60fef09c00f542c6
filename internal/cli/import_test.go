package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestImportAgreesWithPomp needs R with the package pomp.
func TestImportAgreesWithPomp(t *testing.T) {
	if exec.Command("Rscript", "-e", "library(pomp)").Run() != nil {
		t.Skip("R with pomp is not installed")
	}
	t.Parallel()
	dir := t.TempDir()
	output := func(program string, args ...string) []byte {
		cmd := exec.Command(program, args...)
		var complaints strings.Builder
		cmd.Stderr = &complaints
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s %v: %v\n%s", program, args, err, &complaints)
		}
		return out
	}
	lines := strings.Split(strings.TrimSpace(string(output("Rscript", "testdata/with_pomp.R", dir))), "\n")
	for _, line := range lines {
		var name string
		var want, se float64
		if _, err := fmt.Sscan(line, &name, &want, &se); err != nil {
			t.Fatalf("%q: %v", line, err)
		}
		pipeline := filepath.Join(dir, name, "pipeline.yaml")
		if said := output("pompflow", "import", filepath.Join(dir, name+".rds"), filepath.Dir(pipeline)); strings.Contains(string(said), "Could not") {
			t.Errorf("%s: %s", name, said)
		}
		output("pompflow", "check", pipeline)
		output("pompflow", "run", pipeline, "loglik")
		var rows []struct {
			LogLik float64 `json:"loglik"`
			SE     float64 `json:"loglik_se"`
		}
		if err := json.Unmarshal(output("pompflow", "show", pipeline, "loglik", "--format", "json"), &rows); err != nil {
			t.Fatal(err)
		}
		if got := rows[0]; !(math.Abs(got.LogLik-want) < 4*math.Hypot(got.SE, se)) {
			t.Errorf("%s has a log-likelihood of %.3f ± %.3f, and in pomp %.3f ± %.3f", name, got.LogLik, got.SE, want, se)
		}
	}
}
