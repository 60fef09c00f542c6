package cli

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/pompflow/pompflow/runner"
)

// TestMain lets scripts, and tests through exec.Command, run this binary as pompflow.
func TestMain(m *testing.M) {
	if os.Getenv("ROOT_OF_CHECKOUT") == "" {
		root, err := filepath.Abs("../..")
		if err = errors.Join(err, os.Setenv("ROOT_OF_CHECKOUT", root)); err != nil {
			panic(err)
		}
	}
	testscript.Main(m, map[string]func(){"pompflow": func() { os.Exit(Main(os.DirFS(checkout()))) }})
}

func checkout() string { return os.Getenv("ROOT_OF_CHECKOUT") }

// TestScript runs testdata/script/*.txtar. In them $ROOT is the top of the checkout, and there are these commands
// beside testscript's own:
//
//	pompflow ARG...          run it; it must succeed, or with ! fail
//	exits N pompflow ARG...  run it; its exit status must be N
//	ran [STAGE=N...]         by the last --json, these stages ran so many tasks (+ for some), and the others none
//	replace FILE OLD NEW     edit a file, which must hold OLD; \n is a line end
func TestScript(t *testing.T) { testscript.Run(t, scriptParams("testdata/script")) }

func scriptParams(dir string) testscript.Params {
	return testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", checkout())
			env.Setenv("ROOT_OF_CHECKOUT", checkout())
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exitsCmd, "ran": ranCmd, "replace": replaceCmd},
	}
}

func exitsCmd(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits N PROGRAM [ARG...]")
	}
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

func ranCmd(ts *testscript.TestScript, negated bool, args []string) {
	var summary runner.Summary
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &summary))
	if negated || len(summary.Stages) == 0 {
		ts.Fatalf("usage: ran [STAGE=N...], after a command with --json")
	}
	want := map[string]string{}
	for _, arg := range args {
		i := strings.LastIndexByte(arg, '=') // the names of copies hold = too
		want[arg[:max(i, 0)]] = arg[i+1:]
	}
	for _, s := range summary.Stages {
		n, listed := want[s.Name]
		if listed && n != strconv.Itoa(s.Ran) && (n != "+" || s.Ran == 0) || !listed && s.Ran > 0 {
			ts.Fatalf("stage %s ran %d of %d tasks", s.Name, s.Ran, s.Tasks)
		}
		delete(want, s.Name)
	}
	if len(want) > 0 {
		ts.Fatalf("no such stages: %v", want)
	}
}

func replaceCmd(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 3 {
		ts.Fatalf("usage: replace FILE OLD NEW")
	}
	lines := strings.NewReplacer(`\n`, "\n")
	text, from, to := ts.ReadFile(args[0]), lines.Replace(args[1]), lines.Replace(args[2])
	if !strings.Contains(text, from) {
		ts.Fatalf("%s does not hold %q", args[0], from)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(text, from, to)), 0o666))
}
