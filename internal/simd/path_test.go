package simd

import (
	"slices"
	"testing"
)

func TestUseRefusesWhatCannotRun(t *testing.T) {
	before := Path()
	defer Use(before)
	for _, name := range []string{"", "sse", "AVX2", "go", "avx2", "avx512"} {
		previous := Path()
		err := Use(name)
		if usable := slices.Contains(Paths(), name); usable != (err == nil) || usable && Path() != name || !usable && Path() != previous {
			t.Errorf("Use(%q): error %v, path %s", name, err, Path())
		}
	}
	for _, p := range paths {
		if p.kernels == nil {
			t.Logf("this machine cannot run %s, so no test covers it", p.name)
		}
	}
}
