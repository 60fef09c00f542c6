package pomp

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// yamlText is a file that people will read and edit, so it is laid out by hand. Of an object's text it takes only
// names that have been through modelName, and code that has been through plainText.
type yamlText struct{ bytes.Buffer }

func (y *yamlText) line(format string, args ...any) { fmt.Fprintf(y, format+"\n", args...) }

// names writes a key with a list, unless that is empty.
func (y *yamlText) names(key string, variables []variable) {
	var names []string
	for _, v := range variables {
		if !v.spare {
			names = append(names, yamlName(v.name))
		}
	}
	if names != nil {
		y.line("%s: [%s]", key, strings.Join(names, ", "))
	}
}

// code writes a key, which may be indented, with a block of code, unless that is empty.
func (y *yamlText) code(key, code string) {
	if code == "" {
		return
	}
	indent, marker := strings.Repeat(" ", 2+len(key)-len(strings.TrimLeft(key, " "))), "|"
	if code[0] == ' ' || code[0] == '\t' {
		marker = "|2" // or YAML would take the first line's indentation for the block's
	}
	y.line("%s: %s", key, marker)
	for line := range strings.SplitSeq(code, "\n") {
		y.line("%s", strings.TrimRight(indent+line, " "))
	}
}

func yamlName(name string) string {
	switch strings.ToLower(name) {
	case "null", "true", "false", "default":
		return `"` + name + `"`
	}
	return name
}

func yamlNumber(x float64) string {
	if math.IsInf(x, 0) {
		return strings.Replace(table.FormatNumber(x), "Inf", ".inf", 1)
	}
	return table.FormatNumber(x)
}

// yamlStep writes a step's length as a fraction, if it is just 1/365 or 1/365.25.
func yamlStep(dt float64) string {
	plain, perUnit := yamlNumber(dt), math.Round(4/dt)/4
	if 1/perUnit == dt && len(plain) > 8 {
		return "1/" + table.FormatNumber(perUnit)
	}
	return plain
}
