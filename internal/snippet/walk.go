package snippet

// treePart is an Expr or a Stmt.
type treePart interface{}

// children returns the parts directly below one, in the order of the source. The body of a called
// function is not among them.
func children(part treePart) []treePart {
	switch x := part.(type) {
	case *Offset:
		return present(x.Pointer, x.Index)
	case *Load:
		return present(x.Pointer)
	case *Store:
		return present(x.Pointer, x.Value)
	case *Unary:
		return present(x.X)
	case *Binary:
		return present(x.X, x.Y)
	case *Cond:
		return present(x.If, x.Then, x.Else)
	case *Comma:
		return present(x.First, x.Second)
	case *Call:
		return present(x.Args...)
	case *Invoke:
		return present(x.Args...)
	case *Print:
		return present(x.Args...)
	case *Block:
		parts := make([]treePart, len(x.Stmts))
		for i, s := range x.Stmts {
			parts[i] = s
		}
		return parts
	case *Declare:
		return append(present(x.Length), present(x.Init...)...)
	case *Eval:
		return present(x.X)
	case *If:
		if x.Else == nil {
			return []treePart{x.Cond, x.Then}
		}
		return []treePart{x.Cond, x.Then, x.Else}
	case *Loop:
		return append(present(x.Cond, x.Post), x.Body)
	case *Switch:
		parts := present(x.Tag)
		for _, c := range x.Cases {
			parts = append(parts, c.Body)
		}
		return parts
	case *Return:
		return present(x.Value)
	}
	return nil
}

func present(list ...Expr) (parts []treePart) {
	for _, x := range list {
		if x != nil {
			parts = append(parts, x)
		}
	}
	return parts
}

// nodeOf returns the Node field of a part, or nil if it has none.
func nodeOf(part treePart) *Node {
	switch x := part.(type) {
	case *Offset:
		return &x.Node
	case *Load:
		return &x.Node
	case *Store:
		return &x.Node
	case *Unary:
		return &x.Node
	case *Binary:
		return &x.Node
	case *Call:
		return &x.Node
	case *Invoke:
		return &x.Node
	case *Print:
		return &x.Node
	case *Declare:
		return &x.Node
	case *Loop:
		return &x.Node
	}
	return nil
}
