package config

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
	utf "golang.org/x/text/encoding/unicode"
)

func mustParse(t *testing.T, text string) *Node {
	t.Helper()
	n, err := Parse("f.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return n
}

func wantError(t *testing.T, text string, err error, want string) {
	t.Helper()
	if err == nil || !diag.Is(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q:\n got %v\nwant %s", text, err, want)
	}
}

func TestParseRefuses(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 30; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 10))
	}
	merges := "a: &a\n"
	for i := range 2000 {
		merges += fmt.Sprintf("  k%d: 0\n", i)
	}
	merges += "b:\n" + strings.Repeat("- <<: *a\n", 2000)
	for _, c := range [][2]string{
		{merges, "f.yaml:2503:3: this is past the limit"},
		{"# nothing\n", "f.yaml:1:1: the file is empty"},
		{"a: 1\nb: 2\na: 3\n", `f.yaml:3:1: duplicate key "a"; it is also on line 1`},
		{"a: &x [1, *x]\n", "f.yaml:1:11: alias *x is inside"},
		{"a: 1\nb: *p = 2\n", "f.yaml:2:4: unknown anchor"},
		{bomb, "f.yaml:6:5: this is past the limit of 1000000 values"},
		{"a: " + strings.Repeat("[", 100) + strings.Repeat("]", 100), "nested past the limit of 64"},
		{"a: " + strings.Repeat("[", 20000), "nested past the limit of 64"},
		{strings.Repeat("#", MaxFileSize+1), "past the limit of 1 MB"},
		{"a: {d: normal(0, 1)}\n", `f.yaml:1:8: inside { } or [ ], YAML splits "normal(0"`},
		{"a: [pow(x, 2)]\n", "f.yaml:1:5: inside { } or [ ]"},
		{"a: {n: 10,000}\n", "f.yaml:1:11: inside { }, a comma ends a value"},
		{"a: {n:5}\n", `f.yaml:1:5: "n:5" needs a space`},
		{"a: {n: ${n}}\n", "f.yaml:1:8: inside { } or [ ], write $name"},
		{"a: 1\n---\nb: 2\n", "f.yaml:2:1: a second YAML document"},
		{"where: !is_na(x)\n", "f.yaml:1:8: YAML takes a leading !"},
		{"where: ! done\n", "f.yaml:1:8: YAML takes a leading !"},
		{"a:\n\tb: 1\n", "f.yaml:2:1: a tab"},
		{"a:\n  b: 1\n\tc: 2\n", "f.yaml:3:1: a tab"},
		{"a: |\n  x;\n\ty;\n", "f.yaml:3:1: a tab"},
		{"a: “data.csv”\n", "f.yaml:1:4: a curly quote (“)"},
		{"a: “b: c”\n", "f.yaml:1:4: a curly quote"},
		{"a: \x93b\x94\n", "f.yaml:1:4: a curly quote in Windows-1252"},
		{"a: 1\n# caf\xe9\n", "f.yaml:2:6: byte 0xE9 is not UTF-8"},
		{"a: 1\nb: \x07\n", "f.yaml:2:4: invisible character U+0007"},
		{"a:\n\u00a0\u00a0b: 1\n", "f.yaml:2:1: a non-breaking space"},
		{"a:\n  b: 1\n  c: 2\n d: 3\n", "f.yaml:4:2: expected the next key"},
		{"a: 1\nb: x ? y : z\n", `f.yaml:2:10: unexpected ":"`},
		{"a: 1\nb: 'open\nc: 2\n", "f.yaml:2:4: this quote is never closed"},
		{"a: 1\nb: {x: 1\n", "f.yaml:2:4: this bracket is never closed"},
		{"a: 1\nb\nc: 2\n", `f.yaml:2:1: expected "key: value"`},
		{`a: "C:\Users"`, "write paths with /"},
		{"[a]: 1\n", "f.yaml:1:1: a key must be a name, not a list"},
		{"a: {<<: 3}\n", "f.yaml:1:5: << merges maps"},
	} {
		_, err := Parse("f.yaml", []byte(c[0]))
		wantError(t, c[0], err, c[1])
	}
}

