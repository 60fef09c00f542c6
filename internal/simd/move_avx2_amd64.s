#include "textflag.h"

// In every function AX counts lanes up to CX, and BX counts those that were chosen. A whole vector
// is read or written at BX, which is safe because BX is never ahead of AX.

#define NOT_EQUAL $0x04
#define GREATER $0x1e

#define START \
	MOVQ  n+0(FP), CX; \
	XORL  AX, AX;      \
	XORL  BX, BX;      \
	VPXOR Y0, Y0, Y0;  \
	JMP   test

// EIGHT sets R8 to the bits of a comparison of 0 with eight lanes at DX.
#define EIGHT(predicate) \
	VCMPPD    predicate, (DX)(AX*8), Y0, Y1;   \
	VCMPPD    predicate, 32(DX)(AX*8), Y0, Y2; \
	VMOVMSKPD Y1, R8;                          \
	VMOVMSKPD Y2, R9;                          \
	SHLL      $4, R9;                          \
	ORL       R9, R8

// SHUFFLE sets Y1 to four lanes of the mask at DX, Y2 to their entry in the table at R10, and R8 to
// their count.
#define SHUFFLE \
	VCMPPD    NOT_EQUAL, (DX)(AX*8), Y0, Y1; \
	VMOVMSKPD Y1, R8;                        \
	SHLL      $5, R8;                        \
	VMOVDQU   (R10)(R8*1), Y2;               \
	POPCNTL   R8, R8

// FOUR adds to each lane of sum whether the lane of the mask at that distance is true: a truth is −1.
#define FOUR(distance, sum) \
	VCMPPD NOT_EQUAL, distance(DX)(AX*8), Y0, Y1; \
	VPSUBQ Y1, sum, sum

TEXT ·countAVX2(SB), NOSPLIT, $0-24
	MOVQ  mask+8(FP), DX
	VPXOR Y2, Y2, Y2
	VPXOR Y3, Y3, Y3
	START

loop:
	FOUR(0, Y2)
	FOUR(32, Y3)
	FOUR(64, Y2)
	FOUR(96, Y3)
	ADDQ $16, AX

test:
	CMPQ       AX, CX
	JLT        loop
	VPADDQ     Y3, Y2, Y2
	VPERM2I128 $1, Y2, Y2, Y3
	VPADDQ     Y3, Y2, Y2
	VPSHUFD    $0x4e, Y2, Y3
	VPADDQ     Y3, Y2, Y2
	VMOVSD     X2, ret+16(FP)
	VZEROUPPER
	RET

TEXT ·packAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+8(FP), DI
	MOVQ src+16(FP), SI
	MOVQ mask+24(FP), DX
	LEAQ ·packShuffles(SB), R10
	START

loop:
	SHUFFLE
	VPERMPS (SI)(AX*8), Y2, Y2
	VMOVUPD Y2, (DI)(BX*8)
	ADDQ    R8, BX
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	MOVQ BX, ret+32(FP)
	VZEROUPPER
	RET

TEXT ·expandAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+8(FP), DI
	MOVQ packed+16(FP), SI
	MOVQ mask+24(FP), DX
	LEAQ ·expandShuffles(SB), R10
	START

loop:
	SHUFFLE
	VPERMPS   (SI)(BX*8), Y2, Y2
	VMOVUPD   (DI)(AX*8), Y3
	VBLENDVPD Y1, Y2, Y3, Y3
	VMOVUPD   Y3, (DI)(AX*8)
	ADDQ      R8, BX
	ADDQ      $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

TEXT ·negativesAVX2(SB), NOSPLIT, $0-32
	MOVQ         index+8(FP), DI
	MOVQ         x+16(FP), DX
	LEAQ         ·setBits(SB), R10
	MOVL         $8, AX
	VMOVD        AX, X4
	VPBROADCASTD X4, Y4
	VPXOR        Y3, Y3, Y3 // AX, eight times
	START

loop:
	EIGHT(GREATER)
	VPMOVZXBD (R10)(R8*8), Y1
	VPADDD    Y3, Y1, Y1
	VMOVDQU   Y1, (DI)(BX*4)
	VPADDD    Y4, Y3, Y3
	POPCNTL   R8, R8
	ADDQ      R8, BX
	ADDQ      $8, AX

test:
	CMPQ AX, CX
	JLT  loop
	MOVQ BX, ret+24(FP)
	VZEROUPPER
	RET

#define PAIR(i, x) \
	MOVQ    (4*i)(DX)(AX*4), BX; \
	MOVL    BX, R8;              \
	SHRQ    $32, BX;             \
	VMOVSD  (SI)(R8*8), x;       \
	VMOVHPD (SI)(BX*8), x, x

// Plain loads beat VGATHERDPD on AMD processors, and on those of Intel's with recent microcode.
TEXT ·gatherAVX2(SB), NOSPLIT, $0-48
	MOVQ         dst+8(FP), DI
	MOVQ         src+16(FP), SI
	MOVQ         size+24(FP), R9
	MOVQ         index+32(FP), DX
	MOVL         $0x7fffffff, AX
	CMPQ         R9, AX
	CMOVQGT      AX, R9
	VMOVD        R9, X5
	VPBROADCASTD X5, Y5
	START

loop:
	// An index is in range if it is below the size and its sign is clear.
	VMOVDQU     (DX)(AX*4), Y1
	VPCMPGTD    Y1, Y5, Y2
	VPANDN      Y2, Y1, Y1
	VMOVMSKPS   Y1, R8
	CMPL        R8, $0xff
	JNE         done
	PAIR(0, X1)
	PAIR(2, X2)
	PAIR(4, X3)
	PAIR(6, X4)
	VINSERTF128 $1, X2, Y1, Y1
	VINSERTF128 $1, X4, Y3, Y3
	VMOVUPD     Y1, (DI)(AX*8)
	VMOVUPD     Y3, 32(DI)(AX*8)
	ADDQ        $8, AX

test:
	CMPQ AX, CX
	JLT  loop

done:
	MOVQ AX, ret+40(FP)
	VZEROUPPER
	RET

TEXT ·runningMaxAVX2(SB), NOSPLIT, $0-20
	MOVQ         x+8(FP), DI
	MOVL         top+16(FP), AX
	VMOVD        AX, X3
	VPBROADCASTD X3, Y3 // the greatest so far
	MOVL         $7, AX
	VMOVD        AX, X4
	VPBROADCASTD X4, Y4
	START

loop:
	// Take in the neighbour, then the pair before, then the lower half.
	VMOVDQU    (DI)(AX*4), Y1
	VPSLLDQ    $4, Y1, Y2
	VPMAXSD    Y2, Y1, Y1
	VPSLLDQ    $8, Y1, Y2
	VPMAXSD    Y2, Y1, Y1
	VPSHUFD    $0xff, Y1, Y2
	VPERM2I128 $0x08, Y2, Y2, Y2
	VPMAXSD    Y2, Y1, Y1
	VPERMD     Y1, Y4, Y2
	VPMAXSD    Y3, Y1, Y1
	VPMAXSD    Y2, Y3, Y3
	VMOVDQU    Y1, (DI)(AX*4)
	ADDQ       $8, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET
