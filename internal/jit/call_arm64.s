#include "textflag.h"

// The code uses no stack. It sets the result, and returns straight to the caller.
TEXT ·call(SB), NOSPLIT|NOFRAME, $0-48
	MOVD code+0(FP), R0
	MOVD first+8(FP), R1
	LSL  $3, R1
	MOVD end+16(FP), R5
	LSL  $3, R5
	MOVD cells+24(FP), R6
	MOVD scratch+32(FP), R7
	JMP  (R0)
