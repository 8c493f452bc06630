package numeric

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

func same(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// checkBothOrders converts three copies of a number, in both byte orders and at two alignments.
func checkBothOrders(t *testing.T, typ Type, bigEndian []byte, want float64) {
	t.Helper()
	littleEndian := slices.Clone(bigEndian)
	slices.Reverse(littleEndian)
	for isBig, number := range map[bool][]byte{true: bigEndian, false: littleEndian} {
		typ.BigEndian, typ.Size = isBig, len(number)
		for shift := range 2 {
			data := memory.Make[byte](shift + 3*typ.Size)[shift:]
			copy(data[typ.Size:], number)
			got := typ.Floats(new([]float64), data)
			if !typ.Valid() || len(got) != 3 || got[0] != 0 || !same(got[1], want) || got[2] != 0 {
				t.Errorf("%x as %+v between zeros is %v, want %v", number, typ, got, want)
			}
		}
	}
}

func TestKnownBitPatterns(t *testing.T) {
	longDoubles := map[string]float64{ // binary128
		"3fff0000000000000000000000000000": 1, "c000921fb54442d18469898cc51701b8": -math.Pi,
		"ffff0000000000000000000000000000": math.Inf(-1), "7fff8000000000000000000000000000": math.NaN(),
	}
	if runtime.GOARCH == "amd64" { // 80 bits, and padding that may hold anything
		longDoubles = map[string]float64{
			"a5a5a5a5a5a53fff8000000000000000": 1, "000000000000c000c90fdaa22168c235": -math.Pi,
			"000000000000ffff8000000000000000": math.Inf(-1), "0000000000007fffc000000000000000": math.NaN(),
			"0000000000003fff4000000000000000": math.NaN(),
		}
	}
	for _, c := range []struct {
		class    Class
		patterns map[string]float64
	}{
		{Float, map[string]float64{"3c00": 1, "c0490fdb": float64(float32(-math.Pi)), "00000001": 0x1p-149, "400921fb54442d18": math.Pi}},
		{Float, longDoubles},
		{Int, map[string]float64{"80": -128, "7f": 127, "fed4": -300, "fffeee90": -70000, "01020304": 0x01020304, "fffffffed5fa0e00": -5e9}},
		{Uint, map[string]float64{"ff": 255, "fed4": 0xfed4, "fffeee90": 0xfffeee90, "8000000000000800": 0x1p63 + 0x800}},
		{Bool, map[string]float64{"00": 0, "01": 1, "ff": 1}},
	} {
		for pattern, want := range c.patterns {
			data, _ := hex.DecodeString(pattern)
			checkBothOrders(t, Type{Class: c.class}, data, want)
		}
	}
}

// Every binary16 has the value that IEEE 754 defines, and a finite one is stored as itself.
func TestEveryHalf(t *testing.T) {
	typ, _ := Named("float16")
	got, stored := make([]float64, 1), make([]byte, 2)
	for bits := range 1 << 16 {
		exponent, fraction := bits/1024%32, float64(bits%1024)/1024
		want := (1 + fraction) * math.Pow(2, float64(exponent-15))
		switch {
		case exponent == 0:
			want = fraction * 0x1p-14
		case exponent == 31 && fraction == 0:
			want = math.Inf(1)
		case exponent == 31:
			want = math.NaN()
		}
		if bits >= 1<<15 {
			want = -want
		}
		data := binary.LittleEndian.AppendUint16(nil, uint16(bits))
		typ.Convert(got, data)
		typ.Store(stored, got)
		if !same(got[0], want) || exponent < 31 && !slices.Equal(stored, data) {
			t.Fatalf("%04x is %v, and stored as %x; want %v", bits, got[0], stored, want)
		}
	}
}

func TestDecimalsAgreeWithBigNumbers(t *testing.T) {
	for _, size := range []int{4, 8, 16, 32} {
		for _, unscaled := range []*big.Int{big.NewInt(1225), big.NewInt(-1), new(big.Int).Lsh(big.NewInt(-0x1234567), uint(8*size-32))} {
			modulus := new(big.Int).Lsh(big.NewInt(1), uint(8*size))
			twosComplement := new(big.Int).Mod(unscaled, modulus).FillBytes(make([]byte, size))
			want, _ := new(big.Rat).SetFrac(unscaled, big.NewInt(100)).Float64()
			checkBothOrders(t, Type{Class: Decimal, Scale: 2}, twosComplement, want)
		}
	}
}

func TestLongArraysAreConvertedWhole(t *testing.T) {
	values := make([]int32, 300_001)
	for i := range values {
		values[i] = int32(i - 7)
	}
	got := Type{Class: Int, Size: 4, BigEndian: Float64.BigEndian}.Floats(new([]float64), memory.View[byte](values))
	if !slices.EqualFunc(got, values, func(x float64, n int32) bool { return x == float64(n) }) {
		t.Error("the values differ")
	}
}

func TestFloat64IsNotCopied(t *testing.T) {
	values := []float64{1, 2}
	if got := Float64.Floats(nil, memory.View[byte](values)); &got[0] != &values[0] {
		t.Error("it was copied")
	}
}

func TestIntegerTellsWhetherItIsExact(t *testing.T) {
	for x, want := range map[float64]bool{-3: true, 0x1p53: true, 0x1p53 + 2: false, -0x1p54: false, 0.5: false, math.Inf(1): false, math.NaN(): false} {
		if n, whole := Float64.Integer(memory.View[byte]([]float64{9, x}), 1); whole != want || whole && float64(n) != x {
			t.Errorf("%v gives %d, %v", x, n, whole)
		}
	}
	const large = -1<<60 - 1
	if n, whole := (Type{Class: Int, Size: 8, BigEndian: Float64.BigEndian}).Integer(memory.View[byte]([]int64{9, large}), 1); n != large || !whole {
		t.Errorf("%d gives %d, %v", large, n, whole)
	}
}

// An archive's promise of its error rests on this bound, and its size on the bound being tight.
func TestRoundingBoundsStoreTightly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, exponents := range map[string][]int{"float16": {-20, 3}, "float32": {-140, 3}, "int16": {9}, "uint32": {20}} {
		typ, _ := Named(name)
		relative, absolute := typ.Rounding()
		for _, exponent := range exponents {
			x, data := make([]float64, 1000), make([]byte, 1000*typ.Size)
			for i := range x {
				x[i] = math.Ldexp(1+random.Float64(), exponent)
			}
			typ.Store(data, x)
			worst := 0.0
			for i, y := range typ.Floats(new([]float64), data) {
				worst = max(worst, math.Abs(y-x[i])/(relative*x[i]+absolute))
			}
			if !(worst > 0.8 && worst <= 1) {
				t.Errorf("%s near 2^%d: the worst error is %v of the bound", name, exponent, worst)
			}
		}
	}
}

func TestStoreKeepsNaNOnlyInFloats(t *testing.T) {
	for name, want := range map[string]float64{"float16": math.NaN(), "float32": math.NaN(), "float64": math.NaN(), "int32": 0, "uint8": 0} {
		typ, _ := Named(name)
		data := make([]byte, 2*typ.Size)
		typ.Store(data, []float64{math.NaN(), 3})
		if got := typ.Floats(new([]float64), data); !same(got[0], want) || got[1] != 3 {
			t.Errorf("NaN and 3 as %s are %v", name, got)
		}
	}
}

func TestNames(t *testing.T) {
	for name, size := range map[string]int{"complex64": 4, "complex128": 8, "int32": 4, "uint8": 1, "float16": 2} {
		typ, isComplex := Named(name)
		typ.BigEndian = true
		if typ.Size != size || typ.Name(isComplex) != name {
			t.Errorf("%s is %+v, named %s", name, typ, typ.Name(isComplex))
		}
	}
	if typ, _ := Named("object"); typ.Valid() || (Type{Class: Decimal, Size: 16}).Name(false) != "float64" {
		t.Error("types that NumPy lacks are not float64, or the reverse")
	}
}
