package snippet

import (
	"sync"

	"github.com/pompflow/pompflow/internal/diag"
)

// Source is C text and where it stands in the user's file.
type Source struct {
	Text string
	// Locate turns a line and column of Text, counted from 1, into a place in the file and that place's
	// whole line. If it is nil, Text is taken for the file.
	Locate func(line, col int) (pos diag.Pos, source string)
}

// Scope is what a snippet sees besides its own declarations.
type Scope struct {
	Groups  []Group
	Globals Source
	Library *Library
	// Userdata holds constant arrays, by name.
	Userdata map[string][]float64
	// Matrices are square arrays of constants, row after row, of any size.
	Matrices map[string][]float64
	// Elsewhere has the error for each name that only other snippets of the model see.
	Elsewhere map[string]string
}

// Group is a run of the model's names that a pointer may walk, such as the states. A lone name such as
// t or lik is a Group of one. A dot in a name is an underscore in the snippet.
type Group struct {
	Name     string // for messages: "the states"
	Names    []string
	Writable bool
	Int      bool // give_log
	// ByValue marks a lone name that is like an argument of a C function: the snippet may change it, for itself only.
	ByValue bool
}

// Library is the built-in names. A user's own name hides any of them. It is checked when it is first
// used, and must not change after that. Constants whose names start with INT_ are ints.
type Library struct {
	Constants map[string]float64
	Builtins  map[string]Signature
	// Source holds C functions, those that take arrays. They see Constants, Builtins and each other.
	// Names that start with two underscores are hidden from users.
	Source string

	once     sync.Once
	builtins *builtins
	err      error
}

// Signature describes a built-in function of numbers.
type Signature struct {
	Args   []string // names, for messages
	IsInt  []bool   // the arguments that C would convert to int; nil if none
	Int    bool     // whether the result is an int
	Random bool
}
