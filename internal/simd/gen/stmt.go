package main

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// A builder translates descriptions to values.
type builder struct {
	*source
	native map[string]bool // helper functions that the target has an instruction for
	consts map[constKey]*value
	block  []*value
	known  []*value // values computed on every way to here, for reuse
	env    map[types.Object]*value
	result *types.Tuple // of the function being inlined
}

// build makes the kernel of fn, given its params.
func (s *source) build(name string, fn *ast.FuncDecl, params []*param, native map[string]bool) *kernel {
	k := &kernel{name: name, params: params}
	b := &builder{source: s, native: native, consts: map[constKey]*value{}}
	inputs := k.with(input, uniform, uniformRef, carried, list)
	var args []*value
	for _, p := range inputs {
		p.in = &value{op: opParam, typ: p.typ, name: p.name, invariant: p.role == uniform || p.role == uniformRef}
		args = append(args, p.in)
	}
	results, finals := b.inline(fn, args)
	for i, p := range k.with(output) {
		p.out = results[i]
	}
	for i, p := range inputs {
		if p.role == carried {
			p.out = finals[i]
		}
	}
	k.body = b.block
	k.prune()
	k.body = k.hoist(k.body)
	return k
}

// inline returns the results of a call, and the last values of its parameters.
func (b *builder) inline(fn *ast.FuncDecl, args []*value) (results, finals []*value) {
	signature := b.info.Defs[fn.Name].Type().(*types.Signature)
	env, result := b.env, b.result
	b.env, b.result = map[types.Object]*value{}, signature.Results()
	for i, a := range args {
		b.env[signature.Params().At(i)] = a
	}
	for v := range b.result.Variables() {
		b.env[v] = b.constant(b.typeOf(fn, v.Type()), 0)
	}
	b.stmts(fn.Body.List)
	for v := range b.result.Variables() {
		results = append(results, b.env[v])
	}
	for v := range signature.Params().Variables() {
		finals = append(finals, b.env[v])
	}
	b.env, b.result = env, result
	return results, finals
}

func (b *builder) stmts(list []ast.Stmt) {
	for i, stmt := range list {
		rest := list[i+1:]
		switch s := stmt.(type) {
		case *ast.AssignStmt:
			b.assign(s)
		case *ast.IncDecStmt:
			b.set(s.X, b.emit(s.Tok.String()[:1], floatType, 0, b.expr(s.X), b.float(1)))
		case *ast.DeclStmt:
			b.declare(s.Decl.(*ast.GenDecl))
		case *ast.RangeStmt:
			b.loop(s)
		case *ast.ReturnStmt:
			for j, v := range b.exprs(s.Results) {
				b.env[b.result.At(j)] = v
			}
			return
		case *ast.BlockStmt:
			b.stmts(slices.Concat(s.List, rest))
			return
		case *ast.SwitchStmt:
			if s.Tag != nil || s.Init != nil {
				b.fail(s, "a switch can have no tag")
			}
			b.stmts(slices.Concat(b.ifChain(s.Body.List), rest))
			return
		case *ast.IfStmt:
			if returns(s) {
				// What follows belongs to each side that has not returned by then.
				b.branch(s, rest)
				return
			}
			b.branch(s, nil)
		default:
			b.fail(s, "this statement cannot be used in a kernel")
		}
	}
}

func returns(s ast.Stmt) bool {
	for node := range ast.Preorder(s) {
		if _, ok := node.(*ast.ReturnStmt); ok {
			return true
		}
	}
	return false
}

// ifChain rewrites the clauses of a switch as if and else.
func (b *builder) ifChain(clauses []ast.Stmt) []ast.Stmt {
	if len(clauses) == 0 {
		return nil
	}
	clause := clauses[0].(*ast.CaseClause)
	if clause.List == nil && len(clauses) == 1 {
		return clause.Body
	}
	if len(clause.List) != 1 {
		b.fail(clause, "a case needs one condition, and default must come last")
	}
	return []ast.Stmt{&ast.IfStmt{
		Cond: clause.List[0],
		Body: &ast.BlockStmt{List: clause.Body},
		Else: &ast.BlockStmt{List: b.ifChain(clauses[1:])},
	}}
}

func (b *builder) assign(s *ast.AssignStmt) {
	if s.Tok != token.ASSIGN && s.Tok != token.DEFINE {
		b.set(s.Lhs[0], b.binary(strings.TrimSuffix(s.Tok.String(), "="), s.Lhs[0], s.Rhs[0]))
		return
	}
	for i, v := range b.exprs(s.Rhs) {
		b.set(s.Lhs[i], v)
	}
}

func (b *builder) declare(decl *ast.GenDecl) {
	if decl.Tok != token.VAR {
		return
	}
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ValueSpec)
		values := b.exprs(spec.Values)
		for i, name := range spec.Names {
			if len(values) > 0 {
				b.set(name, values[i])
			} else {
				b.set(name, b.constant(b.typeOf(name, b.info.TypeOf(name)), 0))
			}
		}
	}
}

func (b *builder) set(target ast.Expr, v *value) {
	if star, ok := target.(*ast.StarExpr); ok {
		target = star.X
	}
	id, ok := target.(*ast.Ident)
	if !ok {
		b.fail(target, "only variables can be assigned to")
	}
	if id.Name != "_" {
		b.env[b.info.ObjectOf(id)] = v
		v.name = cmp.Or(v.name, id.Name)
	}
}

// nested builds a block apart from the current one, and returns it with its variables.
func (b *builder) nested(build func()) ([]*value, map[types.Object]*value) {
	block, known, env := b.block, len(b.known), b.env
	b.block, b.env = nil, maps.Clone(env)
	build()
	inner, innerEnv := b.block, b.env
	b.block, b.known, b.env = block, b.known[:known], env
	return inner, innerEnv
}

// variables lists what is in scope, in a repeatable order.
func (b *builder) variables() []types.Object {
	return slices.SortedFunc(maps.Keys(b.env), func(x, y types.Object) int { return cmp.Compare(x.Pos(), y.Pos()) })
}

func (b *builder) branch(s *ast.IfStmt, rest []ast.Stmt) {
	if s.Init != nil {
		b.stmts([]ast.Stmt{s.Init})
	}
	v := &value{op: opIf, args: []*value{b.expr(s.Cond)}}
	sides := [2][]ast.Stmt{s.Body.List}
	if s.Else != nil {
		sides[1] = []ast.Stmt{s.Else}
	}
	if condition := v.args[0]; condition.op == opConst {
		b.stmts(slices.Concat(sides[^condition.bits&1], rest))
		return
	}
	var envs [2]map[types.Object]*value
	for i, side := range sides {
		v.blocks[i], envs[i] = b.nested(func() { b.stmts(slices.Concat(side, rest)) })
	}
	for _, name := range b.variables() {
		yes, no := envs[0][name], envs[1][name]
		b.env[name] = yes
		if yes != no {
			b.env[name] = &value{op: opPhi, typ: yes.typ, name: name.Name(), args: []*value{yes, no}}
			v.phis = append(v.phis, b.env[name])
		}
	}
	b.block = append(b.block, v)
}

// loop translates "for _, entry := range table { if stop { break }; body }"; the if is optional.
func (b *builder) loop(s *ast.RangeStmt) {
	if key, ok := s.Key.(*ast.Ident); returns(s) || s.Key != nil && (!ok || key.Name != "_") {
		b.fail(s, "a loop can have no index and no return")
	}
	v := &value{op: opLoop, table: b.table(s.X), entry: &value{op: opEntry}}
	changed := b.assigned(s.Body)
	names := slices.DeleteFunc(b.variables(), func(name types.Object) bool { return !changed[name] })
	for _, name := range names {
		initial := b.env[name]
		b.env[name] = &value{op: opPhi, typ: initial.typ, name: name.Name(), args: []*value{initial, nil}}
		v.phis = append(v.phis, b.env[name])
	}
	body := s.Body.List
	stop := breakCondition(body[0])
	if stop != nil {
		body = body[1:]
		v.blocks[0], _ = b.nested(func() { v.stop = b.expr(stop) })
	}
	var env map[types.Object]*value
	v.blocks[1], env = b.nested(func() {
		if s.Value != nil {
			b.set(s.Value, v.entry)
		}
		b.stmts(body)
	})
	for i, name := range names {
		v.phis[i].args[1] = env[name]
	}
	b.block = append(b.block, v)
}

func breakCondition(s ast.Stmt) ast.Expr {
	if test, ok := s.(*ast.IfStmt); ok && test.Init == nil && test.Else == nil && len(test.Body.List) == 1 {
		if jump, ok := test.Body.List[0].(*ast.BranchStmt); ok && jump.Tok == token.BREAK {
			return test.Cond
		}
	}
	return nil
}

// assigned finds the variables that a block may change.
func (b *builder) assigned(block *ast.BlockStmt) map[types.Object]bool {
	set := map[types.Object]bool{}
	for node := range ast.Preorder(block) {
		var targets []ast.Expr
		switch s := node.(type) {
		case *ast.AssignStmt:
			targets = s.Lhs
		case *ast.IncDecStmt:
			targets = []ast.Expr{s.X}
		}
		for _, target := range targets {
			if star, ok := target.(*ast.StarExpr); ok {
				target = star.X
			}
			if id, ok := target.(*ast.Ident); ok {
				set[b.info.ObjectOf(id)] = true
			}
		}
	}
	return set
}
