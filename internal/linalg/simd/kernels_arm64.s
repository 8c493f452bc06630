//go:build !purego

#include "textflag.h"

// Four registers are half a row of a tile. V28 to V31 hold whichever half is passing through.

#define ZERO(r) VEOR r.B16, r.B16, r.B16
#define ZERO4(a, b, c, d) ZERO(a); ZERO(b); ZERO(c); ZERO(d)
#define LOAD(p) VLD1.P 64(p), [V28.D2, V29.D2, V30.D2, V31.D2]

// ADD4 adds s times the passing half to a, b, c and d.
#define ADD4(s, a, b, c, d) \
	VFMLA s.D2, V28.D2, a.D2; VFMLA s.D2, V29.D2, b.D2; \
	VFMLA s.D2, V30.D2, c.D2; VFMLA s.D2, V31.D2, d.D2

// UPDATE4 adds s times a, b, c and d to the memory at p, and moves p past it.
#define UPDATE4(p, s, a, b, c, d) \
	VLD1 (p), [V28.D2, V29.D2, V30.D2, V31.D2]; \
	VFMLA s.D2, a.D2, V28.D2; VFMLA s.D2, b.D2, V29.D2; \
	VFMLA s.D2, c.D2, V30.D2; VFMLA s.D2, d.D2, V31.D2; \
	VST1.P [V28.D2, V29.D2, V30.D2, V31.D2], 64(p)

// SIGN sets V27 to 1, or to −1 if the low bit of t is set. R15 holds ONE.
#define ONE $0x3ff0000000000000
#define SIGN(t) ORR t<<63, R15, R14; VDUP R14, V27.D2

// FOLD leaves the sum of V0 and V1 in F0.
#define FOLD \
	VDUP V0.D[1], V2.D2; VDUP V1.D[1], V3.D2; \
	FADDD F2, F0; FADDD F3, F1; FADDD F1, F0

// mulNEON holds three rows of C in V0 to V23, and then takes the others one by one.
TEXT ·mulNEON(SB), NOSPLIT, $0-96
	MOVD  c+0(FP), R0
	MOVD  ldc+8(FP), R1
	MOVD  m+16(FP), R2
	FMOVD alpha+32(FP), F27
	MOVD  a+40(FP), R3
	MOVD  rs+48(FP), R4
	MOVD  cs+56(FP), R5
	MOVD  ldb+72(FP), R6
	VDUP  V27.D[0], V27.D2
	LSL   $3, R1
	LSL   $3, R4
	LSL   $3, R5
	LSL   $3, R6
	SUB   $128, R1 // from the end of a row to the next
	SUB   $128, R6

rows:
	CBZ  R2, done
	MOVD b+64(FP), R7
	MOVD k+24(FP), R8
	MOVD R3, R9
	ADD  R4, R3
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	CMP  $3, R2
	BLT  one
	MOVD R3, R10
	ADD  R4, R3, R11
	ADD  R4, R11, R3
	ZERO4(V8, V9, V10, V11)
	ZERO4(V12, V13, V14, V15)
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)

three:
	VLD1R (R9), [V24.D2]
	VLD1R (R10), [V25.D2]
	VLD1R (R11), [V26.D2]
	LOAD(R7)
	ADD4(V24, V0, V1, V2, V3)
	ADD4(V25, V8, V9, V10, V11)
	ADD4(V26, V16, V17, V18, V19)
	LOAD(R7)
	ADD4(V24, V4, V5, V6, V7)
	ADD4(V25, V12, V13, V14, V15)
	ADD4(V26, V20, V21, V22, V23)
	ADD   R5, R9
	ADD   R5, R10
	ADD   R5, R11
	ADD   R6, R7
	SUB   $1, R8
	CBNZ  R8, three
	UPDATE4(R0, V27, V0, V1, V2, V3)
	UPDATE4(R0, V27, V4, V5, V6, V7)
	ADD   R1, R0
	UPDATE4(R0, V27, V8, V9, V10, V11)
	UPDATE4(R0, V27, V12, V13, V14, V15)
	ADD   R1, R0
	UPDATE4(R0, V27, V16, V17, V18, V19)
	UPDATE4(R0, V27, V20, V21, V22, V23)
	ADD   R1, R0
	SUB   $3, R2
	B     rows

