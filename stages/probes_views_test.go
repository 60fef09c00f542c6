package stages

import (
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/view"
)

func TestOutlyingProbeIsAMisfit(t *testing.T) {
	probed := func(second string) []view.Described {
		return []view.Described{done("p probe models", "n 1000", rows("model id loglik | small 1 3"),
			sides{"probes": rows("model id probe data mean sd p_value | small 1 mean 1 1 1 0.9 | small 1 acf[1] " + second)})}
	}
	expect(t, probed("0.5 0.1 0.2 0.04"))
	expect(t, probed("0.9 0.1 0.2 0.002"), "for small, acf[1] is 0.9 in the data and about 0.1 in simulations")
}

func TestUnfinishedMatchIsReported(t *testing.T) {
	expect(t, []view.Described{done("match probe_match models", "max_evaluations 9", rows("model id loglik converged | small 1 3 0"), nil)},
		"max_evaluations of stage match (now 9)")
}

func TestUnlikelySpectrumIsAMisfit(t *testing.T) {
	tested := func(p string) []view.Described {
		return []view.Described{done("s spectrum models", "", view.NoTable, sides{"tests": rows("model id variable p_value | small 1 all " + p)})}
	}
	expect(t, tested("0.2"))
	expect(t, tested("0.001"), "power spectrum is unlike")
}

func TestLostEnsembleIsReported(t *testing.T) {
	filtered := func(y string) []view.Described {
		steps := rows("model id time y_mean y_variance y" + strings.Repeat("| small 1 1 0 4 "+y, 30))
		return []view.Described{done("e enkf models", "", rows("model id loglik | small 1 -9"), sides{"observations": steps})}
	}
	expect(t, filtered("2"))
	expect(t, filtered("6"), "y in small (3 times)")
}

func TestThinSwarmIsReported(t *testing.T) {
	expect(t, []view.Described{done("post liu_west models", "particles 500", view.NoTable, sides{"evidence": rows("model id min_ess | small 1 12")})},
		"small (12)", "particles of stage post (now 500)")
}
