package brick

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/transform"
)

// MaxValues is the most numbers in a brick. It is part of the format, and bounds a decoder's memory.
const MaxValues = 1 << 22

// The first byte of a brick. One more means that time is the grid's last axis.
const (
	quantisedBrick = segment.StagedBrick
	verbatimBrick  = segment.StagedBrick + 2
)

// The bits of a quantised brick's second byte, which say what stages it has.
const (
	isDouble    = 1 << iota // the stages work in float64
	isPredicted             // there is a predictor
	isRounded               // its predictions are multiples of the step
	hasDominant             // the last special value is an ordinary one, which the predictor sees
	hasLattice              // the values are origin + index·spacing
	hasRowSteps             // each row has its own step
	hasResidual             // a second quantiser corrects the values
	hasMask                 // some values are special, and marked
)

var errDamaged = errors.New("a brick describes no possible values")

// A header is what a quantised brick says before its indices. docs/formats.md gives its bytes.
type header struct {
	flags           uint8
	specials        []float64 // mark k stands for specials[k−1]
	least, greatest float64   // of the other values; if they are equal, nothing follows
	lattice         lattice
	axes            [4]transform.Axis
	step, fineStep  float32
	rowExponents    []float64 // a row's step is the step times 2^(exponent/4)
}

func (h *header) has(flag uint8) bool { return h.flags&flag != 0 }

func (h *header) set(flag uint8, on bool) {
	h.flags &^= flag
	if on {
		h.flags |= flag
	}
}

// scaling returns the unit and the offset of the numbers that the stages work on.
func (h *header) scaling() (unit, offset float64) {
	if h.has(hasLattice) {
		return h.lattice.spacing, h.lattice.origin
	}
	span := h.greatest - h.least
	// Data near zero keep it, as an offset would add to their rank and spoil their zeros.
	if min(math.Abs(h.least), math.Abs(h.greatest)) > span/2 {
		offset = h.least + float64(span/2)
	}
	_, exponent := math.Frexp(span)
	return math.Ldexp(1, exponent), offset
}

func (h *header) transformed() bool {
	for _, a := range h.axes {
		if a.Kind != transform.None {
			return true
		}
	}
	return false
}

// quarterOctaves are 2^(i/4).
var quarterOctaves = [4]float64{1, 1.189207115002721, math.Sqrt2, 1.681792830507429}

// maxRowExponent bounds those of the rows' steps.
const maxRowExponent = 400

// steps returns the step of each row, or one for all.
func (h *header) steps() []float64 {
	if !h.has(hasRowSteps) {
		return []float64{float64(h.step)}
	}
	steps := make([]float64, len(h.rowExponents))
	for t, exponent := range h.rowExponents {
		e := int(min(max(exponent, 0), maxRowExponent))
		steps[t] = math.Ldexp(float64(h.step)*quarterOctaves[e&3], e>>2)
	}
	return steps
}

func appendCount(dst []byte, n int) []byte { return binary.AppendUvarint(dst, uint64(n)) }

func appendNumber(dst []byte, x float64, single bool) []byte {
	if single {
		return binary.LittleEndian.AppendUint32(dst, math.Float32bits(float32(x)))
	}
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
}

// A reader takes the parts of a brick in turn. After a fault it gives zeros, and keeps the error.
type reader struct {
	data []byte
	err  error
}

func (r *reader) bytes(n int) []byte {
	if r.err != nil || n > len(r.data) {
		r.err = errDamaged
		return make([]byte, min(n, 8))
	}
	part := r.data[:n]
	r.data = r.data[n:]
	return part
}

func (r *reader) count(limit int) int {
	x, n := binary.Uvarint(r.data)
	if r.err != nil || n <= 0 || x > uint64(max(limit, 0)) {
		r.err = errDamaged
		return 0
	}
	r.data = r.data[n:]
	return int(x)
}

func (r *reader) number(single bool) float64 {
	if single {
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(r.bytes(4))))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(r.bytes(8)))
}
