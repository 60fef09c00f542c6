package snippet

// This file holds the tree that the parser makes: C as it was written, with nothing resolved.

// syntaxExpr is an expression. Its token is the operator, name or literal.
type syntaxExpr struct {
	form exprForm
	token
	start place
	args  []*syntaxExpr
	typ   *typeSyntax // of a cast, or of sizeof if it has no operand
}

type exprForm uint8

const (
	formName exprForm = iota
	formLiteral
	formString // the token's text is unquoted
	formPrefix
	formPostfix
	formBinary
	formAssign
	formChoice // ?:
	formCall   // the token is the function's name
	formIndex
	formCast
	formSizeof
)

// specifiers are the words that start a declaration.
type specifiers struct {
	at                       place
	kind                     typeKind // unless alias names a typedef
	alias                    string
	enumerators              []enumerator
	isConst, static, typedef bool
}

type enumerator struct {
	name  token
	value *syntaxExpr // may be nil
}

// derivation makes a pointer, array or function from a type.
type derivation struct {
	token                // *, [ or (
	isConst bool         // a pointer
	length  *syntaxExpr  // of an array; may be nil
	params  []typeSyntax // of a function
}

// declarator is a name, empty in a cast, and the derivations that lead from the specifiers to its type.
type declarator struct {
	name    token
	derived []derivation
	init    *initializer
	body    *blockStmt
}

// function returns the parameter list if d declares a function, and otherwise nil.
func (d *declarator) function() *derivation {
	if n := len(d.derived); n > 0 && d.derived[n-1].text == "(" {
		return &d.derived[n-1]
	}
	return nil
}

// typeSyntax is a parameter, or the type in a cast.
type typeSyntax struct {
	specifiers
	declarator
}

// initializer is a value or, if value is nil, a list in braces.
type initializer struct {
	at         place
	designator []*syntaxExpr // the [i][j] before an =
	value      *syntaxExpr
	list       []*initializer
}

type syntaxStmt interface{ syntaxStmt() }

type (
	declaration struct {
		specifiers
		declarators []*declarator
	}
	// brokenStmt did not parse. The names in it may be ones that it declares.
	brokenStmt struct{ names []string }
	blockStmt  struct{ stmts []syntaxStmt }
	exprStmt   struct{ x *syntaxExpr }
	ifStmt     struct {
		cond        *syntaxExpr
		then, other syntaxStmt
	}
	loopStmt struct {
		token
		init       syntaxStmt
		cond, post *syntaxExpr
		body       syntaxStmt
	}
	switchStmt struct {
		tag  *syntaxExpr
		body *blockStmt
	}
	// wordStmt is case, default, break, continue or return.
	wordStmt struct {
		token
		x *syntaxExpr
	}
)

func (*declaration) syntaxStmt() {}
func (*brokenStmt) syntaxStmt()  {}
func (*blockStmt) syntaxStmt()   {}
func (*exprStmt) syntaxStmt()    {}
func (*ifStmt) syntaxStmt()      {}
func (*loopStmt) syntaxStmt()    {}
func (*switchStmt) syntaxStmt()  {}
func (*wordStmt) syntaxStmt()    {}
