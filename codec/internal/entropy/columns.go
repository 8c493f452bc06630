package entropy

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// predictors is the number of ways to guess a value from those before it.
const predictors = 8

// predict guesses x[i]. The first four extend a polynomial along the column. The
// others also look at the line above, if the column is an image of lines that wide.
func predict(kind int, x []int64, i, line int) int64 {
	if kind >= 4 && i < 2*line+2 {
		kind = 1
	}
	switch min(kind, i) {
	case 0:
		return 0
	case 1:
		return x[i-1]
	case 2:
		return 2*x[i-1] - x[i-2]
	case 3:
		return 3*(x[i-1]-x[i-2]) + x[i-3]
	case 4:
		return (x[i-1] + x[i-line] + 1) >> 1
	case 5:
		return x[i-1] + x[i-line] - x[i-line-1]
	case 6:
		return (3*(x[i-1]+x[i-line]) - 2*x[i-line-1] + 2) >> 2
	default:
		return 2*(x[i-1]-x[i-line-1]) - x[i-2] + x[i-line] + x[i-line-2]
	}
}

func magnitude(x int64) uint64 { return uint64(max(x, -x)) }

// bestPredictor returns the kind that leaves the fewest bits, judged on a sample.
func bestPredictor(x []int64, line int) (best int) {
	kinds, stride, least := 4, 1+len(x)/2048*2, 1<<62
	if line > 1 {
		kinds = predictors
	}
	for kind := range kinds {
		cost := 0
		for i := 0; i < len(x); i += stride {
			// The bits of a float64 are nearly its logarithm.
			cost += int(math.Float64bits(0.5+float64(magnitude(x[i]-predict(kind, x, i, line)))) >> 44)
		}
		if cost < least {
			best, least = kind, cost
		}
	}
	return best
}

const (
	contexts = 16
	steps    = 6
)

// Columns writes or reads columns of integers, learning from each for the next.
//
// A value is coded as what its prediction misses. The length of that in bits is
// coded against the length that its neighbours lead one to expect. Its second bit
// and its sign are modelled, and the rest are stored as they are.
type Columns struct {
	coder
	atLeast  [contexts]chance
	up, down [contexts][steps]chance
	second   [contexts][3]chance
	sign     [3]chance
	above    []uint64

	plain   []byte
	pending uint64 // bits on their way to or from plain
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
	c := &Columns{plain: data[size:]}
	c.start(data[:size], true)
	return c
}

// Bytes ends the writing.
func (c *Columns) Bytes() []byte {
	c.plainBits(0, 7)
	modelled := c.finish()
	return append(append(binary.AppendUvarint(nil, uint64(len(modelled))), modelled...), c.plain...)
}

// plainBits stores or fetches the low n bits of x.
func (c *Columns) plainBits(x uint64, n int) uint64 {
	if n > 32 {
		return c.plainBits(x, 32) | c.plainBits(x>>32, n-32)<<32
	}
	if !c.reading {
		x &= 1<<n - 1
		for c.pending, c.count = c.pending|x<<c.count, c.count+n; c.count >= 8; c.count -= 8 {
			c.plain, c.pending = append(c.plain, byte(c.pending)), c.pending>>8
		}
		return x
	}
	for ; c.count < n; c.count += 8 {
		if len(c.plain) > 0 {
			c.pending, c.plain = c.pending|uint64(c.plain[0])<<c.count, c.plain[1:]
		}
	}
	x, c.pending, c.count = c.pending&(1<<n-1), c.pending>>n, c.count-n
	return x
}

// Code writes x, or reads into it. line is the width of the image that x is, or 0.
func (c *Columns) Code(x []int64, line int) {
	kind := 0
	if !c.reading {
		kind = bestPredictor(x, line)
	}
	if kind = int(c.bits(uint64(kind), 3)); line < 2 || line > len(x) {
		kind, line = min(kind, 3), 1
	}
	c.above = append(c.above[:0], make([]uint64, line)...)
	var recent uint64 // sixteen times the mean size of the last few misses
	for i, at, lastSign := 0, 0, 0; i < len(x); i++ {
		guess := predict(kind, x, i, line)
		miss := c.miss(x[i]-guess, (recent+c.above[at])/2, &c.sign[lastSign])
		x[i] = guess + miss
		size := min(magnitude(miss), 1<<56) << 4
		recent, lastSign = (3*recent+size)/4, int(1+min(max(miss, -1), 1))
		if c.above[at] = (recent + size) / 2; line == 1 {
			c.above[at] = recent
		}
		if at++; at == line {
			at = 0
		}
	}
}

// miss codes one value, whose size is likely near a sixteenth of the scale.
func (c *Columns) miss(x int64, scale uint64, sign *chance) int64 {
	// The context is the scale in half octaves. Above 8 only the half matters.
	octave := bits.Len64(scale | 1)
	context := 2*(octave-1) + int(scale<<1>>(octave-1)&1)
	if context >= contexts {
		context = contexts - 2 + context&1
	}
	expected, size := max(1, octave-4), magnitude(x)
	length, coded := bits.Len64(size), expected
	if c.bit(&c.atLeast[context], length >= expected) {
		for coded < 64 && c.bit(&c.up[context][min(coded-expected, steps-1)], length > coded) {
			coded++
		}
	} else {
		for coded--; coded > 0 && c.bit(&c.down[context][min(expected-1-coded, steps-1)], length < coded); {
			coded--
		}
	}
	if coded == 0 {
		return 0
	}
	value := uint64(1)
	if coded > 1 {
		if value <<= 1; c.bit(&c.second[context][1+min(max(coded-expected, -1), 1)], size>>(coded-2)&1 == 1) {
			value |= 1
		}
		value = value<<(coded-2) | c.plainBits(size, coded-2)
	}
	if c.bit(sign, x < 0) {
		return -int64(value)
	}
	return int64(value)
}
