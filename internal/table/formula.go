package table

import "strings"

// LooksLikeFormula reports whether a spreadsheet would run text as a formula. CSV output puts an
// apostrophe before such text, and reading takes one off again.
func LooksLikeFormula(s string) bool {
	s = strings.TrimLeft(s, "' \n")
	return s != "" && strings.IndexByte("=+-@\t\r", s[0]) >= 0
}
