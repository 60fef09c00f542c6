#include "textflag.h"

// In every function R0 counts down the lanes that are left, and R1 counts those that were chosen. A vector has
// only two lanes, so a shuffle would gain nothing: the functions that move lanes load them in pairs, and place each
// without a branch. A mask is false if its bits, doubled, are 0.

TEXT ·countNEON(SB), NOSPLIT, $0-24
	MOVD n+0(FP), R0
	MOVD mask+8(FP), R2
	MOVD R0, R1
	CBZ  R0, done
	VEOR V4.B16, V4.B16, V4.B16
	VEOR V5.B16, V5.B16, V5.B16

loop:
	// Each false lane adds -1.
	VLD1.P 64(R2), [V0.D2, V1.D2, V2.D2, V3.D2]
	WORD   $0x4ee0d800 // fcmeq v0.2d, v0.2d, #0
	WORD   $0x4ee0d821 // fcmeq v1.2d, v1.2d, #0
	WORD   $0x4ee0d842 // fcmeq v2.2d, v2.2d, #0
	WORD   $0x4ee0d863 // fcmeq v3.2d, v3.2d, #0
	VADD   V0.D2, V1.D2, V0.D2
	VADD   V2.D2, V3.D2, V2.D2
	VADD   V0.D2, V4.D2, V4.D2
	VADD   V2.D2, V5.D2, V5.D2
	SUBS   $8, R0
	BNE    loop
	VADD   V4.D2, V5.D2, V4.D2
	VMOV   V4.D[0], R3
	VMOV   V4.D[1], R4
	ADD    R3, R1
	ADD    R4, R1

done:
	MOVD R1, ret+16(FP)
	RET

#define PACK(value, mask) \
	MOVD value, (R2)(R1<<3); \
	CMN  mask, mask;         \
	CINC NE, R1, R1

TEXT ·packNEON(SB), NOSPLIT, $0-40
	MOVD n+0(FP), R0
	MOVD dst+8(FP), R2
	MOVD src+16(FP), R3
	MOVD mask+24(FP), R4
	MOVD ZR, R1
	CBZ  R0, done

loop:
	LDP   16(R3), (R9, R10)
	LDP   16(R4), (R11, R12)
	LDP.P 32(R3), (R5, R6)
	LDP.P 32(R4), (R7, R8)
	PACK(R5, R7)
	PACK(R6, R8)
	PACK(R9, R11)
	PACK(R10, R12)
	SUBS  $4, R0
	BNE   loop

done:
	MOVD R1, ret+32(FP)
	RET

#define EXPAND(value, mask) \
	MOVD (R3)(R1<<3), R9;     \
	CMN  mask, mask;          \
	CSEL NE, R9, value, value; \
	CINC NE, R1, R1

TEXT ·expandNEON(SB), NOSPLIT, $0-32
	MOVD n+0(FP), R0
	MOVD dst+8(FP), R2
	MOVD packed+16(FP), R3
	MOVD mask+24(FP), R4
	MOVD ZR, R1
	CBZ  R0, done

loop:
	LDP   (R2), (R5, R6)
	LDP.P 16(R4), (R7, R8)
	EXPAND(R5, R7)
	EXPAND(R6, R8)
	STP.P (R5, R6), 16(R2)
	SUBS  $2, R0
	BNE   loop

done:
	RET

// NOTE writes the lane's number, R4, and keeps it if the lane's comparison gave -1.
#define NOTE(comparison) \
	MOVW R4, (R2)(R1<<2); \
	SUB  comparison, R1;  \
	ADD  $1, R4

TEXT ·negativesNEON(SB), NOSPLIT, $0-32
	MOVD n+0(FP), R0
	MOVD index+8(FP), R2
	MOVD x+16(FP), R3
	MOVD ZR, R1
	MOVD ZR, R4
	CBZ  R0, done

loop:
	VLD1.P 32(R3), [V0.D2, V1.D2]
	WORD   $0x4ee0e800 // fcmlt v0.2d, v0.2d, #0
	WORD   $0x4ee0e821 // fcmlt v1.2d, v1.2d, #0
	VMOV   V0.D[0], R5
	VMOV   V0.D[1], R6
	VMOV   V1.D[0], R7
	VMOV   V1.D[1], R8
	NOTE(R5)
	NOTE(R6)
	NOTE(R7)
	NOTE(R8)
	SUBS   $4, R0
	BNE    loop

done:
	MOVD R1, ret+24(FP)
	RET

// An index is loaded without its sign, so one that is negative is above the size too.
TEXT ·gatherNEON(SB), NOSPLIT, $0-48
	MOVD n+0(FP), R0
	MOVD dst+8(FP), R2
	MOVD src+16(FP), R3
	MOVD size+24(FP), R4
	MOVD index+32(FP), R5
	MOVD ZR, R1

loop:
	LDPW   8(R5), (R8, R9)
	LDPW.P 16(R5), (R6, R7)
	CMP    R4, R6
	CCMP   LO, R7, R4, $2
	CCMP   LO, R8, R4, $2
	CCMP   LO, R9, R4, $2
	BHS    done
	MOVD   (R3)(R6<<3), R6
	MOVD   (R3)(R7<<3), R7
	MOVD   (R3)(R8<<3), R8
	MOVD   (R3)(R9<<3), R9
	STP    (R8, R9), 16(R2)
	STP.P  (R6, R7), 32(R2)
	ADD    $4, R1
	SUBS   $4, R0
	BNE    loop

done:
	MOVD R1, ret+40(FP)
	RET

TEXT ·runningMaxNEON(SB), NOSPLIT, $0-20
	MOVD n+0(FP), R0
	MOVD x+8(FP), R2
	MOVW top+16(FP), R3
	VDUP R3, V3.S4 // the greatest so far
	VEOR V0.B16, V0.B16, V0.B16

loop:
	// Take in the neighbour, and then the pair before.
	VLD1   (R2), [V1.S4]
	VEXT   $12, V1.B16, V0.B16, V2.B16
	VUMAX  V2.S4, V1.S4, V1.S4
	VEXT   $8, V1.B16, V0.B16, V2.B16
	VUMAX  V2.S4, V1.S4, V1.S4
	VDUP   V1.S[3], V2.S4
	VUMAX  V3.S4, V1.S4, V1.S4
	VUMAX  V2.S4, V3.S4, V3.S4
	VST1.P [V1.S4], 16(R2)
	SUBS   $4, R0
	BNE    loop
	RET
