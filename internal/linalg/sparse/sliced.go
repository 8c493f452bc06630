package sparse

import (
	"slices"
	"sync"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	pieceLength = 64      // longer rows are cut, so that one of them cannot make much padding
	windowWork  = 1 << 12 // entries, at which a window ends
	windowRows  = 1 << 10 // or rows; larger windows pad less, but scatter their sums further
	batch       = 32      // slices in one call of the kernel
)

// sliced is the layout for products with a vector. Within a window of rows, pieces of
// rows are sorted by length and interleaved eight at a time. The kernel then has eight
// independent sums, and hardly a branch that it cannot predict.
type sliced struct {
	windows []window
	lengths []int32 // of each slice
	rows    []int32 // of each piece
	index   []int32
	values  []float64
	source  []int32 // of each value, or −1 for padding
}

// A window starts at a slice and at an entry, and ends where the next starts.
type window struct{ slice, entry int }

type piece struct{ row, start, length int32 }

func newSliced(p Pattern, source []int32) *sliced {
	room := len(p.Index) + len(p.Index)/16 + 8*pieceLength
	s := &sliced{windows: []window{{}}, index: memory.Make[int32](room)[:0], source: memory.Make[int32](room)[:0]}
	var byLength [pieceLength + 1][]piece
	var pieces []piece
	for i, first := 0, 0; i < p.Rows(); i++ {
		for e := p.Starts[i]; e < p.Starts[i+1]; e += pieceLength {
			length := min(pieceLength, p.Starts[i+1]-e)
			byLength[length] = append(byLength[length], piece{int32(i), e, length})
		}
		if i+1 < p.Rows() && i+1-first < windowRows && p.Starts[i+1]-p.Starts[first] < windowWork {
			continue
		}
		for length := pieceLength; length > 0; length-- {
			pieces = append(pieces, byLength[length]...)
			byLength[length] = byLength[length][:0]
		}
		for slice := range slices.Chunk(pieces, simd.SliceRows) {
			s.addSlice(slice, p.Index, source)
		}
		s.windows = append(s.windows, window{len(s.lengths), len(s.index)})
		pieces = pieces[:0]
		first = i + 1
	}
	s.values = memory.Make[float64](len(s.index))
	return s
}

// addSlice interleaves pieces of which the first is the longest.
func (s *sliced) addSlice(pieces []piece, index, source []int32) {
	s.lengths = append(s.lengths, pieces[0].length)
	for l := range simd.SliceRows {
		s.rows = append(s.rows, pieces[min(l, len(pieces)-1)].row)
	}
	for step := range pieces[0].length {
		for l := range simd.SliceRows {
			column, from := index[pieces[0].start], int32(-1)
			if l < len(pieces) && step < pieces[l].length {
				from = pieces[l].start + step
				column = index[from]
				if source != nil {
					from = source[from]
				}
			}
			s.index = append(s.index, column)
			s.source = append(s.source, from)
		}
	}
}

func (s *sliced) load(given []float64) {
	s.eachRun(func(from, to int) {
		source := s.source[s.windows[from].entry:s.windows[to].entry]
		values := s.values[s.windows[from].entry:][:len(source)]
		for e, at := range source {
			if at >= 0 {
				values[e] = given[at]
			}
		}
	})
}

// sumBuffers are not on the stack, which the call of a kernel would move to the heap.
var sumBuffers = sync.Pool{New: func() any { return new([batch * simd.SliceRows]float64) }}

func (s *sliced) mulAdd(dst []float64, alpha float64, x []float64) {
	s.eachRun(func(from, to int) {
		sums := sumBuffers.Get().(*[batch * simd.SliceRows]float64)
		s.mulAddRun(dst, alpha, x, s.windows[from], s.windows[to], sums)
		sumBuffers.Put(sums)
	})
}

// eachRun calls do on runs of windows, on all threads.
func (s *sliced) eachRun(do func(from, to int)) {
	windows := len(s.windows) - 1
	tasks := max(1, min(windows, len(s.index)/(2*windowWork), parallel.MaxSpinningTasks))
	parallel.ForSpinning(tasks, func(task int) { do(task*windows/tasks, (task+1)*windows/tasks) })
}

func (s *sliced) mulAddRun(dst []float64, alpha float64, x []float64, from, to window, sums *[batch * simd.SliceRows]float64) {
	for ; from.slice < to.slice; from.slice += batch {
		lengths := s.lengths[from.slice:min(from.slice+batch, to.slice)]
		simd.Active.SliceSums(sums[:], x, s.index[from.entry:], s.values[from.entry:], lengths)
		for l, row := range s.rows[from.slice*simd.SliceRows:][:len(lengths)*simd.SliceRows] {
			dst[row] += alpha * sums[l%len(sums)]
		}
		for _, length := range lengths {
			from.entry += simd.SliceRows * int(length)
		}
	}
}
