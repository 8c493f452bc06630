package lowrank

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
)

// A header is all of a factored brick but its groups. docs/formats.md lays it out.
type header struct {
	ranges      [2]segment.Range // of the real parts and the imaginary ones
	step, scale float64          // the scale is a power of two
	sigma       []float64
	leastWeight float64 // that stands in for a weight of 0, or 0 if there is none
	mask        []byte  // packed
	exponents   []byte  // of the rows' scales, coded
	version1    bool
}

// The flags that say which fields a header has. The rank is in the bits above them.
const (
	hasScale = 1 << iota
	hasLeastWeight
	hasMask
	hasExponents
	flagBits = iota
)

// The bits of fraction in the step and in each σ, which are part of the format.
const (
	stepBits  = 10
	sigmaBits = 4
)

// shortCode returns the exponent of a positive x and the first bits of its fraction.
func shortCode(x float64, bits int) int { return int(math.Float64bits(x) >> (52 - bits)) }

func fromShortCode(code, bits int) float64 { return math.Float64frombits(uint64(code) << (52 - bits)) }

// shorten rounds x down to some bits of fraction.
func shorten(x float64, bits int) float64 { return fromShortCode(shortCode(x, bits), bits) }

// groupValues is about how many integers one range coder takes. Groups are coded in
// parallel, and each learns its contexts anew. It is part of the format.
const groupValues = 1 << 18

// groupSize returns the number of components in a group.
func groupSize(rows, width int) int { return 1 + groupValues/(rows+width) }

// encode returns the start of a brick. The step and each σ must have been shortened.
func (h *header) encode(f *segment.Field) []byte {
	flags, optional := 0, []byte(nil)
	if h.scale != 1 {
		flags |= hasScale
		optional = binary.AppendVarint(optional, int64(math.Ilogb(h.scale)))
	}
	if h.leastWeight > 0 {
		flags |= hasLeastWeight
		optional = binary.LittleEndian.AppendUint64(optional, math.Float64bits(h.leastWeight))
	}
	if len(h.mask) > 0 {
		flags |= hasMask
		optional = entropy.AppendPart(optional, h.mask)
	}
	if len(h.exponents) > 0 {
		flags |= hasExponents
		optional = entropy.AppendPart(optional, h.exponents)
	}
	data := binary.AppendUvarint([]byte{segment.LowRankBrick}, uint64(len(h.sigma)<<flagBits|flags))
	for _, r := range h.ranges[:f.Parts()] {
		ends := make([]byte, 2*f.Type.Size)
		f.Type.Store(ends, []float64{r.Min, r.Max})
		data = append(data, ends...)
	}
	data = append(data, optional...)
	if len(h.sigma) == 0 {
		return data
	}
	data = binary.AppendUvarint(data, uint64(shortCode(h.step, stepBits)))
	last := shortCode(h.step, sigmaBits)
	for _, sigma := range slices.Backward(h.sigma) {
		code := shortCode(sigma, sigmaBits)
		data = binary.AppendVarint(data, int64(code-last))
		last = code
	}
	return data
}

// readHeader undoes encode, after the first byte. A fault leaves in Broken.
func readHeader(in *entropy.Parts, f *segment.Field) header {
	const maxScaleExponent = 1023
	h := header{scale: 1}
	flags := in.Number(len(in.Data) << flagBits)
	for p := range f.Parts() {
		var ends [2]float64
		if data := in.Take(2 * f.Type.Size); data != nil {
			f.Type.Convert(ends[:], data)
		}
		h.ranges[p] = segment.Range{Min: ends[0], Max: ends[1], Valid: true}
		if ends[0] > ends[1] || !segment.Finite(ends[0]) || !segment.Finite(ends[1]) {
			in.Broken = true
		}
	}
	if flags&hasScale != 0 {
		h.scale = math.Ldexp(1, in.Signed(maxScaleExponent))
	}
	if flags&hasLeastWeight != 0 {
		h.leastWeight = in.Float()
	}
	if flags&hasMask != 0 {
		h.mask = in.Next()
	}
	if flags&hasExponents != 0 {
		h.exponents = in.Next()
	}
	h.sigma = make([]float64, flags>>flagBits)
	if len(h.sigma) == 0 {
		return h
	}
	h.step = fromShortCode(in.Number(shortCode(math.MaxFloat64, stepBits)), stepBits)
	code := shortCode(h.step, sigmaBits)
	for j := range slices.Backward(h.sigma) {
		code += in.Signed(shortCode(math.MaxFloat64, sigmaBits))
		h.sigma[j] = fromShortCode(code, sigmaBits)
	}
	return h
}

// encodeV1 returns a whole brick of version 1.
func (h *header) encodeV1(groups [][]byte) []byte {
	numbers, _ := binary.Append(nil, binary.LittleEndian, append([]float64{h.step, h.scale}, h.sigma...)) // their size is fixed
	data := []byte{0}
	for _, part := range append([][]byte{numbers, h.mask, h.exponents}, groups...) {
		data = entropy.AppendPart(data, part)
	}
	return data
}

// readHeaderV1 is readHeader for version 1, whose range is that of the type.
func readHeaderV1(in *entropy.Parts, f *segment.Field) header {
	h := header{version1: true, leastWeight: leastWeight(f.Weights)}
	numbers := entropy.Parts{Data: in.Next()}
	h.mask, h.exponents = in.Next(), in.Next()
	h.step, h.scale = numbers.Float(), numbers.Float()
	h.sigma = make([]float64, len(numbers.Data)/8)
	for j := range h.sigma {
		h.sigma[j] = numbers.Float()
	}
	in.Broken = in.Broken || numbers.Broken
	greatest := math.MaxFloat64
	if f.Type.Class == numeric.Float && f.Type.Size == 4 {
		greatest = math.MaxFloat32
	}
	for p := range h.ranges {
		h.ranges[p] = segment.Range{Min: -greatest, Max: greatest, Valid: true}
	}
	return h
}

// leastWeight returns the least positive weight, or 1 if there are no weights.
func leastWeight(weights []float64) float64 {
	if weights == nil {
		return 1
	}
	least := math.Inf(1)
	for _, w := range weights {
		if w > 0 {
			least = min(least, w)
		}
	}
	return least
}
