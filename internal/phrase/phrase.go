// Package phrase writes numbers, counts and lists for sentences that people read.
package phrase

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Number writes a number for a sentence.
func Number(x float64) string {
	if math.Abs(x) >= 100 && math.Abs(x) < 1e9 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// Count writes "1 search" or "2 searches".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// List joins a few items for a sentence, and counts the rest.
func List(items []string) string {
	const most = 4
	if len(items) > most {
		items = append(slices.Clone(items[:most-1]), fmt.Sprintf("%d more", len(items)-most+1))
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Clip shortens a text that is too long for a table cell or a sentence.
func Clip(text string) string {
	const most = 200
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}

// Clauses joins those of some clauses that are not empty with semicolons.
func Clauses(clauses ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(clauses), func(clause string) bool { return clause == "" }), "; ")
}

// Brief writes a number with 7 digits, as R would, or with all of them if it would otherwise pass for a round number.
// The fault in a count of 25000000.5, or a probability of 1.00000001, is in the digits that rounding drops.
func Brief(x float64) string {
	short := strconv.FormatFloat(x, 'g', 7, 64)
	if x != math.Trunc(x) && math.Abs(x) > 0.5 && short == strconv.FormatFloat(math.Round(x), 'g', 7, 64) && looksRound(x) {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strings.TrimPrefix(short, "+")
}

// looksRound reports whether a number's first 7 digits end in three zeros.
func looksRound(x float64) bool { return strings.Contains(strconv.FormatFloat(x, 'e', 6, 64), "000e") }
