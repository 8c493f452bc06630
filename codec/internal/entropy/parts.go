package entropy

import (
	"encoding/binary"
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

// Next returns the next run of bytes.
func (p *Parts) Next() (part []byte) {
	size := p.Number(len(p.Data))
	if p.Broken || size > len(p.Data) {
		p.Broken = true
		return nil
	}
	part, p.Data = p.Data[:size], p.Data[size:]
	return part
}