func TestParseAccepts(t *testing.T) {
	for text, want := range map[string]string{
		"---\na: 1\n---\n":                       "{a: 1}",
		"a: Ricker’s “model”\n":                  `{a: "Ricker’s “model”"}`,
		"a: |\n  if (x)\n  \ty;\n":               `{a: "if (x)\n\ty;\n"}`,
		"a: {b: , c: f(x)}":                      `{a: {b: "", c: "f(x)"}}`,
		"a: &d {x: 1, y: 2}\nb: {<<: *d, y: 3}":  "{a: {x: 1, y: 2}, b: {x: 1, y: 3}}",
		"null: 2001-02-03\nn: 010\ny: no\n1: on": `{null: "2001-02-03", n: 10, y: no, "1": on}`,
	} {
		if got := mustParse(t, text).flow(); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestEncodingsGiveTheSameTree(t *testing.T) {
	const text = "name: Müller\ncode: |\n  a;\n  b;\n"
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	saved := []string{"\ufeff" + text, crlf, strings.ReplaceAll(text, "\n", "\r")}
	for _, order := range []utf.Endianness{utf.LittleEndian, utf.BigEndian} {
		for _, mark := range []utf.BOMPolicy{utf.UseBOM, utf.IgnoreBOM} {
			wide, err := utf.UTF16(order, mark).NewEncoder().String(crlf)
			if err != nil {
				t.Fatal(err)
			}
			saved = append(saved, wide)
		}
	}
	for _, s := range saved {
		n := mustParse(t, s)
		if pos, _ := newCode(n.Get("code")).Locate(2, 1); n.flow() != mustParse(t, text).flow() || pos.String() != "f.yaml:4:3" {
			t.Errorf("%q gives %s, with b at %s", s, n.flow(), pos)
		}
	}
}

// Each case has one Z, which Locate must find in the file from its place in the scalar.
func TestLocate(t *testing.T) {
	for _, text := range []string{
		"c: a + Z",
		"x: {é: 1, c: a + Z}",
		"c: a +\n    b *\n\n   Z",
		"c: 'it''s' # x\nd: 'it''s  Z'",
		`c: "a \"b\" \n \u00e9 \t\\ Z"`,
		"c: \"a \\\n   b\n  Z\"",
		"c: | # note\n\n    a;\n\n      é Z;\n",
		"c: |2-\n     a;\n  \tZ;\n",
		"c: &name |\n  a;\n  Z;\n",
		"c: &name 'a Z'",
		"c: >\n  a;\n  b;\n\n  Z;\n",
		"c:\n  - |\n    # Z\n",
		`c: "${long} + $$ + $long * Z"`,
	} {
		root, err := mustParse(t, text).Expand(func(string, diag.Pos) (*Node, error) { return ParseValue("", "1234567890") })
		if err != nil {
			t.Fatal(err)
		}
		n := root
		for n.Kind != ScalarNode {
			if n.Kind == ListNode {
				n = n.Items[0]
			} else {
				n = n.Entries[len(n.Entries)-1].Value
			}
		}
		where := func(s string) (line, col int) {
			lines := strings.Split(s[:strings.Index(s, "Z")], "\n")
			return len(lines), len([]rune(lines[len(lines)-1])) + 1
		}
		line, col := where(text)
		pos, source := newCode(n).Locate(where(n.Text))
		if pos.Line != line || pos.Col != col || source != strings.Split(text, "\n")[line-1] {
			t.Errorf("%q: Z is at %d:%d, not %s in %q", text, line, col, pos, source)
		}
	}
}

func TestExpand(t *testing.T) {
	vars := mustParse(t, "{n: 5, list: [1, 2], cost: $n}")
	lookup := func(name string, pos diag.Pos) (*Node, error) {
		if v := vars.Get(name); v != nil {
			return v, nil
		}
		return nil, diag.Errorf(pos, "no %s", name)
	}
	got, err := mustParse(t, `{a: $list, "k${n}": "${n}0", c: x > $n, d: $$n costs 3$, e: $cost}`).Expand(lookup)
	if want := `{a: [1, 2], k5: "50", c: "x > 5", d: "$n costs 3$", e: "$n"}`; err != nil || got.flow() != want {
		t.Errorf("got %v, %v; want %s", got, err, want)
	}
	for text, want := range map[string]string{
		"a: x + $m":        "f.yaml:1:8: no m",
		"a: x$list":        "f.yaml:1:5: $list is a list",
		"a: '${n'":         "f.yaml:1:5: expected a variable's name",
		"$list: 1":         "a key must be a name",
		"{k5: 1, k$n: 2}":  `f.yaml:1:9: duplicate key "k5"`,
		"a: [$x, 1, $y]\n": "f.yaml:1:5: no x\nf.yaml:1:12: no y",
	} {
		_, err := mustParse(t, text).Expand(lookup)
		wantError(t, text, err, want)
	}
}
