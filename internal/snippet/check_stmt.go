package snippet

func (c *checker) statements(list []syntaxStmt) (stmts []Stmt) {
	for _, s := range list {
		stmts = append(stmts, c.statement(s)...)
	}
	return stmts
}

// block lowers a statement in a scope of its own.
func (c *checker) block(s syntaxStmt) *Block {
	c.open()
	defer c.close()
	if b, ok := s.(*blockStmt); ok {
		return &Block{c.statements(b.stmts)}
	}
	return &Block{c.statement(s)}
}

func (c *checker) statement(s syntaxStmt) []Stmt {
	switch s := s.(type) {
	case *declaration:
		return c.declaration(s)
	case *brokenStmt:
		c.ignoreUndeclared(s.names)
	case *blockStmt:
		if b := c.block(s); len(b.Stmts) > 0 {
			return []Stmt{b}
		}
	case *exprStmt:
		c.warnIfIdle(s.x)
		return []Stmt{&Eval{c.effect(s.x).x}}
	case *ifStmt:
		lowered := &If{Cond: c.condition(s.cond).x, Then: c.block(s.then)}
		if s.other != nil {
			lowered.Else = c.block(s.other)
		}
		return []Stmt{lowered}
	case *loopStmt:
		return []Stmt{c.loop(s)}
	case *switchStmt:
		return []Stmt{c.switchStatement(s)}
	case *wordStmt:
		return c.jump(s)
	}
	return nil
}

// warnIfIdle catches x == 0 written for x = 0, and R's x <- 0.
func (c *checker) warnIfIdle(x *syntaxExpr) {
	if x.form != formBinary || x.text == "," || x.text == "&&" || x.text == "||" {
		return
	}
	hint := ""
	if x.text == "==" || x.text == "<" {
		hint = "; to assign, use ="
	}
	c.warnf(x.at, "the result of this %s is not used%s", x.text, hint)
}

func (c *checker) loop(s *loopStmt) Stmt {
	c.open()
	defer c.close()
	init := c.statement(s.init)
	loop := &Loop{Node: c.node(s.at), Cond: &Number{1}, BodyFirst: s.text == "do"}
	if s.cond != nil {
		loop.Cond = c.condition(s.cond).x
	}
	if s.post != nil {
		loop.Post = c.effect(s.post).x
	}
	c.loops++
	c.breakable++
	loop.Body = c.block(s.body)
	c.loops--
	c.breakable--
	if len(init) == 0 {
		return loop
	}
	return &Block{append(init, loop)}
}

func (c *checker) switchStatement(s *switchStmt) Stmt {
	lowered := &Switch{Tag: c.integer(s.tag, "the value of a switch").x}
	c.open()
	defer c.close()
	c.breakable++
	defer func() { c.breakable-- }()

	var hoisted []Stmt
	labels := caseLabels{values: map[float64]bool{}}
	body, afterLabel := &Block{}, false // what precedes the first label never runs
	for _, inner := range s.body.stmts {
		if label, ok := inner.(*wordStmt); ok && (label.text == "case" || label.text == "default") {
			if !afterLabel {
				body = &Block{}
				lowered.Cases = append(lowered.Cases, Case{Body: body})
			}
			c.label(label, &lowered.Cases[len(lowered.Cases)-1], &labels)
			afterLabel = true
			continue
		}
		afterLabel = false
		for _, stmt := range c.statement(inner) {
			// A later case can see a variable whose declaration it jumps over.
			if declare, ok := stmt.(*Declare); ok {
				hoisted = append(hoisted, declare)
				body.Stmts = append(body.Stmts, c.splitInit(declare)...)
			} else {
				body.Stmts = append(body.Stmts, stmt)
			}
		}
	}
	if hoisted == nil {
		return lowered
	}
	return &Block{append(hoisted, lowered)}
}

// caseLabels is the labels that a switch has had so far.
type caseLabels struct {
	values     map[float64]bool
	hasDefault bool
}

func (c *checker) label(s *wordStmt, to *Case, seen *caseLabels) {
	if s.x == nil {
		if seen.hasDefault {
			c.errorf(s.at, "this switch already has a default")
		}
		to.Default, seen.hasDefault = true, true
	} else if value, ok := c.constantInt(s.x, "a case"); ok {
		if seen.values[value] {
			c.errorf(s.at, "this switch already has a case %.0f", value)
		}
		to.Values, seen.values[value] = append(to.Values, value), true
	}
}

// splitInit takes the initial values from a declaration, and returns them as assignments.
func (c *checker) splitInit(d *Declare) (stores []Stmt) {
	at := c.declared[d.Variable]
	if d.Length != nil {
		c.errorf(at, "put braces round a case that declares an array whose size is not a constant")
	}
	for cell := 0; d.Init != nil && cell < d.Variable.Cells; cell++ {
		store := &Store{Node: c.node(at), Pointer: &Address{d.Variable, cell}, Value: &Number{}}
		if cell < len(d.Init) {
			store.Value = d.Init[cell]
		}
		stores = append(stores, &Eval{store})
	}
	d.Init = nil
	return stores
}

func (c *checker) jump(s *wordStmt) []Stmt {
	switch s.text {
	case "break":
		if c.breakable == 0 {
			c.errorf(s.at, "break is not inside a loop or a switch")
		}
		return []Stmt{&Break{}}
	case "continue":
		if c.loops == 0 {
			c.errorf(s.at, "continue is not inside a loop")
		}
		return []Stmt{&Continue{}}
	case "return":
		return c.returnStatement(s)
	}
	c.errorf(s.at, "%s must be directly inside the braces of a switch", s.text)
	return nil
}

func (c *checker) returnStatement(s *wordStmt) []Stmt {
	wantsValue := c.function != nil && c.function.result.kind != typeVoid
	switch {
	case wantsValue && s.x == nil:
		c.errorf(s.at, "%s must return a value", c.function.Name)
	case wantsValue:
		v := c.convert(c.value(s.x), c.function.result, s.x.start, "the result of "+c.function.Name)
		return []Stmt{&Return{v.x}}
	case s.x != nil:
		v := c.effect(s.x)
		if v.typ.kind != typeVoid {
			c.warnf(s.at, "the value after return is not used")
		}
		return []Stmt{&Eval{v.x}, &Return{}}
	}
	return []Stmt{&Return{}}
}
