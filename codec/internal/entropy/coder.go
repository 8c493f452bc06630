// Package entropy codes smooth columns of integers, and arrays of bytes, without loss.
//
// The integers go through an adaptive binary range coder, written here because
// the coders of klauspost/compress use one table for a whole block. The modes of a
// flow are large in some places and zero in others, and a table for each column
// would take a good part of a small archive.
package entropy

// A bitModel is the probability that the next bit is 1, less a half, in 16 bits,
// and the count of bits that it was learnt from.
type bitModel struct {
	bias int16
	seen uint8
}

// A rangeCoder writes bits or reads them, by the same calls. It narrows an interval of
// 32 bits and never carries, as in Mahoney's fpaq.
type rangeCoder struct {
	reading   bool
	low, high uint32
	code      uint32
	data      []byte
}

func (c *rangeCoder) start(data []byte, reading bool) {
	*c = rangeCoder{reading: reading, high: 1<<32 - 1, data: data}
	for i := 0; i < 4 && reading; i++ {
		c.code = c.code<<8 | c.nextByte()
	}
}

// nextByte gives zeros past the end, so a writer need not store them.
func (c *rangeCoder) nextByte() (b uint32) {
	if len(c.data) > 0 {
		b, c.data = uint32(c.data[0]), c.data[1:]
	}
	return b
}

// split codes whether the value lies at or below middle.
func (c *rangeCoder) split(middle uint32, below bool) bool {
	if c.reading {
		below = c.code <= middle
	}
	if below {
		c.high = middle
	} else {
		c.low = middle + 1
	}
	for (c.low^c.high)>>24 == 0 {
		if c.reading {
			c.code = c.code<<8 | c.nextByte()
		} else {
			c.data = append(c.data, byte(c.high>>24))
		}
		c.low, c.high = c.low<<8, c.high<<8|0xff
	}
	return below
}

// The constants of a bitModel, which are part of the format.
const (
	half = 1 << 15
	// minProbability, in 16 bits, trades the cost of a sure bit against that of a surprise.
	minProbability = 64
	// maxSeen sets the slowest rate of learning, 1/128. A slower one estimates steady
	// data better, and follows a change worse.
	maxSeen = 126
)

// bit codes a bit and learns from it, at a rate of 1/(seen + 2).
func (c *rangeCoder) bit(p *bitModel, bit bool) bool {
	middle := c.low + uint32(uint64(c.high-c.low)*uint64(half+int(p.bias))>>16)
	bit = c.split(middle, bit)
	target := minProbability - half
	if bit {
		target = half - minProbability
	}
	if p.seen < maxSeen {
		p.bias += int16((target - int(p.bias)) / (int(p.seen) + 2))
		p.seen++
	} else {
		p.bias += int16((target - int(p.bias)) / (maxSeen + 2))
	}
	return bit
}

// bits codes the low n bits of x, each as likely 0 as 1.
func (c *rangeCoder) bits(x uint64, n int) (coded uint64) {
	for n--; n >= 0; n-- {
		coded <<= 1
		if c.split(c.low+(c.high-c.low)/2, x>>n&1 == 1) {
			coded |= 1
		}
	}
	return coded
}

// finish returns what was written.
func (c *rangeCoder) finish() []byte { return append(c.data, byte(c.high>>24)) }
