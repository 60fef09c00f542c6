package snippet

import "github.com/pompflow/pompflow/internal/diag"

// linker walks what a Program can reach, in an order that depends on nothing else.
type linker struct {
	*checker
	program *Program
	outer   map[*Variable]int
	seen    map[*Variable]bool
	sizes   map[*Function]int
}

// link gathers the globals that a program uses, renumbers its nodes and notes what it reads.
func (c *checker) link(p *Program, start place) {
	p.places, p.Positions = []place{start}, []diag.Pos{start.pos()}
	l := linker{checker: c, program: p, outer: map[*Variable]int{}, seen: map[*Variable]bool{}, sizes: map[*Function]int{}}
	for i, v := range p.Outer {
		l.outer[v] = i
		p.reads = append(p.reads, make([]bool, v.Cells))
	}
	p.walked = make([]bool, len(p.Outer))
	l.visit(p.Body)
}

// visit links a part of the tree, and returns its size with calls replaced by the functions' bodies.
func (l *linker) visit(part treePart) (size int) {
	if node := nodeOf(part); node != nil && *node != 0 {
		at := l.places[*node-1]
		l.program.places, l.program.Positions = append(l.program.places, at), append(l.program.Positions, at.pos())
		*node = Node(len(l.program.Positions) - 1)
	}
	parts := children(part)
	switch x := part.(type) {
	case *Load:
		if l.named(x.Pointer, true) {
			parts = nil
		}
	case *Store:
		if l.named(x.Pointer, x.Compound) {
			parts = parts[1:]
		}
	case *Address:
		l.reach(x.Variable)
	case *Call:
		l.program.draws = l.program.draws || l.library.random[x.Name]
	case *Print:
		l.program.prints = l.program.prints || !x.Fail
	case *Invoke:
		if _, seen := l.sizes[x.Function]; !seen {
			l.sizes[x.Function] = l.visit(x.Function.Body)
		}
		size = l.sizes[x.Function]
	}
	for _, child := range parts {
		size += l.visit(child)
	}
	if size >= maxTreeSize {
		l.fatalf(l.program.places[0], "the code is too large once its calls of functions are written out")
	}
	return size + 1
}

// named reports whether pointer is just one of the model's names, and notes if it is read.
func (l *linker) named(pointer Expr, read bool) bool {
	address, ok := pointer.(*Address)
	if !ok {
		return false
	}
	group, ok := l.outer[address.Variable]
	if ok && read {
		l.program.reads[group][address.Cell] = true
	}
	return ok
}

// reach notes a variable whose address is taken.
func (l *linker) reach(v *Variable) {
	if l.seen[v] {
		return
	}
	l.seen[v] = true
	declare := l.statics[v]
	if declare == nil {
		declare = l.library.statics[v]
	}
	if group, ok := l.outer[v]; ok {
		l.program.walked[group] = true
	} else if declare != nil {
		l.visit(declare)
		l.program.Globals = append(l.program.Globals, declare)
	}
}

// Reads reports whether the program may read a cell of a group. A pointer into a group may read it all.
func (p *Program) Reads(group, cell int) bool { return p.walked[group] || p.reads[group][cell] }

// Draws reports whether the program may draw random numbers.
func (p *Program) Draws() bool { return p.draws }

// Prints reports whether the program may call Rprintf or warning.
func (p *Program) Prints() bool { return p.prints }
