package config

import (
	"math"
	"math/big"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

func (d *decoder) scalar(n *Node, v reflect.Value, s setting) {
	switch formOf(v.Type()) {
	case formText:
		if words := enum(s.tag); words != nil && !slices.Contains(words, n.Text) {
			d.errs.Addf(n.Pos, "%s must be %s, not %s%s", s.key, oneOf(words), n.describe(), diag.Suggest(n.Text, words))
		}
		v.SetString(n.Text)
	case formBool:
		value, ok := map[string]bool{"true": true, "yes": true, "false": false, "no": false}[strings.ToLower(n.Text)]
		if !ok {
			d.mismatch(n, v.Type(), s)
		}
		v.SetBool(value)
	case formInt:
		d.integer(n, v, s)
	case formFloat:
		x, ok := fraction(n.Text)
		if !ok {
			d.mismatch(n, v.Type(), s)
		} else if d.inRange(n, x, s) {
			v.SetFloat(x)
		}
	case formScalar:
		x, ok := number(n.Text)
		if !ok || n.quoted {
			x, ok = 0, false
		}
		v.Set(reflect.ValueOf(Scalar{n.Text, x, ok, n.Pos}))
	case formPath:
		if n.Text == "" {
			d.mismatch(n, v.Type(), s)
		}
		name := filepath.FromSlash(n.Text)
		if !filepath.IsAbs(name) {
			name = filepath.Join(n.dir, name)
		}
		v.Set(reflect.ValueOf(Path{Name: name, Pos: n.Pos}))
	case formRef:
		stage, table, dotted := strings.Cut(n.Text, ".")
		if stage == "" || dotted && table == "" {
			d.mismatch(n, v.Type(), s)
		}
		v.Set(reflect.ValueOf(Ref{stage, table, n.Pos}))
	case formCode:
		code := newCode(n)
		code.check(&d.errs)
		v.Set(reflect.ValueOf(code))
	}
}

// integer accepts any number that is exactly whole, such as 1e4.
func (d *decoder) integer(n *Node, v reflect.Value, s setting) {
	x, ok := number(n.Text)
	if !ok || x != math.Trunc(x) {
		d.mismatch(n, v.Type(), s)
		return
	}
	if !d.inRange(n, x, s) {
		return
	}
	// A float64 would round a long seed.
	exact, _, err := big.ParseFloat(strings.ReplaceAll(n.Text, "_", ""), 10, 128, big.ToNearestEven)
	if err != nil || !exact.IsInt() {
		d.mismatch(n, v.Type(), s)
		return
	}
	whole, accuracy := exact.Int64()
	if accuracy != big.Exact || v.OverflowInt(whole) {
		d.errs.Addf(n.Pos, "%s is too large: %s", s.key, n.describe())
		return
	}
	v.SetInt(whole)
}

var (
	decimal  = regexp.MustCompile(`^[-+]?(?:\d+(?:_\d{3})*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,4})?$`)
	infinity = regexp.MustCompile(`^(?i)[-+]?\.?inf$`)
)

const maxNumberLength = 400

// number reads a decimal number, so 010 is ten. It knows YAML's and R's spellings of infinity.
func number(text string) (float64, bool) {
	switch {
	case infinity.MatchString(text):
		text = strings.Replace(text, ".", "", 1)
	case len(text) > maxNumberLength || !decimal.MatchString(text):
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	return x, err == nil
}

// fraction reads a number, or numbers joined by / and * such as 1/52/7, from left to right.
func fraction(text string) (float64, bool) {
	at := strings.LastIndexAny(text, "/*")
	if at < 0 || len(text) > maxNumberLength {
		return number(text)
	}
	a, okA := fraction(strings.TrimSpace(text[:at]))
	b, okB := number(strings.TrimSpace(text[at+1:]))
	if text[at] == '*' {
		return a * b, okA && okB && !math.IsNaN(a*b)
	}
	return a / b, okA && okB && b != 0 && !math.IsInf(b, 0)
}

// bounds are the tags that limit a number.
var bounds = []struct {
	tag, words string
	holds      func(x, limit float64) bool
}{
	{"min", "at least", func(x, limit float64) bool { return x >= limit }},
	{"above", "above", func(x, limit float64) bool { return x > limit }},
	{"max", "at most", func(x, limit float64) bool { return x <= limit }},
	{"below", "below", func(x, limit float64) bool { return x < limit }},
}

// limit returns the number in a tag, or nil if there is no such tag.
func limit(tag reflect.StructTag, name string) *float64 {
	text, ok := tag.Lookup(name)
	if !ok {
		return nil
	}
	x, ok := number(text)
	if !ok {
		panic("config: bad limit in tag " + string(tag))
	}
	return &x
}

func (d *decoder) inRange(n *Node, x float64, s setting) bool {
	if math.IsInf(x, 0) && s.tag.Get("inf") != "true" {
		d.errs.Addf(n.Pos, "%s must be finite, not %s", s.key, n.Text)
		return false
	}
	for _, b := range bounds {
		if bound := limit(s.tag, b.tag); bound != nil && !b.holds(x, *bound) {
			d.errs.Addf(n.Pos, "%s must be %s %s, not %s", s.key, b.words, formatNumber(*bound), n.Text)
			return false
		}
	}
	return true
}

// formatNumber writes the shortest text that reads back as x, without an exponent for counts.
func formatNumber(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

func enum(tag reflect.StructTag) []string {
	if text := tag.Get("enum"); text != "" {
		return strings.Split(text, ",")
	}
	return nil
}

func oneOf(words []string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}
