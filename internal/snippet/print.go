package snippet

import (
	"fmt"
	"math"
	"regexp"
	"strings"
)

type printKind uint8

const (
	printPlain printKind = iota
	printWarning
	printError
)

var printFunctions = map[string]printKind{
	"Rprintf": printPlain, "REprintf": printPlain, "printf": printPlain,
	"warning": printWarning, "Rf_warning": printWarning, "warn": printWarning,
	"error": printError, "Rf_error": printError, "err": printError,
}

// conversion matches a % and what follows it in a format: flags, width and precision; a size; a letter.
var conversion = regexp.MustCompile(`%([-+ #0]*\d{0,2}(?:\.\d{0,2})?)[hlLzjt]*(.?)`)

// print lowers a call of Rprintf or its kin.
func (c *checker) print(x *syntaxExpr) operand {
	if len(x.args) == 0 || x.args[0].form != formString {
		return c.fail(x.at, "the first argument of %s must be a string in double quotes", x.text)
	}
	p := &Print{Node: c.node(x.at), Fail: printFunctions[x.text] == printError}
	rest := x.args[1:]
	p.Format = conversion.ReplaceAllStringFunc(x.args[0].text, func(match string) string {
		parts := conversion.FindStringSubmatch(match)
		flags, verb := parts[1], parts[2]
		switch {
		case verb == "%":
			return "%%"
		case verb == "" || !strings.Contains("diuxXfFeEgGs", verb):
			c.errorf(x.args[0].at, "the conversion %s is not supported; use %%d, %%f, %%e, %%g or %%s", match)
			rest = nil
			return ""
		case len(rest) == 0:
			c.errorf(x.at, "%s has no argument for its %s", x.text, match)
			return ""
		}
		arg := rest[0]
		rest = rest[1:]
		return c.printArgument(p, flags, verb, arg)
	})
	if printFunctions[x.text] == printWarning {
		p.Format = "warning: " + strings.TrimSuffix(p.Format, "\n") + "\n"
	}
	v := operand{x: p, typ: voidType}
	for _, extra := range rest {
		c.warnf(extra.start, "the format has no conversion for this argument")
		if extra.form != formString {
			v.x = &Comma{v.x, c.effect(extra).x}
		}
	}
	return v
}

// printArgument adds an argument to p and returns its part of the format.
func (c *checker) printArgument(p *Print, flags, verb string, arg *syntaxExpr) string {
	if verb == "s" {
		text, _ := c.constantString(arg, "the argument for %s")
		return strings.ReplaceAll(fmt.Sprintf("%"+flags+"s", text), "%", "%%")
	}
	t := doubleType
	if strings.Contains("diuxX", verb) {
		t = intType
	}
	p.Args = append(p.Args, c.convert(c.value(arg), t, arg.start, "the argument for %"+verb).x)
	if verb == "i" || verb == "u" {
		verb = "d"
	}
	return "%" + flags + verb
}

// Text returns what p prints, given the values of its Args.
func (p *Print) Text(args []float64) string {
	return conversion.ReplaceAllStringFunc(p.Format, func(match string) string {
		flags, verb := match[:len(match)-1], match[len(match)-1:]
		if verb == "%" {
			return "%"
		}
		x := args[0]
		args = args[1:]
		width, _, hasPrecision := strings.Cut(flags, ".")
		switch {
		case strings.Contains("dxX", verb):
			return fmt.Sprintf(match, int64(toInt(x)))
		case math.IsNaN(x):
			return fmt.Sprintf(width+"s", "nan")
		case math.IsInf(x, 1):
			return fmt.Sprintf(width+"s", "inf")
		case math.IsInf(x, -1):
			return fmt.Sprintf(width+"s", "-inf")
		case !hasPrecision:
			return fmt.Sprintf(flags+".6"+verb, x) // Go's %g would give every digit
		}
		return fmt.Sprintf(match, x)
	})
}
