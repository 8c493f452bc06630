//go:build !purego

#include "textflag.h"

// The assembler has no vector FMUL or FADD, so they are encoded here, on registers
// by number. p is 0 for float32 and 1 for float64.
#define VFMUL(p, m, n, d) WORD $(0x6e20dc00 | (p)<<22 | (m)<<16 | (n)<<5 | (d))
#define VFADD(p, m, n, d) WORD $(0x4e20d400 | (p)<<22 | (m)<<16 | (n)<<5 | (d))

// TERM adds register f times register x to register s, and TERM4 does four in a row.
// The products pass through V24 to V27.
#define TERM(p, f, x, s) VFMUL(p, f, x, 24); VFADD(p, 24, s, s)
#define TERM4(p, f, x, s) \
	VFMUL(p, f, x, 24); VFMUL(p, f, x+1, 25); VFMUL(p, f, x+2, 26); VFMUL(p, f, x+3, 27); \
	VFADD(p, 24, s, s); VFADD(p, 25, s+1, s+1); VFADD(p, 26, s+2, s+2); VFADD(p, 27, s+3, s+3)

// Sums start at −0, which V31 holds: adding the first term to it gives that term's very bits.
#define MINUS_ZERO32 MOVD $0x80000000, R0; VDUP R0, V31.S4
#define MINUS_ZERO64 MOVD $0x8000000000000000, R0; VDUP R0, V31.D2
#define START(a) VMOV V31.B16, a.B16
#define START4(a, b, c, d) START(a); START(b); START(c); START(d)

// In a product R0 and R2 are the current rows of c and a, R4 is b, and R1, R3 and R5 are
// their strides. R6 counts rows, R7 is k, R8 the width, and R9 the bytes of a row that are left.

// TILE points R10 into b and R11 into c, R12 at the row of a, and counts terms in R16.
#define TILE SUB R9, R8, R11; ADD R11, R4, R10; ADD R0, R11; MOVD R2, R12; MOVD R7, R16
#define FOUR_ROWS ADD R3, R12, R13; ADD R3, R13, R14; ADD R3, R14, R15
#define FACTORS(lanes, size) \
	VLD1R.P size(R12), [V20.lanes]; VLD1R.P size(R13), [V21.lanes]; \
	VLD1R.P size(R14), [V22.lanes]; VLD1R.P size(R15), [V23.lanes]
#define NEXT_TERM(loop) ADD R5, R10; SUB $1, R16; CBNZ R16, loop

// NARROW goes on to covered if the row is, and else leaves at least a vector, by overlapping.
#define NARROW(covered) CBZ R9, covered; MOVD $16, R16; CMP R16, R9; CSEL LT, R16, R9, R9

// PRODUCT takes four rows at a time and then one, in tiles four vectors wide and then one.
#define PRODUCT(p, lanes, size) \
four: \
	CMP $4, R6; BLT one; \
	MOVD R8, R9; \
fourWide: \
	CMP $64, R9; BLT fourNarrow; \
	TILE; FOUR_ROWS; \
	START4(V0, V1, V2, V3); START4(V4, V5, V6, V7); \
	START4(V8, V9, V10, V11); START4(V12, V13, V14, V15); \
fourWideTerm: \
	VLD1 (R10), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	FACTORS(lanes, size); \
	TERM4(p, 20, 16, 0); TERM4(p, 21, 16, 4); TERM4(p, 22, 16, 8); TERM4(p, 23, 16, 12); \
	NEXT_TERM(fourWideTerm); \
	VST1 [V0.B16, V1.B16, V2.B16, V3.B16], (R11); ADD R1, R11; \
	VST1 [V4.B16, V5.B16, V6.B16, V7.B16], (R11); ADD R1, R11; \
	VST1 [V8.B16, V9.B16, V10.B16, V11.B16], (R11); ADD R1, R11; \
	VST1 [V12.B16, V13.B16, V14.B16, V15.B16], (R11); \
	SUB $64, R9; B fourWide; \
fourNarrow: \
	NARROW(fourCovered); \
	TILE; FOUR_ROWS; \
	START4(V0, V1, V2, V3); \
fourNarrowTerm: \
	VLD1 (R10), [V16.B16]; \
	FACTORS(lanes, size); \
	TERM4(p, 16, 20, 0); \
	NEXT_TERM(fourNarrowTerm); \
	VST1 [V0.B16], (R11); ADD R1, R11; \
	VST1 [V1.B16], (R11); ADD R1, R11; \
	VST1 [V2.B16], (R11); ADD R1, R11; \
	VST1 [V3.B16], (R11); \
	SUB $16, R9; B fourNarrow; \
fourCovered: \
	ADD R1<<2, R0; ADD R3<<2, R2; \
	SUB $4, R6; B four; \
one: \
	CBZ R6, done; \
	MOVD R8, R9; \
oneWide: \
	CMP $64, R9; BLT oneNarrow; \
	TILE; \
	START4(V0, V1, V2, V3); \
oneWideTerm: \
	VLD1 (R10), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	VLD1R.P size(R12), [V20.lanes]; \
	TERM4(p, 20, 16, 0); \
	NEXT_TERM(oneWideTerm); \
	VST1 [V0.B16, V1.B16, V2.B16, V3.B16], (R11); \
	SUB $64, R9; B oneWide; \
oneNarrow: \
	NARROW(oneCovered); \
	TILE; \
	START(V0); \
oneNarrowTerm: \
	VLD1 (R10), [V16.B16]; \
	VLD1R.P size(R12), [V20.lanes]; \
	TERM(p, 20, 16, 0); \
	NEXT_TERM(oneNarrowTerm); \
	VST1 [V0.B16], (R11); \
	SUB $16, R9; B oneNarrow; \
oneCovered: \
	ADD R1, R0; ADD R3, R2; \
	SUB $1, R6; B one; \
done: \
	RET

// In a filter R0 is dst and R2 src, both moving on, and R1 the bytes that are left.
// R3 to R7 are at, last, offsets, weights and taps.

// TAP points R10 at the values of the next tap, and fills V20 with its weight.
#define FIRST_TAP MOVD R5, R11; MOVD R6, R12; MOVD R7, R13
#define TAP(p, lanes, size) \
	MOVD.P 8(R11), R10; ADD R3, R10; \
	CMP R4, R10; BHI return; \
	ADD R10<<(2+p), R2, R10; \
	VLD1R.P size(R12), [V20.lanes]; \
	SUB $1, R13

// FILTER takes eight vectors at a time, and then two, for as long as that leaves a whole one.
// Three cover the rest, at its start, middle and end. They are loaded before
// any is stored, so dst may be a term. R8 becomes 1 if all taps were inside.
#define FILTER(p, lanes, size) \
	MOVD $0, R8; \
eight: \
	CMP $128, R1; BEQ eightFit; \
	CMP $144, R1; BLT two; \
eightFit: \
	FIRST_TAP; \
	START4(V0, V1, V2, V3); START4(V4, V5, V6, V7); \
eightTap: \
	TAP(p, lanes, size); \
	VLD1.P 64(R10), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	VLD1 (R10), [V8.B16, V9.B16, V10.B16, V11.B16]; \
	TERM4(p, 20, 16, 0); TERM4(p, 20, 8, 4); \
	CBNZ R13, eightTap; \
	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0); \
	VST1.P [V4.B16, V5.B16, V6.B16, V7.B16], 64(R0); \
	ADD $128, R2; SUB $128, R1; \
	CBNZ R1, eight; \
	B done; \
two: \
	CMP $48, R1; BLE last; \
	FIRST_TAP; \
	START(V0); START(V1); \
twoTap: \
	TAP(p, lanes, size); \
	VLD1 (R10), [V16.B16, V17.B16]; \
	TERM(p, 20, 16, 0); TERM(p, 20, 17, 1); \
	CBNZ R13, twoTap; \
	VST1.P [V0.B16, V1.B16], 32(R0); \
	ADD $32, R2; SUB $32, R1; \
	B two; \
last: \
	SUB $16, R1; LSR $(3+p), R1, R9; LSL $(2+p), R9; \
	FIRST_TAP; \
	START(V0); START(V1); START(V2); \
