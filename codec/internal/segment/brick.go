package segment

// A Box is a block of indices. Its axes are time and then those of the field.
type Box struct{ Origin, Extent []int }

// Size returns the number of values in the box.
func (b Box) Size() int {
	size := 1
	for _, n := range b.Extent {
		size *= n
	}
	return size
}

// A Range is an interval. The zero value is empty.
type Range struct {
	Min, Max float64
	Valid    bool
}

// Union returns the least range that holds both.
func (r Range) Union(s Range) Range {
	switch {
	case !r.Valid:
		return s
	case !s.Valid:
		return r
	}
	return Range{min(r.Min, s.Min), max(r.Max, s.Max), true}
}

// Values are numbers that their field's type can hold, or NaN, with complex parts
// interleaved. One of the slices is nil, and Single is for a [Field.Single] only.
type Values struct {
	Single []float32
	Double []float64
}

// Len returns the count of numbers.
func (v Values) Len() int { return len(v.Single) + len(v.Double) }

// Slice returns some of the numbers.
func (v Values) Slice(from, to int) Values {
	if v.Single != nil {
		return Values{Single: v.Single[from:to]}
	}
	return Values{Double: v.Double[from:to]}
}

// The first byte of a brick names its method. The numbers are part of the format.
// Those below LowRankBrick start a variable's part of a segment of version 1.
const (
	LowRankBrick = 3 // factors, with a range and fill values
	IntegerBrick = 4 // 64-bit integers, exactly
	StagedBrick  = 5 // this and all above: the stages of package brick
)

// An EmitFunc takes a brick, and may keep its box and its bytes. Time counts from
// the first row of the segment.
type EmitFunc func(box Box, data []byte)

// A BrickDecoder gives the values of one brick. Those of different bricks can be
// used at the same time.
type BrickDecoder interface {
	// Read writes a part of the brick, whose origin counts from the brick's own, to
	// dst. The value at index i of the part starts at Σ i[a]·strides[a], and an imaginary
	// part follows the real one. The values are rounded to the field's type.
	//
	// Any error but one that wraps ErrMemory means that the bytes are damaged.
	Read(dst Values, strides []int, part Box) error
	// Incremental reports whether Read costs about as much as the part is large. If
	// not, every Read decodes the whole brick, so call it once.
	Incremental() bool
}
