package search

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// walkSet is rw_sd: one number for every free parameter, or a map by parameter.
type walkSet = config.Either[float64, config.Map[walkSetting]]

// walkSetting is one parameter's entry in rw_sd.
type walkSetting struct {
	Pos diag.Pos
	SD  *config.Either[config.Scalar, []float64] `yaml:"sd" short:"true" doc:"a number, ivp(number) as in pomp, an expression of time, or a list with one for each observation"`
	IVP *float64                                 `yaml:"ivp" min:"0" doc:"the sd of an initial value, which moves only before the first observation"`
	Lag config.List[int]                         `yaml:"lag" min:"1" key:"sorted" doc:"with ivp: the observations before which it moves instead"`
}

// Validate checks that the entry has one of its forms.
func (w *walkSetting) Validate() error {
	walk, ok := w.walk()
	if !ok {
		return diag.Errorf(w.Pos, "an rw_sd is a number that is not negative, ivp(0.1), {ivp: 0.1, lag: [1, 2]}, "+
			"an expression such as \"ifelse(time < 3, 0.02, 0)\", or a list with a number for each observation")
	}
	if walk.Rule != "" {
		return diag.Blame(w.Pos, checkRule(walk.Rule))
	}
	return nil
}

func (w *walkSetting) walk() (walk infer.Walk, ok bool) {
	switch {
	case (w.SD == nil) == (w.IVP == nil):
		return walk, false
	case w.SD != nil && w.SD.A == nil:
		return ruledWalk(listRule(*w.SD.B)), len(*w.SD.B) > 0 && len(w.Lag) == 0
	case w.SD != nil:
		walk, ok = parseWalk(w.SD.A.Text)
		return walk, ok && len(w.Lag) == 0
	case len(w.Lag) == 0:
		return infer.Walk{SD: *w.IVP, Lags: []int{1}}, true
	}
	return infer.Walk{SD: *w.IVP, Lags: slices.Compact(slices.Sorted(slices.Values(w.Lag)))}, true
}

// formatWalk writes a walk as "0.02", "ivp(0.1)" or "ivp(0.1, 2, 3)", with the lags last, or as its rule.
func formatWalk(w infer.Walk) string {
	if w.Rule != "" {
		return w.Rule
	}
	text := table.FormatNumber(w.SD)
	if w.Lags == nil {
		return text
	}
	if !slices.Equal(w.Lags, []int{1}) {
		for _, lag := range w.Lags {
			text += ", " + strconv.Itoa(lag)
		}
	}
	return "ivp(" + text + ")"
}

// parseWalk is the inverse of formatWalk.
func parseWalk(text string) (walk infer.Walk, ok bool) {
	if isRule(text) {
		return ruledWalk(text), true
	}
	text = strings.ReplaceAll(text, " ", "")
	if inside, isInitial := strings.CutPrefix(text, "ivp("); isInitial && strings.HasSuffix(inside, ")") {
		fields := strings.Split(strings.TrimSuffix(inside, ")"), ",")
		for _, field := range fields[1:] {
			lag, err := strconv.Atoi(field)
			if err != nil || lag < 1 {
				return walk, false
			}
			walk.Lags = append(walk.Lags, lag)
		}
		text = fields[0]
		if walk.Lags == nil {
			walk.Lags = []int{1}
		}
	}
	var err error
	walk.SD, err = strconv.ParseFloat(text, 64)
	return walk, err == nil && walk.SD >= 0 && !math.IsInf(walk.SD, 0)
}

// checkWalks returns an error for each name in rw_sd that none of the models has.
func checkWalks(set walkSet, models []*model.Model) error {
	if set.B == nil {
		return nil
	}
	return point.CheckByParameter(models, *set.B)
}

// walksOf returns the walk of each of a model's parameters.
func walksOf(set walkSet, m *model.Model) []infer.Walk {
	walks := make([]infer.Walk, len(m.Parameters))
	for i, p := range m.Parameters {
		if set.A != nil {
			walks[i].SD = *set.A
			continue
		}
		setting := point.ForParameter(*set.B, p.Name)
		walks[i], _ = setting.walk()
	}
	return walks
}
