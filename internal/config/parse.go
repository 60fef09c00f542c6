package config

import (
	"errors"
	"io"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/pompflow/pompflow/internal/diag"
)

// Parse reads a file of one YAML document. It accepts a byte-order mark, UTF-16 and any line ends, and
// refuses what YAML would accept with a meaning that the writer cannot have intended.
func Parse(file string, data []byte) (*Node, error) {
	src, err := newSource(file, data)
	if err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(strings.NewReader(src.text))
	var first yaml.Node
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) {
		return nil, diag.Errorf(src.pos(1, 1), "the file is empty")
	} else if err != nil {
		return nil, syntaxError(src, decoder, err)
	}
	for {
		var next yaml.Node
		if err := decoder.Decode(&next); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, syntaxError(src, decoder, err)
		}
		if body := next.Content[0]; body.Kind != yaml.ScalarNode || body.Value != "" {
			return nil, src.errorf(src.pos(next.Line, next.Column), "a second YAML document starts here; a file holds only one")
		}
	}
	p := parser{src: src, dir: filepath.Dir(file), anchors: map[*yaml.Node]*Node{}}
	root, err := p.convert(first.Content[0], false, 1)
	if err != nil {
		return nil, err
	}
	if err := p.errs.Err(); err != nil {
		return nil, err
	}
	return root, nil
}

// ParseValue reads a value from outside any file, such as a command-line argument. A list, a map or quoted
// text is YAML; anything else is taken as it stands. Paths in it are relative to the working directory.
func ParseValue(label, text string) (*Node, error) {
	if text == "" || !strings.ContainsRune(`[{"'`, rune(text[0])) {
		return (&Node{Pos: diag.Pos{File: label}, Text: text, quoted: text == ""}).measure(), nil
	}
	return Parse(label, []byte(text))
}

// parser turns yaml.Nodes into Nodes. Faults that leave a usable tree gather in errs.
type parser struct {
	src     *source
	dir     string
	anchors map[*yaml.Node]*Node // nil while the anchored value is being converted
	merged  int                  // entries that << has copied
	errs    diag.List
}

func (p *parser) faultf(pos diag.Pos, format string, args ...any) {
	if len(p.errs) < maxErrors {
		p.errs = append(p.errs, p.src.errorf(pos, format, args...))
	}
}

func (p *parser) convert(y *yaml.Node, inFlow bool, depth int) (*Node, error) {
	n := &Node{Pos: p.src.pos(y.Line, y.Column), dir: p.dir}
	if y.Kind == yaml.AliasNode {
		if target := p.anchors[y.Alias]; target != nil {
			return target, nil
		}
		return nil, p.src.errorf(n.Pos, "alias *%s is inside the value that it names", y.Value)
	}
	if depth > MaxDepth {
		return nil, tooDeep(n.Pos)
	}
	inFlow = inFlow || y.Style&yaml.FlowStyle != 0
	// The parser drops a lone "!" without a trace, so look at the source too.
	if rest := p.src.rest(n.Pos); y.Style&yaml.TaggedStyle != 0 || len(rest) > 0 && rest[0] == '!' {
		p.faultf(n.Pos, "YAML takes a leading ! for a tag; put the value in quotes")
	}
	switch y.Kind {
	case yaml.SequenceNode:
		n.Kind = ListNode
		for _, child := range y.Content {
			item, err := p.convert(child, inFlow, depth+1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, item)
		}
	case yaml.MappingNode:
		if err := p.mapping(n, y, inFlow, depth); err != nil {
			return nil, err
		}
	default:
		p.scalar(n, y, inFlow)
	}
	if y.Anchor != "" {
		p.anchors[y] = n
	}
	return n, n.measure().checkLimits()
}