lastTap: \
	TAP(p, lanes, size); \
	ADD R10, R9, R14; ADD R10, R1, R15; \
	VLD1 (R10), [V16.B16]; VLD1 (R14), [V17.B16]; VLD1 (R15), [V18.B16]; \
	TERM(p, 20, 16, 0); TERM(p, 20, 17, 1); TERM(p, 20, 18, 2); \
	CBNZ R13, lastTap; \
	ADD R0, R9, R14; ADD R0, R1, R15; \
	VST1 [V0.B16], (R0); VST1 [V1.B16], (R14); VST1 [V2.B16], (R15); \
done: \
	MOVD $1, R8; \
return:

TEXT ·product32(SB), NOSPLIT, $0-72
	MINUS_ZERO32
	MOVD c+0(FP), R0
	MOVD ldc+8(FP), R1
	MOVD a+16(FP), R2
	MOVD lda+24(FP), R3
	MOVD b+32(FP), R4
	MOVD ldb+40(FP), R5
	MOVD m+48(FP), R6
	MOVD k+56(FP), R7
	MOVD width+64(FP), R8
	PRODUCT(0, S4, 4)

TEXT ·product64(SB), NOSPLIT, $0-72
	MINUS_ZERO64
	MOVD c+0(FP), R0
	MOVD ldc+8(FP), R1
	MOVD a+16(FP), R2
	MOVD lda+24(FP), R3
	MOVD b+32(FP), R4
	MOVD ldb+40(FP), R5
	MOVD m+48(FP), R6
	MOVD k+56(FP), R7
	MOVD width+64(FP), R8
	PRODUCT(1, D2, 8)

TEXT ·filter32(SB), NOSPLIT, $0-65
	MINUS_ZERO32
	MOVD dst+0(FP), R0
	MOVD width+8(FP), R1
	MOVD src+16(FP), R2
	MOVD at+24(FP), R3
	MOVD last+32(FP), R4
	MOVD offsets+40(FP), R5
	MOVD weights+48(FP), R6
	MOVD taps+56(FP), R7
	FILTER(0, S4, 4)
	MOVB R8, ret+64(FP)
	RET

TEXT ·filter64(SB), NOSPLIT, $0-65
	MINUS_ZERO64
	MOVD dst+0(FP), R0
	MOVD width+8(FP), R1
	MOVD src+16(FP), R2
	MOVD at+24(FP), R3
	MOVD last+32(FP), R4
	MOVD offsets+40(FP), R5
	MOVD weights+48(FP), R6
	MOVD taps+56(FP), R7
	FILTER(1, D2, 8)
	MOVB R8, ret+64(FP)
	RET

TEXT ·transpose32(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD ldd+8(FP), R1
	MOVD src+16(FP), R2
	MOVD lds+24(FP), R3
	MOVD squares+32(FP), R4

square:
	VLD1.P (R2)(R3), [V0.S4]
	VLD1.P (R2)(R3), [V1.S4]
	VLD1.P (R2)(R3), [V2.S4]
	VLD1.P (R2)(R3), [V3.S4]
	VZIP1  V2.S4, V0.S4, V4.S4
	VZIP2  V2.S4, V0.S4, V5.S4
	VZIP1  V3.S4, V1.S4, V6.S4
	VZIP2  V3.S4, V1.S4, V7.S4
	VZIP1  V6.S4, V4.S4, V0.S4
	VZIP2  V6.S4, V4.S4, V1.S4
	VZIP1  V7.S4, V5.S4, V2.S4
	VZIP2  V7.S4, V5.S4, V3.S4
	MOVD   R0, R5
	VST1.P [V0.S4], (R5)(R1)
	VST1.P [V1.S4], (R5)(R1)
	VST1.P [V2.S4], (R5)(R1)
	VST1   [V3.S4], (R5)
	ADD    $16, R0
	SUB    $1, R4
	CBNZ   R4, square
	RET

TEXT ·transpose64(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD ldd+8(FP), R1
	MOVD src+16(FP), R2
	MOVD lds+24(FP), R3
	MOVD squares+32(FP), R4
	ADD  R0, R1

square:
	VLD1.P (R2)(R3), [V0.D2]
	VLD1.P (R2)(R3), [V1.D2]
	VZIP1  V1.D2, V0.D2, V2.D2
	VZIP2  V1.D2, V0.D2, V3.D2
	VST1.P [V2.D2], 16(R0)
	VST1.P [V3.D2], 16(R1)
	SUB    $1, R4
	CBNZ   R4, square
	RET