one:
	VLD1R (R9), [V24.D2]
	LOAD(R7)
	ADD4(V24, V0, V1, V2, V3)
	LOAD(R7)
	ADD4(V24, V4, V5, V6, V7)
	ADD   R5, R9
	ADD   R6, R7
	SUB   $1, R8
	CBNZ  R8, one
	UPDATE4(R0, V27, V0, V1, V2, V3)
	UPDATE4(R0, V27, V4, V5, V6, V7)
	ADD   R1, R0
	SUB   $1, R2
	B     rows

done:
	RET

TEXT ·scatterNEON(SB), NOSPLIT, $0-56
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD n+16(FP), R2
	MOVD targets+24(FP), R3
	MOVD ONE, R15

row:
	VLD1.P 64(R1), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1.P 64(R1), [V4.D2, V5.D2, V6.D2, V7.D2]
	MOVD   per+32(FP), R4

target:
	MOVWU.P 4(R3), R5
	SIGN(R5)
	BIC     $1, R5
	ADD     R0, R5
	UPDATE4(R5, V27, V0, V1, V2, V3)
	UPDATE4(R5, V27, V4, V5, V6, V7)
	SUB     $1, R4
	CBNZ    R4, target
	SUB     $1, R2
	CBNZ    R2, row
	RET

