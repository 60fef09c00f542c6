//go:build unix

// Command bench times pompflow's run command on the models in testdata/cases, beside pomp where R and
// pomp are installed. Run it from the project's root, on a machine with nothing else to do.
//
//	go run ./internal/bench [flags] [speed] [dynamics] [probes] [units] [gain] [scaling] [calibration]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/pompflow/pompflow/internal/model/testcase"
	"github.com/pompflow/pompflow/internal/simd"
)

// bench holds the options, and a build of pompflow in a scratch folder.
type bench struct {
	cases, paths []string
	seconds      float64
	repeats      int
	series, seed int
	pomp         bool
	against      string // a commit
	dir          string
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	var b bench
	cases := flag.String("cases", strings.Join(testcase.Timed, ","), "folders of testdata/cases")
	paths := flag.String("paths", strings.Join(simd.Paths(), ","), "kernel paths")
	flag.Float64Var(&b.seconds, "seconds", 5, "CPU time to aim for in each run")
	flag.IntVar(&b.repeats, "repeats", 1, "runs of each, of which the fastest counts; for gain, their mean")
	flag.BoolVar(&b.pomp, "pomp", true, "time pomp too, if it is installed")
	flag.IntVar(&b.series, "series", 50, "simulated series for the calibration")
	flag.IntVar(&b.seed, "seed", 1, "the calibration's seed")
	flag.StringVar(&b.against, "against", "HEAD", "the commit that the table gain compares with")
	flag.Parse()
	b.cases, b.paths = strings.Split(*cases, ","), strings.Split(*paths, ",")

	if b.dir, err = os.MkdirTemp("", "pompflow-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if out, err := exec.Command("go", "build", "-o", b.binary(), ".").CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	tables := flag.Args()
	if len(tables) == 0 {
		tables = []string{"speed", "dynamics", "probes", "units"}
	}
	for _, name := range tables {
		switch name {
		case "speed":
			err = b.speed()
		case "dynamics":
			err = b.dynamics()
		case "units":
			err = b.units()
		case "probes":
			err = b.probes()
		case "gain":
			err = b.gain()
		case "scaling":
			err = b.scaling()
		case "calibration":
			err = b.calibration()
		default:
			err = fmt.Errorf("no table %q: there are speed, dynamics, probes, units, gain, scaling and calibration", name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) binary() string { return filepath.Join(b.dir, "pompflow") }

// trial is stages to time. They follow a case's stages data and model, and $file is its model file.
type trial struct {
	model, stages, path string
	jobs                int
	program             string // if not the build of the present files
}

// usage is what a run cost.
type usage struct {
	cpu, wall float64 // seconds
	megabytes float64
}

// best runs a trial several times and keeps the least of each cost.
func (b *bench) best(t trial) (usage, error) {
	least, err := b.once(t)
	for i := 1; i < b.repeats && err == nil; i++ {
		var u usage
		u, err = b.once(t)
		least = usage{min(least.cpu, u.cpu), min(least.wall, u.wall), min(least.megabytes, u.megabytes)}
	}
	return least, err
}

// once runs a trial with an empty cache.
func (b *bench) once(t trial) (usage, error) {
	source, err := filepath.Abs(caseDir(t.model))
	if err != nil {
		return usage{}, err
	}
	pipeline := filepath.Join(b.dir, "trial.yaml")
	text := fmt.Sprintf("version: 1\ninclude: {file: %q, stages: [data, model]}\nvars: {file: %q}\nstages:\n%s\n",
		filepath.Join(source, "pipeline.yaml"), filepath.Join(source, "model.yaml"), cmp.Or(t.stages, "  {}"))
	if err := errors.Join(os.RemoveAll(filepath.Join(b.dir, "outputs")), os.WriteFile(pipeline, []byte(text), 0o666)); err != nil {
		return usage{}, err
	}
	cmd := exec.Command(cmp.Or(t.program, b.binary()), "run", pipeline, "--jobs", fmt.Sprint(t.jobs))
	cmd.Env = append(os.Environ(), "POMPFLOW_SIMD="+t.path)
	start := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		return usage{}, fmt.Errorf("%s: %w\n%s", t.model, err, out)
	}
	state := cmd.ProcessState
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1e3
	if runtime.GOOS == "darwin" { // which counts bytes, not kilobytes
		peak /= 1e3
	}
	return usage{(state.UserTime() + state.SystemTime()).Seconds(), time.Since(start).Seconds(), peak}, nil
}

// caseDir returns the folder of a test case, or of a project that the benchmark has written.
func caseDir(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join("testdata", "cases", name)
}
