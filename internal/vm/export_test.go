package vm

// FuseAtOnce has machines run machine code from their first step, and returns what undoes that.
func FuseAtOnce() (undo func()) {
	before := stepsBeforeFusing
	stepsBeforeFusing = 0
	return func() { stepsBeforeFusing = before }
}

// RunsMachineCode reports whether some of the machine's body is fused.
func (m *Machine) RunsMachineCode() bool { return len(m.fusing.stretches) > 0 }
