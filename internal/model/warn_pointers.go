package model

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

// In pomp a pointer walks the vector params, or the columns of the covariate table. Here it walks the names as the
// model file lists them. A list that was copied from paramnames or covarnames therefore leads it astray.

var digits = regexp.MustCompile(`\d+`)

// sameRun reports whether two names differ only in their numbers.
func sameRun(a, b string) bool {
	return digits.ReplaceAllString(a, "#") == digits.ReplaceAllString(b, "#")
}

// startsRun reports whether a name is one of a numbered run. The 0 of S_0 or R0 is no such number, unless there is an S_1.
func startsRun(name string, names []string) bool {
	if slices.ContainsFunc(names, func(other string) bool { return other != name && sameRun(name, other) }) {
		return true
	}
	return slices.ContainsFunc(digits.FindAllString(name, -1), func(number string) bool { return number != "0" })
}

// later returns the name that is so many places further in a run, or "". Of b2_0, it is the 2 that counts.
func later(name string, places int) string {
	numbers := digits.FindAllStringIndex(name, -1)
	if len(numbers) > 1 && name[numbers[len(numbers)-1][0]:] == "0" {
		numbers = numbers[:len(numbers)-1]
	}
	from, to := numbers[len(numbers)-1][0], numbers[len(numbers)-1][1]
	number, err := strconv.Atoi(name[from:to])
	if err != nil || number+places < 0 {
		return ""
	}
	width := 0
	if name[from] == '0' {
		width = to - from
	}
	return fmt.Sprintf("%s%0*d%s", name[:from], width, number+places, name[to:])
}

// warnPointers tells of pointers that leave a numbered run of a group, or skip a name of it that exists.
// It returns the starts of those runs.
func (m *Model) warnPointers(g Group, names []string, exists func(name string) bool) (strayed []string) {
	key, order := "parameters", "params"
	if g == Covariates {
		key, order = "covariates", "covariate table"
	}
	for _, s := range m.allSnippets() {
		if m.Coupling != nil {
			break // each of its runs is an array that no pointer can leave
		}
		for _, walk := range m.analyse(s).Walks {
			ends := s.namesAmong(g, []int{walk.From, walk.To})
			if len(ends) < 2 {
				continue
			}
			from, to := names[ends[0]], names[ends[1]]
			if !startsRun(from, names) || slices.Contains(strayed, from) {
				continue
			}
			meant := later(from, ends[1]-ends[0])
			if to == meant || sameRun(from, to) && !exists(meant) {
				continue
			}
			strayed = append(strayed, from)
			if meant != "" {
				to += " in place of " + meant
			}
			m.Warnings.Addf(m.Where(s.Role, walk.Node), "the pointer to %s reaches %s, because it walks `%s:` in the order of the model file; "+
				"list the whole run there, one name after another, as in pomp's %s", from, to, key, order)
		}
	}
	return strayed
}

// warnCovariatePointers is warnPointers for covariates, of which the tables may have more than the model lists.
func (b *binder) warnCovariatePointers() {
	m := b.model
	m.warnPointers(Covariates, m.Covariates, func(name string) bool {
		inTable := func(s CovariateSource) bool { return s.Table != nil && s.Table.Has(name) }
		return slices.Contains(m.Covariates, name) || inTable(b.dataAsCovariates) || slices.ContainsFunc(b.Covariates, inTable)
	})
}
