package search

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// An rw_sd that changes along the series is a rule: an expression of time, or a list, which is kept as c(0.02, 0).

var (
	ruleForm = regexp.MustCompile(`\btime\b|^\s*c\(.*\)\s*$`)
	rLogic   = regexp.MustCompile(`&+|\|+`)
)

func isRule(text string) bool { return ruleForm.MatchString(text) }

// ruledWalk returns the walk of a rule. Until applyRules gives it a data set, it is only known to move.
func ruledWalk(text string) infer.Walk {
	// R joins conditions on vectors with & and |.
	text = rLogic.ReplaceAllStringFunc(text, func(sign string) string { return sign[:1] + sign[:1] })
	return infer.Walk{SD: 1, Rule: strings.Join(strings.Fields(text), "")}
}

func listRule(sds []float64) string {
	texts := make([]string, len(sds))
	for i, sd := range sds {
		texts[i] = table.FormatNumber(sd)
	}
	return "c(" + strings.Join(texts, ",") + ")"
}

// parseRule returns either a rule's list or its expression.
func parseRule(rule string) (list []float64, formula *expr.Expr, err error) {
	inside, isList := strings.CutPrefix(rule, "c(")
	if !isList {
		formula, err = expr.Parse(expr.Source{Text: rule})
		return nil, formula, withoutPlace(err)
	}
	for text := range strings.SplitSeq(strings.TrimSuffix(inside, ")"), ",") {
		sd, err := strconv.ParseFloat(text, 64)
		if err != nil || !isSD(sd) {
			return nil, nil, fmt.Errorf("each rw_sd of a list must be a number that is not negative, and one is %s", text)
		}
		list = append(list, sd)
	}
	return list, nil, nil
}

// withoutPlace drops the position of an error in a rule, whose text is no longer as the user spaced it.
func withoutPlace(err error) error {
	if fault, ok := errors.AsType[*diag.Error](err); ok {
		return errors.New(fault.Message)
	}
	return err
}

func isSD(x float64) bool { return x >= 0 && !math.IsInf(x, 0) }

func checkRule(rule string) error {
	_, _, err := parseRule(rule)
	return err
}

// applyRules returns a model's walks for one of its data sets.
func applyRules(walks []infer.Walk, m *model.Model, d *model.Dataset) ([]infer.Walk, error) {
	walks = slices.Clone(walks)
	for i := range walks {
		w := &walks[i]
		if w.Rule == "" {
			continue
		}
		var err error
		if w.Each, err = followRule(w.Rule, m, d); err != nil {
			return nil, fmt.Errorf("the rw_sd of %s: %w", m.Parameters[i].Name, err)
		}
		w.SD = slices.Max(w.Each)
	}
	return walks, nil
}

// ruleMoves reports whether a rule may give an sd above 0 somewhere in a model's data.
func ruleMoves(rule string, m *model.Model) bool {
	return m.CanScore() != nil || slices.ContainsFunc(m.Datasets, func(d *model.Dataset) bool {
		sds, err := followRule(rule, m, d)
		return err != nil || slices.Max(sds) > 0
	})
}

// followRule returns the sd at each observation. A list starts again with each segment.
func followRule(rule string, m *model.Model, d *model.Dataset) (sds []float64, err error) {
	list, formula, err := parseRule(rule)
	if err != nil {
		return nil, err
	}
	if formula == nil {
		if longest := longestSegment(m); len(list) != longest {
			return nil, fmt.Errorf("the list has %d numbers, but there are %d observations", len(list), longest)
		}
		for _, segment := range d.Segments {
			sds = append(sds, list[:segment.End-segment.First]...)
		}
		return sds, nil
	}
	times := table.Numbers("time", d.Observations.T)
	if m.Dated {
		times = table.Typed("time", table.Date, d.Observations.T)
	}
	frame, err := expr.NewFrame(table.Of(times))
	if err != nil {
		return nil, err
	}
	column, err := frame.Eval(formula)
	if err != nil {
		return nil, withoutPlace(err)
	}
	if column.Type() != table.Number && column.Type() != table.Integer {
		return nil, errors.New("the expression must give numbers, as ifelse(time < 3, 0.02, 0) does")
	}
	sds = column.Floats()
	if n := slices.IndexFunc(sds, func(sd float64) bool { return !isSD(sd) }); n >= 0 {
		return nil, fmt.Errorf("it is %s at time %s, and must be a number that is not negative", table.FormatNumber(sds[n]), m.FormatTime(d.Observations.T[n]))
	}
	return sds, nil
}
