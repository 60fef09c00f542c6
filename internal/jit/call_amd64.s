#include "textflag.h"

// The code uses no stack. It sets the result, and returns straight to the caller.
TEXT ·call(SB), NOSPLIT|NOFRAME, $0-48
	MOVQ code+0(FP), AX
	MOVQ first+8(FP), CX
	SHLQ $3, CX
	MOVQ end+16(FP), DX
	SHLQ $3, DX
	MOVQ cells+24(FP), SI
	MOVQ scratch+32(FP), DI
	JMP  AX
