// Package expr evaluates expressions over the rows of a table. The syntax is that of snippets, with
// text, dates, missing values, and functions of whole groups of rows.
//
// Evaluation goes a column at a time. A value has one element, one for each group, or one for each
// row, and is repeated when it meets a finer one. Both arms of a condition are evaluated, so a fault
// such as log(0) travels with its element, and is reported only if it reaches the result.
package expr

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

// Source is the text of an expression.
type Source struct {
	Text string
	// Locate maps a line and column of Text, counted from 1, to the user's file and that file's line.
	// It may be nil.
	Locate func(line, col int) (diag.Pos, string)
}

// Expr is a parsed expression.
type Expr struct {
	source Source
	root   *node
}

// Parse checks an expression's syntax and function calls. Its names are checked against each table.
func Parse(source Source) (*Expr, error) {
	e := &Expr{source: source}
	tokens, err := e.scan()
	if err != nil {
		return nil, err
	}
	if len(tokens) > maxTokens {
		return nil, e.errorf(0, "the expression has more than %d parts", maxTokens)
	}
	p := parser{Expr: e, tokens: tokens}
	e.root = p.expression()
	if t := p.next(); t.kind != end {
		p.unexpected(t, "an operator")
	}
	if p.err != nil {
		return nil, p.err
	}
	return e, nil
}

// Where parses a condition and returns the rows in which it holds.
func Where(source Source, t *table.Table) ([]int, error) {
	e, err := Parse(source)
	if err != nil {
		return nil, err
	}
	return whole(t).Where(e)
}

// Direction takes any desc(...) off an expression that rows are to be sorted by.
func (e *Expr) Direction() (key *Expr, descending bool) {
	if e.root.call && e.root.text == "desc" {
		return &Expr{e.source, e.root.args[0]}, true
	}
	return e, false
}

func (e *Expr) errorf(offset int, format string, args ...any) error {
	err := &diag.Error{Message: fmt.Sprintf(format, args...)}
	if e.source.Locate != nil {
		before := e.source.Text[:offset]
		line := before[strings.LastIndexByte(before, '\n')+1:]
		err.Pos, err.Source = e.source.Locate(strings.Count(before, "\n")+1, utf8.RuneCountInString(line)+1)
	}
	return err
}
