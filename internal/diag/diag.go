// Package diag describes faults in a user's files: where they are and what is wrong.
//
// An error that wraps an *Error or a List is the user's to mend, and ends a command with exit status 2.
package diag

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Pos is a place in a file. Line and Col count from 1; 0 means unknown.
type Pos struct {
	File      string
	Line, Col int
}

// String returns file:line:col, less the parts that are unknown.
func (p Pos) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Col == 0:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Col)
}

// Error is one fault or warning.
type Error struct {
	Pos     Pos
	Message string
	Source  string // the line that Pos is on, if it should be shown
}

// Errorf returns an Error at pos.
func Errorf(pos Pos, format string, args ...any) *Error {
	return &Error{Pos: pos, Message: fmt.Sprintf(format, args...)}
}

// Error returns the position and message, then the source line with a caret under the column.
func (e *Error) Error() string {
	text := e.Message
	if e.Pos != (Pos{}) {
		text = e.Pos.String() + ": " + text
	}
	if e.Source == "" {
		return text
	}
	text += "\n    " + strings.ReplaceAll(e.Source, "\t", " ")
	if e.Pos.Col > 0 {
		text += "\n    " + strings.Repeat(" ", e.Pos.Col-1) + "^"
	}
	return text
}

// List gathers errors so that the user sees all of them at once.
type List []*Error

// Addf appends an Error at pos.
func (l *List) Addf(pos Pos, format string, args ...any) {
	*l = append(*l, Errorf(pos, format, args...))
}

// Add appends the errors in err, which may be nil. One without a position of its own gets pos.
func (l *List) Add(pos Pos, err error) {
	var list List
	var one *Error
	switch {
	case err == nil:
	case errors.As(err, &list):
		for _, e := range list {
			l.Add(pos, e)
		}
	case !errors.As(err, &one):
		l.Addf(pos, "%v", err)
	case one.Pos == Pos{}:
		l.Addf(pos, "%s", one.Message)
	default:
		*l = append(*l, one)
	}
}

// Err returns the list in order of position and without repeats, or nil if it is empty.
func (l List) Err() error {
	if len(l) == 0 {
		return nil
	}
	sorted := slices.Clone(l)
	slices.SortStableFunc(sorted, func(a, b *Error) int {
		return cmp.Or(cmp.Compare(a.Pos.File, b.Pos.File), a.Pos.Line-b.Pos.Line, a.Pos.Col-b.Pos.Col)
	})
	seen := map[Error]bool{}
	return slices.DeleteFunc(sorted, func(e *Error) bool {
		repeat := seen[*e]
		seen[*e] = true
		return repeat
	})
}

func (l List) Error() string {
	lines := make([]string, len(l))
	for i, e := range l {
		lines[i] = e.Error()
	}
	return strings.Join(lines, "\n")
}

// Is reports whether err is a fault in the user's input.
func Is(err error) bool {
	var list List
	var one *Error
	return errors.As(err, &list) || errors.As(err, &one)
}
