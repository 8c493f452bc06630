package entropy

import (
	"encoding/binary"
	"math"
)

// AppendPart appends a run of bytes and its length.
func AppendPart(dst, part []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(part))), part...)
}

// Parts reads what AppendPart wrote. After a fault it returns nothing, and is Broken.
type Parts struct {
	Data   []byte
	Broken bool
}

// Number returns the next varint, which must be within a limit.
func (p *Parts) Number(limit int) int {
	x, n := binary.Uvarint(p.Data)
	if p.Broken || n <= 0 || x > uint64(max(limit, 0)) {
		p.Broken = true
		return 0
	}
	p.Data = p.Data[n:]
	return int(x)
}

// Signed returns the next signed varint, whose magnitude must be within a limit.
func (p *Parts) Signed(limit int) int {
	zigzag := p.Number(2 * limit)
	return zigzag>>1 ^ -(zigzag & 1)
}

// Float returns the next float64.
func (p *Parts) Float() float64 {
	data := p.Take(8)
	if data == nil {
		return 0
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(data))
}

// Take returns so many of the next bytes.
func (p *Parts) Take(size int) (data []byte) {
	if p.Broken || size > len(p.Data) {
		p.Broken = true
		return nil
	}
	data, p.Data = p.Data[:size], p.Data[size:]
	return data
}

// Next returns the next run of bytes.
func (p *Parts) Next() []byte { return p.Take(p.Number(len(p.Data))) }
