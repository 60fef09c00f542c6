package kind

import (
	"crypto/sha256"
	"encoding/hex"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// Key is labelled text that says all that a task's result depends on. Its hash names the task in the cache, and the
// difference between two keys says why a task runs again, so choose labels that users know.
//
// A Key never changes: each method returns a longer one, cheaply, so tasks can share a common start.
// The zero Key is empty.
type Key struct{ last *link }

type link struct {
	Line
	before *link
}

// Line is one line of a Key.
type Line struct {
	Label, Value string
	// About is set where Value is a hash, and says of what: "column cases of observations". It is not itself
	// hashed, so it may name stages, variants and files.
	About string
}

func (k Key) add(line Line) Key { return Key{&link{line, k.last}} }

// Text adds a short value.
func (k Key) Text(label, value string) Key { return k.add(Line{Label: label, Value: value}) }

// Int adds a whole number.
func (k Key) Int(label string, n int) Key { return k.Text(label, strconv.Itoa(n)) }

// Number adds a number, exactly.
func (k Key) Number(label string, x float64) Key {
	if x == 0 && math.Signbit(x) {
		return k.Text(label, "-0")
	}
	return k.Text(label, table.FormatNumber(x))
}

// Settings adds the "label value" lines that config.Canonical makes.
func (k Key) Settings(text string) Key {
	for line := range strings.Lines(text) {
		label, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		k = k.Text(label, value)
	}
	return k
}

// Content adds the hash of something too long to show, such as a parsed snippet. About is as in Line.
func (k Key) Content(label, about string, content []byte) Key {
	sum := sha256.Sum256(content)
	return k.add(Line{label, hex.EncodeToString(sum[:]), about})
}

// Column adds a column's name and values. Label is its role ("data"); source names its table, for people.
func (k Key) Column(label, source string, c table.Column) Key {
	return k.add(Line{label + " column " + c.Name(), c.Hash().String(), "column " + c.Name() + " of " + source})
}

// Table adds every column of t.
func (k Key) Table(label, source string, t *table.Table) Key {
	for _, c := range t.Columns() {
		k = k.Column(label, source, c)
	}
	return k
}

// Without returns the key less the lines with these labels. A task's random streams come from the Sum of its key
// without the counts of iterations or replicates, so that raising a count keeps what was there.
func (k Key) Without(labels ...string) Key {
	var kept Key
	for _, line := range k.Lines() {
		if !slices.Contains(labels, line.Label) {
			kept = kept.add(line)
		}
	}
	return kept
}

// Lines returns the lines in the order they were added.
func (k Key) Lines() []Line {
	count := 0
	for l := k.last; l != nil; l = l.before {
		count++
	}
	lines := make([]Line, count)
	for l := k.last; l != nil; l = l.before {
		count--
		lines[count] = l.Line
	}
	return lines
}

// Sum hashes the key. Caches and random streams rest on it, so the bytes that are hashed must never change.
func (k Key) Sum() [sha256.Size]byte {
	text := make([]byte, 0, 4096)
	for _, line := range k.Lines() {
		// Lengths keep apart keys whose labels or values hold the separators.
		for _, s := range [...]string{line.Label, line.Value} {
			text = append(strconv.AppendInt(text, int64(len(s)), 10), ':')
			text = append(append(text, s...), '\n')
		}
	}
	return sha256.Sum256(text)
}
