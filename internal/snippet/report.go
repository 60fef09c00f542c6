package snippet

import (
	"fmt"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

// These limits keep the time and memory of compiling any text small.
const (
	maxTokens     = 1 << 19 // in a source, and made by its macros
	maxNesting    = 1000    // of statements, expressions and macro calls
	maxArrayCells = 1 << 16
	maxTotalCells = 1 << 18
	maxTreeSize   = 200_000 // with every call replaced by the function's body
	maxMessages   = 50
)

// place is a line and column of a Source.
type place struct {
	source    *Source
	line, col int
}

func (at place) locate() (diag.Pos, string) {
	if at.source.Locate != nil {
		return at.source.Locate(at.line, at.col)
	}
	return diag.Pos{Line: at.line, Col: at.col}, ""
}

func (at place) pos() diag.Pos {
	pos, _ := at.locate()
	return pos
}

func (at place) errorf(format string, args ...any) *diag.Error {
	pos, line := at.locate()
	if at.source.Locate == nil {
		if lines := strings.SplitN(at.source.Text, "\n", at.line+1); at.line <= len(lines) {
			line = lines[at.line-1]
		}
	}
	return &diag.Error{Pos: pos, Message: fmt.Sprintf(format, args...), Source: line}
}

// reporter gathers the messages of one compilation.
type reporter struct{ errors, warnings diag.List }

// giveUp is the panic that ends a compilation. It never leaves the package.
type giveUp struct{}

func (r *reporter) errorf(at place, format string, args ...any) {
	if len(r.errors) == maxMessages {
		r.fatalf(at, "too many errors")
	}
	r.errors = append(r.errors, at.errorf(format, args...))
}

// fatalf reports an error after which nothing sensible can be said.
func (r *reporter) fatalf(at place, format string, args ...any) {
	r.errors = append(r.errors, at.errorf(format, args...))
	panic(giveUp{})
}

func (r *reporter) warnf(at place, format string, args ...any) {
	if len(r.warnings) < maxMessages {
		r.warnings = append(r.warnings, at.errorf(format, args...))
	}
}

// completes runs f and reports whether it returned, rather than panicking with a T.
func completes[T any](f func()) (ok bool) {
	defer func() {
		if cause := recover(); cause != nil {
			if _, expected := cause.(T); !expected {
				panic(cause)
			}
		}
	}()
	f()
	return true
}
