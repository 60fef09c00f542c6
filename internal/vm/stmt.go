package vm

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
)

func (b *builder) block(block *snippet.Block) {
	if block == nil {
		return
	}
	defer b.release(len(b.objects))
	for _, s := range block.Stmts {
		b.stmt(s)
	}
}

func (b *builder) stmt(s snippet.Stmt) {
	if b.path == nil {
		return
	}
	b.work++
	switch s := s.(type) {
	case *snippet.Block:
		b.block(s)
	case *snippet.Declare:
		b.initialise(b.declare(s), s.Init)
	case *snippet.Eval:
		b.expr(s.X)
	case *snippet.If:
		b.branch(b.condition(s.Cond), func() { b.block(s.Then) }, func() { b.block(s.Else) })
	case *snippet.Loop:
		b.loopStmt(s)
	case *snippet.Switch:
		b.switchStmt(s)
	case *snippet.Break:
		b.jump(b.frame.breakTo)
	case *snippet.Continue:
		b.jump(b.frame.continueTo)
	case *snippet.Return:
		if s.Value != nil {
			b.setCell(b.frame.result, 0, b.expr(s.Value))
		}
		b.leave()
	default:
		panic(fmt.Sprintf("vm: unknown statement %T", s))
	}
}

// leave returns from the function, whose result is already set.
func (b *builder) leave() {
	if b.frame.returned != nil {
		b.setCell(b.frame.returned, 0, term{value: b.one})
	}
	b.jump(b.frame.exit)
}

func (b *builder) switchStmt(s *snippet.Switch) {
	tag := b.number(s.Tag)
	defer b.rejoin(b.path.active, b.pending)
	defer b.release(len(b.objects))
	// A variable declared under one label is in scope under the later ones.
	for _, c := range s.Cases {
		for _, stmt := range c.Body.Stmts {
			if d, ok := stmt.(*snippet.Declare); ok {
				b.declare(d)
			}
		}
	}

	enclosing, end := b.frame.breakTo, &label{}
	b.frame.breakTo = end
	starts := make([]label, len(s.Cases))
	for i, c := range s.Cases {
		matches := b.zero
		for _, x := range c.Values {
			matches = b.or(matches, b.op(simd.OpEq, tag, b.constant(x)))
		}
		if b.path != nil {
			b.branch(matches, func() { b.jump(&starts[i]) }, func() {})
		}
	}
	if b.path != nil {
		if i := slices.IndexFunc(s.Cases, func(c snippet.Case) bool { return c.Default }); i >= 0 {
			b.jump(&starts[i])
		} else {
			b.jump(end)
		}
	}
	for i, c := range s.Cases {
		b.gather(&starts[i])
		for _, stmt := range c.Body.Stmts {
			if d, ok := stmt.(*snippet.Declare); !ok {
				b.stmt(stmt)
			} else if b.path != nil {
				b.initialise(b.bound[d.Variable], d.Init)
			}
		}
	}
	b.gather(end)
	b.frame.breakTo = enclosing
}
