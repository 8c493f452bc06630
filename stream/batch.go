package stream

import (
	"hash/crc32"
	"math"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/sketch"
)

// form is the kind of update that a batch holds.
type form int

const (
	rowsForm form = iota
	columnsForm
	rankOneForm
	entriesForm
)

func (f form) noun() string { return [...]string{"row", "column", "row", "row"}[f] }

// snapshotForm returns what the snapshots of an array or a plain table are.
func (o Options) snapshotForm() form {
	if o.ByColumns {
		return columnsForm
	}
	return rowsForm
}

// vectors are one vector for each record, end to end.
type vectors struct {
	values  []float64 // real and imaginary parts interleaved, if complex
	complex bool
	width   int   // of every vector, if bounds is empty
	bounds  []int // otherwise vector r is numbers bounds[r] to bounds[r+1]−1

	// Under [Options.Typed], raw may stand in for values, as in [sketch.Snapshots].
	raw     []byte
	rawType numeric.Type
	nulls   []bool

	scratch, promoted []float64
	rawScratch        []byte
	buffer            source.Buffer // of an array
}

func (v *vectors) start(r int) int {
	if len(v.bounds) == 0 {
		return r * v.width
	}
	return v.bounds[r]
}

func (v *vectors) length(r int) int { return v.start(r+1) - v.start(r) }

// An optional is a column that a batch may lack. It keeps its memory when it does.
type optional[E memory.Number] struct {
	values  []E
	present bool
}

func (o *optional[E]) fill(n int) []E {
	o.values, o.present = memory.Resize(o.values, n), true
	return o.values
}

func (o *optional[E]) push(value E) {
	if !o.present {
		o.values, o.present = o.values[:0], true
	}
	o.values = append(o.values, value)
}

func (o *optional[E]) slice(from, to int) []E {
	if !o.present {
		return nil
	}
	return o.values[from:to]
}

// A batch is some records, as a rule in float64, whatever their format was. It owns the
// memory they lie in, and is filled again and again.
type batch struct {
	form          form
	len           int
	a, b          vectors // the vectors, or u and v
	hasV          bool
	index, offset optional[int] // or i and j
	eta, nu       optional[float64]

	// For snapshots: the variables after a, and the attributes.
	layout *sketch.Layout
	more   []vectors
	cells  [][][]byte

	// divisible says that the records came one by one and were only gathered
	// here, so a bad one does not spoil the others.
	divisible bool
	bad       *sketch.RecordError // found while decoding; in a divisible batch it is the last
	place     position
	lostIndex bool  // the fault is in the indices
	lines     []int // of each record, if they came from text
	size      int64 // bytes of input

	lastText *text.Lines // see [Reader.lastText]
	unended  int         // so many records at the end come from a line that has no ending
	cutShort bool        // and the last is bad because it stops inside a number

	arrow arrowipc.Batch
	part  vectors // one column of several
}

func (b *batch) reset() {
	b.len = 0
	b.hasV = false
	b.bad = nil
	b.divisible = false
	b.lostIndex = false
	b.unended, b.cutShort = 0, false
	b.index.present, b.offset.present, b.eta.present, b.nu.present = false, false, false, false
	b.b.bounds = b.b.bounds[:0]
	b.lines = b.lines[:0]
	for i := range 1 + len(b.more) {
		v := b.variable(i)
		v.raw, v.nulls, v.bounds = nil, nil, v.bounds[:0]
	}
}

// heldBytes returns about the memory that the batch takes.
func (b *batch) heldBytes() int64 {
	passed, copied := 8*len(b.b.values), 0
	for i := range 1 + len(b.more) {
		v := b.variable(i)
		passed += 8*len(v.values) + len(v.raw)
		copied += len(v.rawScratch)
	}
	return max(1, b.size+int64(copied), int64(passed))
}

// fingerprint returns a checksum of the first record, which is never 0.
func (b *batch) fingerprint() uint32 {
	if b.bad != nil && (!b.divisible || b.len == 1) {
		return 1
	}
	return b.a.checksum(b.a.length(0)*partsOf(b.a.complex)) | 1
}

// checksum returns that of the first numbers as float64, whatever type they are held in.
func (v *vectors) checksum(count int) (sum uint32) {
	if v.raw == nil {
		return crc32.ChecksumIEEE(memory.View[byte](v.values[:count]))
	}
	const piece = 1 << 12
	buffer := make([]float64, piece)
	for from := 0; from < count; from += piece {
		values := buffer[:min(piece, count-from)]
		v.rawType.Convert(values, v.raw[from*v.rawType.Size:])
		for i := 0; v.nulls != nil && i < len(values); i++ {
			if v.nulls[from+i] {
				values[i] = math.NaN()
			}
		}
		sum = crc32.Update(sum, crc32.IEEETable, memory.View[byte](values))
	}
	return sum
}

// release gives up the parts of a file that the batch has mapped.
func (b *batch) release() {
	b.arrow.Release()
	b.a.buffer.Release()
}

// runEnd returns the first record after from whose vector has another length.
func (v *vectors) runEnd(from, to int) int {
	for r := from + 1; r < to && len(v.bounds) > 0; r++ {
		if v.length(r) != v.length(from) {
			return r
		}
	}
	return to
}
