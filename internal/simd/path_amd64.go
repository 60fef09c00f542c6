package simd

import "golang.org/x/sys/cpu"

func usablePaths() [pathCount]*kernelTable {
	usable := [pathCount]*kernelTable{pathGo: &kernelsGo}
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA || !cpu.X86.HasPOPCNT {
		return usable
	}
	usable[pathAVX2] = &kernelsAVX2
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		usable[pathAVX512] = &kernelsAVX512
	}
	return usable
}
