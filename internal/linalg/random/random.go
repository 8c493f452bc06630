// Package random is the counter-based generator behind every test matrix.
//
// Row i of a test matrix is drawn from a stream that depends on (seed, role, i)
// alone. Sketch files store no test matrix, so every output of this package is
// part of their format and can never change. That is why it does not use
// math/rand, whose samplers make no such promise.
package random

import (
	"math"
	"math/bits"
)

// golden is SplitMix64's increment: 2⁶⁴ over the golden ratio.
const golden = 0x9e3779b97f4a7c15

// mix is SplitMix64's output function (Steele, Lea and Flood, 2014).
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// A Key names a family of streams.
type Key uint64

// NewKey returns the family of one role under one seed.
func NewKey(seed, role uint64) Key { return Key(mix(mix(seed+golden) + (role+1)*golden)) }

// At returns the family's stream of a given index.
func (k Key) At(index int) Stream {
	return Stream(mix(mix(uint64(k)+uint64(index)*golden) ^ uint64(k)))
}

// A Stream is the state of a SplitMix64 generator.
type Stream uint64

// Uint64 returns the next 64 bits.
func (s *Stream) Uint64() uint64 {
	*s += golden
	return mix(uint64(*s))
}

// Choice returns a number below n, and two further random bits.
func (s *Stream) Choice(n int) (choice int, twoBits uint32) {
	word := s.Uint64()
	high, _ := bits.Mul64(word, uint64(n))
	return int(high), uint32(word & 3)
}

// uniform returns a number in (0, 1].
func (s *Stream) uniform() float64 { return float64(s.Uint64()>>11+1) / (1 << 53) }

// The ziggurat of Marsaglia and Tsang (2000) covers exp(−x²/2) with layers of
// equal area. Layer i is edge[i] wide and lies between height[i] and height[i+1].
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 0.004928673233974655
)

var edge, height = ziggurat()

func ziggurat() (x, y [layers + 1]float64) {
	x[1], y[1] = tailStart, math.Exp(-tailStart*tailStart/2)
	x[0] = layerArea / y[1]
	for i := 2; i < layers; i++ {
		y[i] = y[i-1] + layerArea/x[i-1]
		x[i] = math.Sqrt(-2 * math.Log(y[i]))
	}
	y[layers] = 1
	return x, y
}

// Normals fills dst with standard normal numbers.
func (s *Stream) Normals(dst []float64) {
	state := *s
	for i := 0; i < len(dst); {
		state += golden
		word := mix(uint64(state))
		layer := word % layers
		x := float64(int64(word)>>11) / (1 << 52) * edge[layer]
		if math.Abs(x) >= edge[layer+1] {
			var accepted bool
			x, state, accepted = overhang(x, layer, state)
			if !accepted {
				continue
			}
		}
		dst[i] = x
		i++
	}
	*s = state
}

// overhang accepts or rejects a draw from the part of a layer that may lie above the curve.
func overhang(x float64, layer uint64, s Stream) (float64, Stream, bool) {
	if layer > 0 {
		y := height[layer] + s.uniform()*(height[layer+1]-height[layer])
		return x, s, y < math.Exp(-x*x/2)
	}
	for {
		beyond := -math.Log(s.uniform()) / tailStart
		if -2*math.Log(s.uniform()) > beyond*beyond {
			return math.Copysign(tailStart+beyond, x), s, true
		}
	}
}
