package vm

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/pompflow/pompflow/internal/jit"
)

// Hardened systems forbid a process to make code. That cannot be undone, so the test runs again in a child.
func TestInterpretsWhereCodeIsRefused(t *testing.T) {
	const childKey = "POMPFLOW_TEST_REFUSE_CODE"
	if !jit.Available() {
		t.Skip("this path makes no machine code")
	}
	if os.Getenv(childKey) == "" {
		child := exec.Command(os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")
		child.Env = append(os.Environ(), childKey+"=1")
		out, err := child.CombinedOutput()
		if errors.Is(err, unix.ENOEXEC) {
			t.Skip("under an emulator, a test cannot start itself again")
		}
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		if strings.Contains(string(out), "SKIP") {
			t.Skip(string(out))
		}
		return
	}
	const code = "X = (X/a + q)*b - c; Y = X < 100 ? X : q;"
	fused := newRig(t, code).advance(t, 200)
	if err := unix.Prctl(unix.PR_SET_MDWE, unix.PR_MDWE_REFUSE_EXEC_GAIN, 0, 0, 0); err != nil || !fused.RunsMachineCode() {
		t.Skip("this system cannot both allow and refuse code")
	}
	refused := newRig(t, code).advance(t, 200)
	if refused.RunsMachineCode() || *refused.x != *fused.x || *refused.y != *fused.y {
		t.Errorf("machine code: %v; X is %v, want %v", refused.RunsMachineCode(), refused.x[:3], fused.x[:3])
	}
}
