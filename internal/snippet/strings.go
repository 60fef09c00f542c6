package snippet

import (
	"fmt"
	"strings"
)

// Strings exist only while a snippet is checked. They choose between variants of a model, and name userdata.

const onlyConstantStrings = `a string must be a constant, as in char mode[] = "plain", and can only be given to strcmp and its kin, Rprintf or get_userdata_double`

// stringFunctions gives the arguments of each function that takes strings. The one named n is an int.
var stringFunctions = map[string][]string{
	"strcmp": {"a", "b"}, "strcasecmp": {"a", "b"}, "strncmp": {"a", "b", "n"}, "strlen": {"text"},
	"get_userdata_double": {"name"}, "get_pomp_userdata_double": {"name"},
	"get_userdata_int": {"name"}, "get_pomp_userdata_int": {"name"},
}

// declareStrings takes a declaration that starts with char.
func (c *checker) declareStrings(s *declaration) {
	for _, d := range s.declarators {
		sym := &symbol{class: classBroken}
		if s.typedef || len(d.derived) != 1 || d.function() != nil || d.init == nil || d.init.value == nil {
			c.errorf(d.name.at, "%s", onlyConstantStrings)
		} else if text, ok := c.constantString(d.init.value, "the value of "+d.name.text); ok {
			sym = &symbol{class: classString, text: text}
		}
		c.declare(d.name, sym)
	}
}

// constantString returns the text of a literal, or of a string's name.
func (c *checker) constantString(x *syntaxExpr, what string) (text string, ok bool) {
	if x.form == formString {
		return x.text, true
	}
	if x.form == formName {
		switch sym := c.lookup(x.text); {
		case sym == nil:
			c.unknown(x.token, false)
			return "", false
		case sym.class == classString || sym.class == classBroken:
			return sym.text, sym.class == classString
		}
	}
	c.errorf(x.start, "%s must be a string in double quotes, or the name of one", what)
	return "", false
}

func (c *checker) callOfStrings(x *syntaxExpr) operand {
	names := stringFunctions[x.text]
	if len(x.args) != len(names) {
		return c.fail(x.at, "%s(%s) takes %s, not %d", x.text, strings.Join(names, ", "), count(len(names), "argument"), len(x.args))
	}
	var texts []string
	for i, name := range names[:min(len(names), 2)] {
		text, ok := c.constantString(x.args[i], fmt.Sprintf("argument %s of %s", name, x.text))
		if !ok {
			return invalidOperand
		}
		text, _, _ = strings.Cut(text, "\x00")
		texts = append(texts, text)
	}
	switch x.text {
	case "strlen":
		return constant(intType, float64(len(texts[0])))
	case "strcmp":
	case "strcasecmp":
		texts = []string{strings.ToLower(texts[0]), strings.ToLower(texts[1])}
	case "strncmp":
		n, ok := c.constantInt(x.args[2], "argument n of strncmp")
		if !ok {
			return invalidOperand
		}
		for i, text := range texts {
			if 0 <= n && n < float64(len(text)) {
				texts[i] = text[:int(n)]
			}
		}
	default:
		return c.getUserdata(x, texts[0])
	}
	return constant(intType, float64(strings.Compare(texts[0], texts[1])))
}
