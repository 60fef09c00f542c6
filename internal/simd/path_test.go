package simd

import (
	"slices"
	"testing"
)

func TestUseRefusesWhatCannotRun(t *testing.T) {
	before := Path()
	defer Use(before)
	for _, name := range []string{"", "sse", "AVX2", "go", "avx2", "avx512", "neon"} {
		previous := Path()
		err := Use(name)
		if usable := slices.Contains(Paths(), name); usable != (err == nil) || usable && Path() != name || !usable && Path() != previous {
			t.Errorf("Use(%q): error %v, path %s", name, err, Path())
		}
	}
	for i, kernels := range paths {
		if kernels == nil {
			t.Logf("this machine cannot run %s, so no test covers it", pathNames[i])
		}
	}
}