TEXT ·collectNEON(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD lists+16(FP), R2
	MOVD n+24(FP), R3
	MOVD ONE, R15
	VDUP R15, V26.D2

list:
	MOVHU.P 2(R2), R4
	MOVHU.P 2(R2), R5
	MOVHU.P 2(R2), R6
	ADD     R1, R6
	VLD1.P  64(R6), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1    (R6), [V4.D2, V5.D2, V6.D2, V7.D2]
	CBZ     R4, summed

row:
	MOVHU.P 2(R2), R6
	ADD     R1, R6
	LOAD(R6)
	ADD4(V26, V0, V1, V2, V3)
	LOAD(R6)
	ADD4(V26, V4, V5, V6, V7)
	SUB     $1, R4
	CBNZ    R4, row

summed:
	SIGN(R5)
	LSR  $1, R5
	ADD  R5<<7, R0, R5
	UPDATE4(R5, V27, V0, V1, V2, V3)
	UPDATE4(R5, V27, V4, V5, V6, V7)
	SUB  $1, R3
	CBNZ R3, list
	RET

// NEXT moves to the entry R12 of a sparse row. It sets V26 to its value, and R13 to its row of x, which starts at R10.
#define NEXT \
	MOVWU (R5)(R12<<2), R13; ADD R12<<3, R6, R14; VLD1R (R14), [V26.D2]; \
	MADD R2, R10, R13, R13; ADD $1, R12

// gatherNEON takes each row sixteen columns at a time, and then four.
TEXT ·gatherNEON(SB), NOSPLIT, $0-80
	MOVD  dst+0(FP), R0
	MOVD  ld+16(FP), R2
	MOVD  starts+32(FP), R4
	MOVD  index+40(FP), R5
	MOVD  values+48(FP), R6
	MOVD  n+56(FP), R7
	FMOVD alpha+72(FP), F27
	VDUP  V27.D[0], V27.D2
	LSL   $3, R2

row:
	MOVWU.P 4(R4), R8
	MOVWU   (R4), R9
	MOVD    x+8(FP), R10
	MOVD    R0, R11
	MOVD    steps+24(FP), R3
	CMP     R9, R8
	BEQ     next

columns:
	MOVD R8, R12
	ZERO4(V0, V1, V2, V3)
	CMP  $4, R3
	BLT  four
	ZERO4(V4, V5, V6, V7)

sixteen:
	NEXT
	LOAD(R13)
	ADD4(V26, V0, V1, V2, V3)
	LOAD(R13)
	ADD4(V26, V4, V5, V6, V7)
	CMP  R9, R12
	BLT  sixteen
	UPDATE4(R11, V27, V0, V1, V2, V3)
	UPDATE4(R11, V27, V4, V5, V6, V7)
	ADD  $128, R10
	SUB  $4, R3
	CBNZ R3, columns
	B    next

four:
	NEXT
	VLD1   (R13), [V28.D2, V29.D2]
	VFMLA  V26.D2, V28.D2, V0.D2
	VFMLA  V26.D2, V29.D2, V1.D2
	CMP    R9, R12
	BLT    four
	VLD1   (R11), [V28.D2, V29.D2]
	VFMLA  V27.D2, V0.D2, V28.D2
	VFMLA  V27.D2, V1.D2, V29.D2
	VST1.P [V28.D2, V29.D2], 32(R11)
	ADD    $32, R10
	SUB    $1, R3
	CBNZ   R3, columns

next:
	ADD  R2, R0
	SUB  $1, R7
	CBNZ R7, row
	RET

// DOT4 adds the products of the four values at p and at q to V0 and V1, and moves past them.
#define DOT4(p, q) \
	VLD1.P 32(p), [V28.D2, V29.D2]; VLD1.P 32(q), [V30.D2, V31.D2]; \
	VFMLA V28.D2, V30.D2, V0.D2; VFMLA V29.D2, V31.D2, V1.D2

TEXT ·sampleNEON(SB), NOSPLIT, $0-64
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD x+16(FP), R2
	MOVD ld+24(FP), R3
	MOVD starts+40(FP), R4
	MOVD index+48(FP), R5
	MOVD n+56(FP), R6
	LSL  $3, R3

row:
	MOVWU.P 4(R4), R8
	MOVWU   (R4), R9

entry:
	CMP   R9, R8
	BGE   next
	MOVWU (R5)(R8<<2), R10
	MADD  R3, R2, R10, R10
	MOVD  R1, R11
	MOVD  steps+32(FP), R7
	ZERO(V0)
	ZERO(V1)

four:
	DOT4(R10, R11)
	SUB   $1, R7
	CBNZ  R7, four
	FOLD
	FMOVD (R0)(R8<<3), F1
	FADDD F1, F0
	FMOVD F0, (R0)(R8<<3)
	ADD   $1, R8
	B     entry

next:
	ADD  R3, R1
	SUB  $1, R6
	CBNZ R6, row
	RET

TEXT ·dotNEON(SB), NOSPLIT, $0-32
	MOVD x+0(FP), R0
	MOVD y+8(FP), R1
	MOVD n+16(FP), R2
	ZERO(V0)
	ZERO(V1)

four:
	DOT4(R0, R1)
	SUB   $4, R2
	CBNZ  R2, four
	FOLD
	FMOVD F0, ret+24(FP)
	RET

// combineNEON reads z after it has written dst, which z may be.
TEXT ·combineNEON(SB), NOSPLIT, $0-64
	MOVD  dst+0(FP), R0
	FMOVD a+8(FP), F26
	MOVD  x+16(FP), R1
	FMOVD b+24(FP), F27
	MOVD  y+32(FP), R2
	MOVD  z+40(FP), R3
	MOVD  n+48(FP), R4
	VDUP  V26.D[0], V26.D2
	VDUP  V27.D[0], V27.D2
	ZERO(V0)
	ZERO(V1)

four:
	VLD1.P 32(R1), [V28.D2, V29.D2]
	VLD1.P 32(R2), [V30.D2, V31.D2]
	ZERO(V4)
	ZERO(V5)
	VFMLA  V26.D2, V28.D2, V4.D2
	VFMLA  V26.D2, V29.D2, V5.D2
	VFMLA  V27.D2, V30.D2, V4.D2
	VFMLA  V27.D2, V31.D2, V5.D2
	VST1.P [V4.D2, V5.D2], 32(R0)
	VLD1.P 32(R3), [V28.D2, V29.D2]
	VFMLA  V28.D2, V4.D2, V0.D2
	VFMLA  V29.D2, V5.D2, V1.D2
	SUB    $4, R4
	CBNZ   R4, four
	FOLD
	FMOVD  F0, ret+56(FP)
	RET
