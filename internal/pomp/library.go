package pomp

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// library is the user's part of a C file that pomp has generated.
type library struct {
	globals string
	bodies  map[string]string // by the name of the function that each snippet became
}

var (
	lastInclude  = regexp.MustCompile(`#include <R_ext/Rdynload\.h>`)
	label        = regexp.MustCompile(`(?m)^/\* C snippet: '[\w.]+' \*/`)
	signature    = regexp.MustCompile(`(?m)^\s*(?:void|double) +(__pomp_\w+) *\([^)]*\)\s*\{`)
	registration = regexp.MustCompile(`(?m)^static int __pomp_load_stack\b`)
	// pomp reaches its own B-splines and userdata through pointers, which it declares after the user's globals.
	pompPointer = regexp.MustCompile(`(?m)^(static \w+ \*__pomp_\w+;|#define \w+\([^)]*\)\s+\(__pomp_.*)$`)
)

func parseLibrary(source string) library {
	source = plainText(source)
	if include := lastInclude.FindStringIndex(source); include != nil {
		source = source[include[1]:]
	}
	if end := registration.FindStringIndex(source); end != nil {
		source = source[:end[0]]
	}
	blocks := label.Split(source, -1)
	lib := library{globals: tidy(pompPointer.ReplaceAllString(blocks[0], "")), bodies: map[string]string{}}
	for _, block := range blocks[1:] {
		// A snippet may have braces in column 1, so only the last one is sure to be pomp's.
		head, end := signature.FindStringSubmatchIndex(block), strings.LastIndexByte(block, '}')
		if head != nil && end >= head[1] {
			lib.bodies[block[head[2]:head[3]]] = tidy(block[head[1]:end])
		}
	}
	return lib
}

// plainText makes spaces of the characters that YAML refuses, or takes for the end of a line.
func plainText(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || r == '\t' || unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, strings.ReplaceAll(text, "\r\n", "\n"))
}

// printable returns a name from the file as it can stand in a message or a comment.
func printable(name string) string {
	const longest = 80
	runes := []rune(strings.Join(strings.Fields(plainText(name)), " "))
	return string(runes[:min(len(runes), longest)])
}

// tidy takes away the blanks round some code, and the indentation that its lines share.
func tidy(code string) string {
	lines := strings.Split(code, "\n")
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " \t")
	}
	// The first line follows pomp's brace, so it shows nothing of the indentation.
	lines[0] = strings.TrimSpace(lines[0])
	written := slices.DeleteFunc(slices.Clone(lines[1:]), func(line string) bool { return line == "" })
	shared := len(code)
	for _, line := range written {
		shared = min(shared, len(line)-len(strings.TrimLeft(line, " ")))
	}
	for i := 1; i < len(lines); i++ {
		lines[i] = lines[i][min(shared, len(lines[i])):]
	}
	return strings.Trim(strings.Join(lines, "\n"), "\n")
}

var (
	commentOrString = regexp.MustCompile(`//.*|(?s:/\*.*?\*/)|"(?:\\.|[^"\\\n])*"`)
	word            = regexp.MustCompile(`\b[A-Za-z_]\w*`)
)

// wordsOf returns the names that some code uses.
func wordsOf(code string) map[string]bool {
	words := map[string]bool{}
	for _, name := range word.FindAllString(commentOrString.ReplaceAllString(code, " "), -1) {
		words[name] = true
	}
	return words
}
