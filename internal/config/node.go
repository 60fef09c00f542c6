// Package config reads YAML files into structs, strictly, and keeps every value's place in the file.
//
// Parse checks a file and gives a tree of Nodes. Decode fills a struct from a Node, guided by field tags:
//
//	yaml:"name"          the key
//	doc:"..."            its description, for help and schemas
//	required:"true"      it must be given
//	default:"..."        YAML text, used when it is not
//	min, max             inclusive limits of a number
//	above, below         exclusive limits
//	inf:"true"           a number may be infinite
//	enum:"a,b"           the allowed words
//	example:"n: [1, 2]"  shown when the key is missing, or its value has the wrong shape
//	short:"true"         a value that is not a map stands for this field alone
//	pomp:"Np"            what R's pomp calls it, for the error of someone who writes that
//	key:"-"              Canonical leaves it out
//	key:"sorted"         Canonical ignores the order of this Map or list of scalars
//	added:"true"         newer than its struct's first release, so Canonical and Resolved leave it out at its default
//
// Limits and enum reach through pointers, lists and maps to the scalars inside. An embedded struct adds its
// keys, and an untagged field of type diag.Pos receives the struct's position. A Validate() error method is
// called once its struct has decoded without fault.
//
// The same tags drive Canonical, Fields and Schema, so cache keys, help and schemas follow the loader.
package config

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/diag"
)

// Limits on one file.
const (
	MaxFileSize = 1 << 20 // bytes
	MaxDepth    = 64      // maps and lists inside each other
	MaxValues   = 1000000 // after aliases and variables are expanded; long text counts as several
)

// Kind is the shape of a Node.
type Kind int

// The shapes of a Node.
const (
	ScalarNode Kind = iota
	ListNode
	MapNode
)

// Node is a YAML value. Aliases share nodes, so a Node must not be changed.
// A scalar stays text until Decode knows what is wanted of it.
type Node struct {
	Kind    Kind
	Pos     diag.Pos
	Text    string
	Items   []*Node
	Entries Map[*Node]

	quoted bool     // in quotes or a block, so neither null nor a bare $name
	dir    string   // what a path in Text is relative to
	layout *layout  // where each character of Text was written
	edits  []change // what Expand did to that text
	size   int
	depth  int
}

// NewMap returns a map of the entries, placed at pos.
func NewMap(pos diag.Pos, entries Map[*Node]) *Node {
	return (&Node{Kind: MapNode, Pos: pos, Entries: entries}).measure()
}

// Size counts the values in n as if aliases were copies. MaxValues bounds it.
func (n *Node) Size() int { return n.size }

// Get returns the value of a key, or nil if n is not a map that has it.
func (n *Node) Get(key string) *Node {
	value, _ := n.Entries.Get(key)
	return value
}

// measure sets size and depth from the node's children.
func (n *Node) measure() *Node {
	n.size, n.depth = 1+len(n.Text)/16, 1
	add := func(child *Node, extra int) {
		n.size = min(n.size+child.size+extra, MaxValues+1)
		n.depth = max(n.depth, child.depth+1)
	}
	for _, item := range n.Items {
		add(item, 0)
	}
	for _, e := range n.Entries {
		add(e.Value, len(e.Name)/16)
	}
	return n
}

func (n *Node) checkLimits() error {
	switch {
	case n.size > MaxValues:
		return tooLarge(n.Pos)
	case n.depth > MaxDepth:
		return tooDeep(n.Pos)
	}
	return nil
}

func tooLarge(pos diag.Pos) error {
	return diag.Errorf(pos, "this is past the limit of %d values, counting what aliases and variables stand for", MaxValues)
}

func tooDeep(pos diag.Pos) error {
	return diag.Errorf(pos, "nested past the limit of %d levels", MaxDepth)
}

// blank reports whether nothing at all was written.
func (n *Node) blank() bool { return n.Kind == ScalarNode && !n.quoted && n.Text == "" }

// null reports whether n is blank or one of YAML's words for nothing.
func (n *Node) null() bool {
	return n.blank() || n.Kind == ScalarNode && !n.quoted && (n.Text == "~" || n.Text == "null")
}

// describe names the value in a message.
func (n *Node) describe() string {
	switch {
	case n.Kind == ListNode:
		return "a list"
	case n.Kind == MapNode:
		return "a map"
	case n.blank():
		return "nothing"
	case len(n.Text) > 60:
		return fmt.Sprintf("%.50q...", n.Text)
	}
	return fmt.Sprintf("%q", n.Text)
}
