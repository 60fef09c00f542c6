//go:build unix

#include "textflag.h"

// The code uses no stack, and returns straight to the caller.
TEXT ·call(SB), NOSPLIT|NOFRAME, $0-32
	MOVQ code+0(FP), AX
	MOVQ n+8(FP), DX
	SHLQ $3, DX
	MOVQ cells+16(FP), SI
	MOVQ scratch+24(FP), DI
	JMP  AX
