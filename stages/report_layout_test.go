package stages

import (
	"regexp"
	"strings"
	"testing"
)

func TestTheReportLeadsWithTheResult(t *testing.T) {
	r := run(t, arStages+`  rivals: {kind: model, file: ar.yaml, data: all, t0: 0, variants: {explosive: {fixed: {a: -3}}, calm: {}}}
  rough: {kind: pfilter, model: rivals, particles: 2, rough: true}
  f: {kind: pfilter, model: rivals, particles: 3000, replicates: 4, predictions: true}
  aic: {kind: aic, from: f}
  ahead: {kind: forecast, from: aic.estimates, top: 1, where: model == 'calm', times: [9, 10]}
`, "ar.yaml", autoregression)
	said := tell(t, r, nil)
	rest := said.page
	for _, next := range []string{
		"Of 2 models, “calm” has the lowest AIC", "For time 10, the model “calm” forecasts a median y", "what the model “calm” predicts", `id="comparison"`, `id="forecasts"`,
		`id="diagnostics"`, "residuals of calm", "The same for explosive", `id="data"`, `id="methods"`, "4 particle filters (Arulampalam et al. 2002) with 3000 particles",
		"King, A. A.", `id="appendix"`, "rough on purpose",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, next); !found {
			t.Fatalf("%q is missing, or out of order", next)
		}
	}
	for _, f := range said.findings {
		if f.Stage == "rough" {
			t.Errorf("a stage that is rough on purpose is warned of: %s", f.Text)
		}
	}
	seen := map[string]bool{}
	for _, figure := range regexp.MustCompile(`(?s)<figure>.*?</figure>`).FindAllString(said.page, -1) {
		if seen[figure] {
			t.Errorf("a figure is drawn twice: %s", figure[max(len(figure)-200, 0):])
		}
		seen[figure] = true
	}
}
