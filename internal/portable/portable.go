// Package portable finds the names of files that work here, but not on Windows or macOS.
package portable

import (
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
)

var reserved = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)`)

// Reserved returns a warning if Windows keeps a file's name for a device.
func Reserved(name string, pos diag.Pos) (warnings diag.List) {
	if reserved.MatchString(name) {
		warnings.Addf(pos, "Windows keeps the name %q for a device, so these results cannot be written or copied there; choose another", name)
	}
	return warnings
}

// Clashes returns a warning for each name that is an earlier one's but for letter case.
func Clashes(names []config.At[string]) (warnings diag.List) {
	seen := map[string]string{}
	for _, name := range names {
		folded := strings.ToLower(norm.NFC.String(name.Value))
		if other, ok := seen[folded]; ok && other != name.Value {
			warnings.Addf(name.Pos, "%q and %q differ only in letter case, so on Windows and macOS the results of one would overwrite the other's; rename one", other, name.Value)
		}
		seen[folded] = name.Value
	}
	return warnings
}
