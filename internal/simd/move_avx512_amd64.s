#include "textflag.h"

// In every function AX counts lanes up to CX, and BX counts those that were chosen. A whole vector
// is read or written at BX, which is safe because BX is never ahead of AX.

#define NOT_EQUAL $0x04

#define TALLY(mask) \
	KMOVW   mask, R8; \
	POPCNTL R8, R8;   \
	ADDQ    R8, BX

#define START \
	MOVQ   n+0(FP), CX; \
	XORL   AX, AX;      \
	XORL   BX, BX;      \
	VPXORQ Z0, Z0, Z0;  \
	JMP    test

TEXT ·countAVX512(SB), NOSPLIT, $0-24
	MOVQ mask+8(FP), DX
	START

loop:
	VCMPPD   NOT_EQUAL, (DX)(AX*8), Z0, K1
	VCMPPD   NOT_EQUAL, 64(DX)(AX*8), Z0, K2
	KUNPCKBW K1, K2, K1
	TALLY(K1)
	ADDQ     $16, AX

test:
	CMPQ AX, CX
	JLT  loop
	MOVQ BX, ret+16(FP)
	VZEROUPPER
	RET

TEXT ·packAVX512(SB), NOSPLIT, $0-40
	MOVQ dst+8(FP), DI
	MOVQ src+16(FP), SI
	MOVQ mask+24(FP), DX
	START

loop:
	VCMPPD      NOT_EQUAL, (DX)(AX*8), Z0, K1
	VMOVUPD     (SI)(AX*8), Z1
	VCOMPRESSPD Z1, K1, Z1
	VMOVUPD     Z1, (DI)(BX*8)
	TALLY(K1)
	ADDQ        $8, AX

test:
	CMPQ AX, CX
	JLT  loop
	MOVQ BX, ret+32(FP)
	VZEROUPPER
	RET

TEXT ·expandAVX512(SB), NOSPLIT, $0-32
	MOVQ dst+8(FP), DI
	MOVQ packed+16(FP), SI
	MOVQ mask+24(FP), DX
	START

loop:
	VCMPPD    NOT_EQUAL, (DX)(AX*8), Z0, K1
	VMOVUPD   (SI)(BX*8), Z1
	VMOVUPD   (DI)(AX*8), Z2
	VEXPANDPD Z1, K1, Z2
	VMOVUPD   Z2, (DI)(AX*8)
	TALLY(K1)
	ADDQ      $8, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

TEXT ·negativesAVX512(SB), NOSPLIT, $0-32
	MOVQ         index+8(FP), DI
	MOVQ         x+16(FP), DX
	VPMOVZXBD    laneNumbers<>(SB), Z1
	MOVL         $16, AX
	VPBROADCASTD AX, Z2
	START

loop:
	VCMPPD        $0x1e, (DX)(AX*8), Z0, K1 // 0 > x
	VCMPPD        $0x1e, 64(DX)(AX*8), Z0, K2
	KUNPCKBW      K1, K2, K1
	VMOVDQA32     Z1, Z3
	VPCOMPRESSD   Z3, K1, Z3
	VMOVDQU32     Z3, (DI)(BX*4)
	VPADDD        Z2, Z1, Z1
	TALLY(K1)
	ADDQ          $16, AX

test:
	CMPQ AX, CX
	JLT  loop
	MOVQ BX, ret+24(FP)
	VZEROUPPER
	RET

DATA laneNumbers<>+0(SB)/8, $0x0706050403020100
DATA laneNumbers<>+8(SB)/8, $0x0f0e0d0c0b0a0908
GLOBL laneNumbers<>(SB), RODATA|NOPTR, $16

// Resampling gives indices that rise slowly. Where eight of them lie within 16 of the first, two
// loads and a shuffle do for eight loads.
TEXT ·gatherAVX512(SB), NOSPLIT, $0-48
	MOVQ         dst+8(FP), DI
	MOVQ         src+16(FP), SI
	MOVQ         size+24(FP), R9
	MOVQ         index+32(FP), DX
	LEAQ         -16(R9), R10
	VPBROADCASTQ R9, Z4
	MOVL         $16, AX
	VPBROADCASTQ AX, Z5
	START

loop:
	VPMOVSXDQ    (DX)(AX*4), Z1
	MOVL         (DX)(AX*4), R8
	VPBROADCASTQ X1, Z2
	VPSUBQ       Z2, Z1, Z2
	VPCMPUQ      $5, Z5, Z2, K1 // not less
	KORTESTB     K1, K1
	JNE          apart
	CMPQ         R8, R10
	JGT          apart
	VMOVUPD      (SI)(R8*8), Z3
	VPERMT2PD    64(SI)(R8*8), Z2, Z3
	VMOVUPD      Z3, (DI)(AX*8)
	ADDQ         $8, AX

test:
	CMPQ AX, CX
	JLT  loop

done:
	MOVQ AX, ret+40(FP)
	VZEROUPPER
	RET

#define PAIR(i, x) \
	MOVLQSX (4*i)(DX)(AX*4), R8;   \
	MOVLQSX (4*i+4)(DX)(AX*4), BX; \
	VMOVSD  (SI)(R8*8), x;         \
	VMOVHPD (SI)(BX*8), x, x

apart:
	VPCMPUQ      $5, Z4, Z1, K1
	KORTESTB     K1, K1
	JNE          done
	PAIR(0, X1)
	PAIR(2, X2)
	PAIR(4, X3)
	PAIR(6, X6)
	VINSERTF128  $1, X2, Y1, Y1
	VINSERTF128  $1, X6, Y3, Y3
	VINSERTF64X4 $1, Y3, Z1, Z1
	VMOVUPD      Z1, (DI)(AX*8)
	ADDQ         $8, AX
	JMP          test
