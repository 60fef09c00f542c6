package config

import (
	"regexp"
	"sort"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

// Lookup returns the value of a variable that is used at pos.
type Lookup func(name string, pos diag.Pos) (*Node, error)

var variable = regexp.MustCompile(`\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\}|\{)`)

// change records that the bytes of a text from start to end were replaced by those from newStart to newEnd.
type change struct{ start, end, newStart, newEnd int }

// offsetBefore maps an offset in expanded text to the text as written.
func offsetBefore(changes []change, offset int) int {
	i := sort.Search(len(changes), func(i int) bool { return changes[i].newStart > offset })
	if i == 0 {
		return offset
	}
	c := changes[i-1]
	if offset < c.newEnd {
		return c.start
	}
	return c.end + offset - c.newEnd
}

// Expand returns n with $name and ${name} replaced, in keys too, and $$ made a dollar sign.
// A scalar that is only a variable becomes that variable's value, which may be a list or a map.
func (n *Node) Expand(lookup Lookup) (*Node, error) {
	if n.Kind == ScalarNode {
		return n.expandScalar(lookup)
	}
	out := &Node{Kind: n.Kind, Pos: n.Pos}
	var errs diag.List
	size := 0
	expand := func(child *Node) *Node {
		if size > MaxValues || len(errs) >= maxErrors {
			return child
		}
		value, err := child.Expand(lookup)
		if err != nil {
			errs.Add(child.Pos, err)
			return child
		}
		size += value.size
		return value
	}
	for _, item := range n.Items {
		out.Items = append(out.Items, expand(item))
	}
	seen := map[string]bool{}
	for _, e := range n.Entries {
		key := expand(&Node{Pos: e.Pos, Text: e.Name})
		if key.Kind != ScalarNode || key.Text == "" {
			errs.Addf(e.Pos, "a key must be a name, but %s is %s", e.Name, key.describe())
		} else if seen[key.Text] {
			errs.Addf(e.Pos, "duplicate key %q", key.Text)
		}
		seen[key.Text] = true
		out.Entries = append(out.Entries, Entry[*Node]{key.Text, e.Pos, expand(e.Value)})
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return out, out.measure().checkLimits()
}

func (n *Node) expandScalar(lookup Lookup) (*Node, error) {
	if !strings.Contains(n.Text, "$") {
		return n, nil
	}
	out := *n
	var text strings.Builder
	done := 0
	for _, m := range variable.FindAllStringIndex(n.Text, -1) {
		written, replacement := n.Text[m[0]:m[1]], "$"
		pos, _ := n.locate(m[0])
		if written == "${" {
			return nil, diag.Errorf(pos, "expected a variable's name and } after ${; write $$ for a dollar sign")
		}
		if written != "$$" {
			value, err := lookup(strings.Trim(written, "${}"), pos)
			switch {
			case err != nil:
				return nil, err
			case written == n.Text:
				return value, nil
			case value.Kind != ScalarNode:
				return nil, diag.Errorf(pos, "%s is %s, so it cannot be part of a text", written, value.describe())
			}
			replacement = value.Text
		}
		text.WriteString(n.Text[done:m[0]] + replacement)
		done = m[1]
		out.edits = append(out.edits, change{m[0], m[1], text.Len() - len(replacement), text.Len()})
		if text.Len() > MaxFileSize {
			return nil, diag.Errorf(pos, "variables expand this text past the limit of %d MB", MaxFileSize>>20)
		}
	}
	out.Text = text.String() + n.Text[done:]
	return out.measure(), nil
}

// Placed returns a copy of a value from outside any file, all of it at pos, so that its faults are shown
// where it is used.
func (n *Node) Placed(pos diag.Pos) *Node {
	out := &Node{Kind: n.Kind, Pos: pos, Text: n.Text, quoted: n.quoted}
	for _, item := range n.Items {
		out.Items = append(out.Items, item.Placed(pos))
	}
	for _, e := range n.Entries {
		out.Entries = append(out.Entries, Entry[*Node]{e.Name, pos, e.Value.Placed(pos)})
	}
	return out.measure()
}
