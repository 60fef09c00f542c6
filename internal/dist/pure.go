package dist

func pureFuncs() []*Func { return nil }
