package simd

import "golang.org/x/sys/cpu"

func usableAVX2() *kernelTable {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasPOPCNT {
		return &kernelsAVX2
	}
	return nil
}

func usableAVX512() *kernelTable {
	if usableAVX2() != nil && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		return &kernelsAVX512
	}
	return nil
}
