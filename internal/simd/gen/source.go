package main

import (
	"go/ast"
	"go/constant"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"path/filepath"
	"strings"
)

// source is the type-checked package of descriptions.
type source struct {
	fset     *token.FileSet
	info     *types.Info
	funcs    map[types.Object]*ast.FuncDecl
	vars     map[types.Object]ast.Expr
	families []family
}

// A family is the entry points of one file.
type family struct {
	name    string
	entries []entry
}

// An entry is a function with //simd: directives.
type entry struct {
	decl       *ast.FuncDecl
	name, doc  string
	directives map[string]bool
}

func load(dir string) (*source, error) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.go"))
	if err != nil {
		return nil, err
	}
	s := &source{
		fset: token.NewFileSet(),
		info: &types.Info{
			Types: map[ast.Expr]types.TypeAndValue{},
			Defs:  map[*ast.Ident]types.Object{},
			Uses:  map[*ast.Ident]types.Object{},
		},
		funcs: map[types.Object]*ast.FuncDecl{},
		vars:  map[types.Object]ast.Expr{},
	}
	var files []*ast.File
	for _, path := range paths {
		file, err := parser.ParseFile(s.fset, path, nil, parser.ParseComments)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	config := types.Config{Importer: importer.ForCompiler(s.fset, "source", nil)}
	if _, err := config.Check("lane", s.fset, files, s.info); err != nil {
		return nil, err
	}
	for _, init := range s.info.InitOrder {
		s.vars[init.Lhs[0]] = init.Rhs
	}
	for i, file := range files {
		if entries := s.index(file); len(entries) > 0 {
			s.families = append(s.families, family{strings.TrimSuffix(filepath.Base(paths[i]), ".go"), entries})
		}
	}
	return s, nil
}

// index records a file's functions and returns its entry points.
func (s *source) index(file *ast.File) []entry {
	var entries []entry
	for _, decl := range file.Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok {
			continue
		}
		s.funcs[s.info.Defs[fn.Name]] = fn
		if fn.Doc == nil {
			continue
		}
		e := entry{decl: fn, name: fn.Name.Name, doc: fn.Doc.Text(), directives: map[string]bool{}}
		for _, comment := range fn.Doc.List {
			words, ok := strings.CutPrefix(comment.Text, "//simd:")
			if !ok {
				continue
			}
			for _, word := range strings.Fields(words) {
				if !directives[word] {
					s.fail(comment, "unknown directive "+word)
				}
				e.directives[word] = true
			}
		}
		if len(e.directives) > 0 {
			entries = append(entries, e)
		}
	}
	return entries
}

var directives = map[string]bool{
	"op": true, "scalar": true, "helper": true, "vector": true, "kernel": true, "private": true, "serial": true, "staggered": true,
}

func (s *source) fail(at ast.Node, message string) {
	log.Fatalf("%s: %s", s.fset.Position(at.Pos()), message)
}

func (s *source) typeOf(at ast.Node, t types.Type) typ {
	if basic, ok := t.Underlying().(*types.Basic); ok {
		switch basic.Kind() {
		case types.Float64, types.UntypedFloat:
			return floatType
		case types.Uint64:
			return bitsType
		case types.Bool, types.UntypedBool:
			return boolType
		}
	}
	s.fail(at, "want float64, uint64 or bool, not "+t.String())
	return 0
}

// table reads the package-level array of constants that e names.
func (s *source) table(e ast.Expr) *table {
	id, _ := e.(*ast.Ident)
	if _, ok := s.info.TypeOf(e).(*types.Slice); ok && id != nil && s.vars[s.info.Uses[id]] == nil {
		return &table{name: id.Name}
	}
	literal, ok := s.vars[s.info.Uses[id]].(*ast.CompositeLit)
	if !ok {
		s.fail(e, "want a package-level array of float64 constants")
	}
	t := &table{name: id.Name}
	for _, element := range literal.Elts {
		c := s.info.Types[element].Value
		if c == nil {
			s.fail(element, "want a constant")
		}
		x, _ := constant.Float64Val(c)
		t.entries = append(t.entries, x)
	}
	return t
}

// params lists a description's results, then its parameters.
func (s *source) params(fn *ast.FuncDecl) []*param {
	signature := s.info.Defs[fn.Name].Type().(*types.Signature)
	var all []*param
	for v := range signature.Results().Variables() {
		p := &param{name: v.Name(), role: output, typ: s.typeOf(fn, v.Type())}
		if p.name == "" {
			if len(all) > 0 {
				s.fail(fn, "several results need names")
			}
			p.name = "dst"
		}
		all = append(all, p)
	}
	for v := range signature.Params().Variables() {
		p, t := &param{name: v.Name(), role: input}, v.Type()
		switch u := t.(type) {
		case *types.Alias:
			p.role = uniform
		case *types.Slice:
			p.role, t = list, u.Elem()
		case *types.Pointer:
			p.role, t = carried, u.Elem()
		}
		p.typ = s.typeOf(fn, t)
		all = append(all, p)
	}
	for _, p := range all {
		if p.typ == boolType || reserved[p.name] {
			s.fail(fn, p.name+": a kernel's parameters and results cannot be bool, or be named n, i, g or lane")
		}
	}
	return all
}

// reserved holds the names that generated code or the assembler has a use for.
var reserved = map[string]bool{"n": true, "i": true, "g": true, "lane": true}
