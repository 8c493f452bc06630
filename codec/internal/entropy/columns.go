package entropy

import (
	"encoding/binary"
	"math/bits"
)

// The context model, which is part of the format. More contexts would fit the data
// more closely, and each would learn from less of it.
const (
	contexts   = 16 // of the expected magnitude, in half octaves
	unarySteps = 6  // away from the expected length, that have a model each
	// A scale is a mean magnitude with scaleBits bits of fraction. maxMagnitude keeps
	// its sums within 64 bits.
	scaleBits    = 4
	maxMagnitude = 1 << 56
)

// Columns writes or reads columns of integers, learning from each for the next.
//
// A value is coded as the residual of its prediction. The length of that in bits is
// coded against the length that its neighbours lead one to expect. Its second bit
// and its sign are modelled, and the rest are stored as they are.
type Columns struct {
	rangeCoder
	atLeast  [contexts]bitModel
	up, down [contexts][unarySteps]bitModel
	second   [contexts][3]bitModel
	sign     [3]bitModel
	above    []uint64 // the scale at each place of the line before

	bypass  []byte
	pending uint64 // bits on their way to or from bypass
	count   int
}

// NewWriter returns Columns that write.
func NewWriter() *Columns {
	c := new(Columns)
	c.start(nil, false)
	return c
}

// NewReader returns Columns that read what a writer's Bytes returned. Other bytes
// give other numbers, and no error.
func NewReader(data []byte) *Columns {
	size, n := binary.Uvarint(data)
	data = data[max(n, 0):]
	size = min(size, uint64(len(data)))
	c := &Columns{bypass: data[size:]}
	c.start(data[:size], true)
	return c
}

// Bytes ends the writing.
func (c *Columns) Bytes() []byte {
	c.bypassBits(0, 7)
	modelled := c.finish()
	return append(append(binary.AppendUvarint(nil, uint64(len(modelled))), modelled...), c.bypass...)
}

// bypassBits stores or fetches the low n bits of x.
func (c *Columns) bypassBits(x uint64, n int) uint64 {
	if n > 32 {
		return c.bypassBits(x, 32) | c.bypassBits(x>>32, n-32)<<32
	}
	if !c.reading {
		x &= 1<<n - 1
		c.pending |= x << c.count
		c.count += n
		for ; c.count >= 8; c.count -= 8 {
			c.bypass = append(c.bypass, byte(c.pending))
			c.pending >>= 8
		}
		return x
	}
	for ; c.count < n; c.count += 8 {
		if len(c.bypass) > 0 {
			c.pending |= uint64(c.bypass[0]) << c.count
			c.bypass = c.bypass[1:]
		}
	}
	x = c.pending & (1<<n - 1)
	c.pending >>= n
	c.count -= n
	return x
}

// Code writes x, or reads into it. line is the width of the image that x is, or 0.
func (c *Columns) Code(x []int64, line int) {
	kind := 0
	if !c.reading {
		kind = bestPredictor(x, line)
	}
	kind = int(c.bits(uint64(kind), predictorBits))
	if line < 2 || line > len(x) {
		kind, line = min(kind, columnPredictors-1), 1
	}
	c.above = append(c.above[:0], make([]uint64, line)...)
	var recent uint64 // the scale of the last few residuals
	for i, at, lastSign := 0, 0, 0; i < len(x); i++ {
		prediction := predict(kind, x, i, line)
		residual := c.residual(x[i]-prediction, (recent+c.above[at])/2, &c.sign[lastSign])
		x[i] = prediction + residual
		size := min(magnitude(residual), maxMagnitude) << scaleBits
		recent = (3*recent + size) / 4
		lastSign = int(1 + min(max(residual, -1), 1))
		c.above[at] = (recent + size) / 2
		if line == 1 {
			c.above[at] = recent
		}
		at++
		if at == line {
			at = 0
		}
	}
}

// residual codes one value, whose magnitude is likely near a scale.
func (c *Columns) residual(x int64, scale uint64, sign *bitModel) int64 {
	// The context is the scale in half octaves. Above 8 only the half matters.
	octave := bits.Len64(scale | 1)
	context := 2*(octave-1) + int(scale<<1>>(octave-1)&1)
	if context >= contexts {
		context = contexts - 2 + context&1
	}
	expected, size := max(1, octave-scaleBits), magnitude(x)
	length, coded := bits.Len64(size), expected
	if c.bit(&c.atLeast[context], length >= expected) {
		for coded < 64 && c.bit(&c.up[context][min(coded-expected, unarySteps-1)], length > coded) {
			coded++
		}
	} else {
		coded--
		for coded > 0 && c.bit(&c.down[context][min(expected-1-coded, unarySteps-1)], length < coded) {
			coded--
		}
	}
	if coded == 0 {
		return 0
	}
	value := uint64(1)
	if coded > 1 {
		value <<= 1
		if c.bit(&c.second[context][1+min(max(coded-expected, -1), 1)], size>>(coded-2)&1 == 1) {
			value |= 1
		}
		value = value<<(coded-2) | c.bypassBits(size, coded-2)
	}
	if c.bit(sign, x < 0) {
		return -int64(value)
	}
	return int64(value)
}
