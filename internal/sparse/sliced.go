package sparse

import (
	"slices"

	"github.com/matsketch/matsketch/internal/memory"
	"github.com/matsketch/matsketch/internal/parallel"
	"github.com/matsketch/matsketch/internal/simd"
)

const (
	pieceLength = 64      // longer rows are cut, so that one of them cannot make much padding
	windowWork  = 1 << 14 // entries, at which a window ends
	windowRows  = 1 << 10
	batch       = 32 // slices in one call of the kernel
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

	team   parallel.Team
	dst, x []float64
	alpha  float64
	sums   [][batch * simd.SliceRows]float64 // for each worker
}

// A window starts at a slice and at an entry, and ends where the next starts.
type window struct{ slice, entry int }

type piece struct{ row, start, length int32 }

func newSliced(p Pattern, source []int32) *sliced {
	room := len(p.Index) + len(p.Index)/16 + 8*pieceLength
	s := &sliced{windows: []window{{}}, index: make([]int32, 0, room), source: make([]int32, 0, room)}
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
			pieces, byLength[length] = append(pieces, byLength[length]...), byLength[length][:0]
		}
		for slice := range slices.Chunk(pieces, simd.SliceRows) {
			s.addSlice(slice, p.Index, source)
		}
		s.windows, pieces, first = append(s.windows, window{len(s.lengths), len(s.index)}), pieces[:0], i+1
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
				if column = index[from]; source != nil {
					from = source[from]
				}
			}
			s.index, s.source = append(s.index, column), append(s.source, from)
		}
	}
}

func (s *sliced) load(given []float64) {
	values := s.values[:len(s.source)]
	for e, from := range s.source {
		if from >= 0 {
			values[e] = given[from]
		}
	}
}

func (s *sliced) mulAdd(dst []float64, alpha float64, x []float64) {
	s.dst, s.alpha, s.x = dst, alpha, x
	workers := min(parallel.Threads(), 1+len(s.index)/taskWork)
	if len(s.sums) < workers {
		s.sums = make([][batch * simd.SliceRows]float64, workers)
	}
	s.team.Run(workers, len(s.windows)-1, s)
}

// Do multiplies by one window.
func (s *sliced) Do(worker, task int) {
	from, to, dst, alpha, sums := s.windows[task], s.windows[task+1], s.dst, s.alpha, &s.sums[worker]
	for ; from.slice < to.slice; from.slice += batch {
		lengths := s.lengths[from.slice:min(from.slice+batch, to.slice)]
		simd.Active.SliceSums(sums[:], s.x, s.index[from.entry:], s.values[from.entry:], lengths)
		for l, row := range s.rows[from.slice*simd.SliceRows:][:len(lengths)*simd.SliceRows] {
			dst[row] += alpha * sums[l%len(sums)]
		}
		for _, length := range lengths {
			from.entry += simd.SliceRows * int(length)
		}
	}
}
