package data

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/portable"
)

// doubts warns of files that the program can read unseen, and of outputs that some systems cannot tell apart.
func (c *command) doubts() (warnings diag.List) {
	for i, argument := range c.Run.Value {
		// A path may follow an option's name, or stand in a line for a shell.
		words := strings.FieldsFunc(argument, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`="'();<,`, r) })
		for _, word := range append(words, argument) {
			if c.isUnlisted(word, i == 0) {
				warnings.Addf(c.Run.Pos, "%s is a file that is not under `files:`, so an edit to it will not run the stage again; list it there, and call it %s",
					word, filepath.Base(word))
			}
		}
	}
	outputs := slices.Clone(c.Keep)
	for _, side := range c.Tables {
		outputs = append(outputs, config.At[string]{Value: side.Name + ".parquet", Pos: side.Pos})
	}
	return append(warnings, portable.Clashes(outputs)...)
}

// isUnlisted reports whether a word is the absolute path of a file of the user's that the stage does not list.
// No other path leads out of the program's folder.
func (c *command) isUnlisted(word string, isProgram bool) bool {
	info, err := os.Stat(word)
	if err != nil || !filepath.IsAbs(word) || !info.Mode().IsRegular() {
		return false
	}
	installed := slices.Contains([]string{"bin", "sbin", "x64"}, filepath.Base(filepath.Dir(word)))
	if installed && (isProgram || info.Mode()&0o111 != 0) {
		return false
	}
	return !slices.ContainsFunc(c.Files, func(path config.Path) bool {
		listed, err := filepath.Abs(path.Name)
		inside, relErr := filepath.Rel(listed, word)
		return err == nil && relErr == nil && filepath.IsLocal(inside)
	})
}