func (p *parser) scalar(n *Node, y *yaml.Node, inFlow bool) {
	n.Text, n.quoted = y.Value, y.Style&^yaml.TaggedStyle != 0
	n.layout = &layout{src: p.src, start: n.Pos, style: y.Style, anchored: y.Anchor != "", text: y.Value}
	if n.quoted {
		return
	}
	first, _ := utf8.DecodeRuneInString(n.Text)
	switch {
	case strings.ContainsRune(curlyQuotes, first):
		p.faultf(n.Pos, curlyMessage, first)
	case first == '\u00a0':
		p.faultf(n.Pos, "a non-breaking space; use ordinary spaces")
	case inFlow && unclosed(n.Text):
		p.faultf(n.Pos, "inside { } or [ ], YAML splits %s at the comma after it; put the whole expression in quotes", n.describe())
	}
}

// unclosed reports whether text stops inside parentheses or double quotes.
func unclosed(text string) bool {
	depth, quoted := 0, false
	for _, r := range text {
		switch {
		case r == '"':
			quoted = !quoted
		case r == '(' && !quoted:
			depth++
		case r == ')' && !quoted:
			depth--
		}
	}
	return depth > 0 || quoted
}

func (p *parser) mapping(n *Node, y *yaml.Node, inFlow bool, depth int) error {
	n.Kind = MapNode
	seen := map[string]diag.Pos{}
	var merged []*Node
	faults := len(p.errs)
	for i := 0; i < len(y.Content); i += 2 {
		key, err := p.convert(y.Content[i], inFlow, depth+1)
		if err != nil {
			return err
		}
		colonless := inFlow && !key.quoted && !p.colonFollows(key)
		value, err := p.convert(y.Content[i+1], inFlow, depth+1)
		if err != nil {
			return err
		}
		earlier, repeated := seen[key.Text]
		switch {
		case key.Kind != ScalarNode || key.Text == "":
			p.faultf(key.Pos, "a key must be a name, not %s", key.describe())
		case colonless && value.blank():
			if len(p.errs) == faults { // else it is the tail of a split that has been reported
				p.strayKey(key)
			}
		case repeated:
			p.faultf(key.Pos, "duplicate key %q; it is also on line %d", key.Text, earlier.Line)
		case key.Text == "<<" && !key.quoted && value.Kind == ListNode:
			merged = append(merged, value.Items...)
		case key.Text == "<<" && !key.quoted:
			merged = append(merged, value)
		default:
			if value.blank() { // its own position can be on a later line
				value = (&Node{Pos: key.Pos}).measure()
			}
			n.Entries = append(n.Entries, Entry[*Node]{key.Text, key.Pos, value})
		}
		seen[key.Text] = key.Pos
	}
	return p.merge(n, merged, seen)
}

// merge puts the entries of the maps named by << before n's own, which win.
func (p *parser) merge(n *Node, maps []*Node, seen map[string]diag.Pos) error {
	var entries Map[*Node]
	for _, m := range maps {
		if m.Kind != MapNode {
			p.faultf(seen["<<"], "<< merges maps, not %s", m.describe())
		}
		p.merged += len(m.Entries)
		if p.merged > MaxValues {
			return tooLarge(n.Pos)
		}
		for _, e := range m.Entries {
			if _, ok := seen[e.Name]; !ok {
				seen[e.Name] = e.Pos
				entries = append(entries, e)
			}
		}
	}
	n.Entries = append(entries, n.Entries...)
	return nil
}

func (p *parser) colonFollows(key *Node) bool {
	rest := p.src.rest(key.Pos)
	for _, r := range rest[min(utf8.RuneCountInString(key.Text), len(rest)):] {
		if r != ' ' {
			return r == ':'
		}
	}
	return false
}

// strayKey explains a key of a flow map that has no colon.
func (p *parser) strayKey(key *Node) {
	switch {
	case strings.Contains(key.Text, ":"):
		p.faultf(key.Pos, "%s needs a space after its colon", key.describe())
	case key.Text[0] >= '0' && key.Text[0] <= '9':
		p.faultf(key.Pos, "inside { }, a comma ends a value, so %s is taken for a key; write numbers without commas, or put the value in quotes", key.describe())
	default:
		p.faultf(key.Pos, "inside { }, a comma ends a value, so %s is taken for a key; put the value in quotes, or a list in [ ]", key.describe())
	}
}
