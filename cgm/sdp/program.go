package sdp

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/sdpa"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// An Entry is the Value of matrix F_Matrix at (Row, Col) and at (Col, Row), counted from 0.
type Entry = struct {
	Matrix, Row, Col int32
	Value            float64
}

// A Program is over one matrix X of a Size. Where the data are block diagonal, the diagonal
// blocks of X are the answer and the rest means nothing.
type Program struct {
	Size    int
	C       []float64 // C[i−1] belongs to Fᵢ
	Entries []Entry   // each place once
	// Trace, if not zero, adds the constraint tr X ≤ Trace.
	Trace float64
	// Blocks are the sizes that a file gave, negative for a diagonal block. Solve does not use them.
	Blocks []int
}

// Read reads the SDPA sparse format, which may be compressed.
func Read(r io.Reader) (*Program, error) {
	src, err := source.New(r, nil).Decompressed()
	if err != nil {
		return nil, err
	}
	lines, err := text.Open(src)
	if err != nil {
		return nil, err
	}
	f, err := sdpa.Read(lines)
	if err != nil {
		return nil, err
	}
	return &Program{Size: f.Size, C: f.C, Entries: f.Entries, Blocks: f.Blocks}, nil
}

// sortedEntries checks the program, and returns its nonzero entries in the upper triangle and in order.
func (p *Program) sortedEntries() ([]Entry, error) {
	const bytesPerRow = 200 // the least that any method takes
	if err := memory.Afford(bytesPerRow*float64(p.Size), fmt.Sprintf("a matrix of size %d", p.Size)); err != nil {
		return nil, err
	}
	if p.Size < 1 || !(p.Trace >= 0) || math.IsNaN(0*vector.Dot(p.C, make([]float64, len(p.C)))) {
		return nil, fmt.Errorf("%w: the size must be positive, the trace not negative, and c finite", cgm.ErrOptions)
	}
	data := make([]Entry, 0, len(p.Entries))
	for _, e := range p.Entries {
		e.Row, e.Col = min(e.Row, e.Col), max(e.Row, e.Col)
		if e.Row < 0 || int(e.Col) >= p.Size || e.Matrix < 0 || int(e.Matrix) > len(p.C) || math.IsNaN(0*e.Value) {
			return nil, fmt.Errorf("%w: the entry %+v is out of range", cgm.ErrOptions, e)
		}
		if e.Value != 0 {
			data = append(data, e)
		}
	}
	slices.SortFunc(data, sdpa.Compare)
	for i := 1; i < len(data); i++ {
		if sdpa.Compare(data[i-1], data[i]) == 0 {
			return nil, fmt.Errorf("%w: the entry %+v is given twice", cgm.ErrOptions, data[i])
		}
	}
	return data, nil
}
