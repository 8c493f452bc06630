package simd

import "unsafe"

const (
	// SliceRows is the number of rows in a slice of a sparse matrix.
	SliceRows = 8
	// ThinStep divides the width of a thin matrix.
	ThinStep = 4

	panelSteps = 12 // of a thin matrix's row, held in registers at once
)

// SliceSums multiplies x by slices of SliceRows sparse rows, and gives dst a sum for each
// row. The rows of slice s have lengths[s] > 0 entries, which are interleaved in index and
// values. The caller vouches that x has the entries named.
func (s *Kernels) SliceSums(dst, x []float64, index []int32, values []float64, lengths []int32) {
	if len(lengths) > 0 {
		_ = dst[SliceRows*len(lengths)-1]
		s.sliceSums(&dst[0], &x[0], &index[0], &values[0], &lengths[0], len(lengths))
	}
}

// Gather computes dst += alpha·A·x, for thin matrices of a width. Row i of A has the entries
// starts[i] to starts[i+1]−1 of index and values. The caller vouches that x has the rows named.
func (s *Kernels) Gather(dst, x []float64, width int, starts, index []int32, values []float64, alpha float64) {
	if n := len(starts) - 1; starts[n] > starts[0] {
		_, _, _ = dst[n*width-1], index[starts[n]-1], values[starts[n]-1]
		for at := 0; at < width; {
			steps := panel(width - at)
			s.gather(&dst[at], &x[at], width, steps, &starts[0], &index[0], &values[0], n, far(x, index), alpha)
			at += ThinStep * steps
		}
	}
}

// Sample adds to dst[e] the product of row i of a and row index[e] of x, for each e from
// starts[i] to starts[i+1]−1. The caller vouches that x has the rows named.
func (s *Kernels) Sample(dst, a, x []float64, width int, starts, index []int32) {
	if n := len(starts) - 1; starts[n] > starts[0] {
		_, _, _ = a[n*width-1], index[starts[n]-1], dst[starts[n]-1]
		for at := 0; at < width; {
			steps := panel(width - at)
			s.sample(&dst[0], &a[at], &x[at], width, steps, &starts[0], &index[0], n)
			at += ThinStep * steps
		}
	}
}

// far returns the number of entries for which a kernel prefetches rows of x: none if x fits the cache.
func far(x []float64, index []int32) int {
	const entriesAhead, cachedValues = 12, 1 << 20
	if len(x) < cachedValues {
		return 0
	}
	return len(index) - entriesAhead
}

// panel returns the steps in the first of the fewest equal panels that cover a width.
func panel(width int) int {
	if width <= ThinStep*panelSteps {
		return width / ThinStep
	}
	return width / ThinStep / ((width/ThinStep + panelSteps - 1) / panelSteps)
}

// element returns the address of element i of an array.
func element[E any](first *E, i int) *E {
	return (*E)(unsafe.Add(unsafe.Pointer(first), uintptr(i)*unsafe.Sizeof(*first)))
}

func sliceSumsGo(dst, x *float64, index *int32, values *float64, lengths *int32, n int) {
	at := 0
	for slice, length := range unsafe.Slice(lengths, n) {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for end := at + SliceRows*int(length); at < end; at += SliceRows {
			j, a := (*[SliceRows]int32)(unsafe.Pointer(element(index, at))), (*[SliceRows]float64)(unsafe.Pointer(element(values, at)))
			term := func(l int) float64 { return a[l] * *element(x, int(j[l])) }
			s0, s1, s2, s3 = s0+term(0), s1+term(1), s2+term(2), s3+term(3)
			s4, s5, s6, s7 = s4+term(4), s5+term(5), s6+term(6), s7+term(7)
		}
		*(*[SliceRows]float64)(unsafe.Pointer(element(dst, SliceRows*slice))) = [SliceRows]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

func gatherGo(dst, x *float64, ld, steps int, starts, index *int32, values *float64, n, _ int, alpha float64) {
	for i := range n {
		for at := 0; at < ThinStep*steps; at += ThinStep {
			var s0, s1, s2, s3 float64
			for e := int(*element(starts, i)); e < int(*element(starts, i+1)); e++ {
				a, row := *element(values, e), (*[ThinStep]float64)(unsafe.Pointer(element(x, int(*element(index, e))*ld+at)))
				s0, s1, s2, s3 = s0+a*row[0], s1+a*row[1], s2+a*row[2], s3+a*row[3]
			}
			out := (*[ThinStep]float64)(unsafe.Pointer(element(dst, i*ld+at)))
			out[0], out[1], out[2], out[3] = out[0]+alpha*s0, out[1]+alpha*s1, out[2]+alpha*s2, out[3]+alpha*s3
		}
	}
}

func sampleGo(dst, a, x *float64, ld, steps int, starts, index *int32, n int) {
	for i := range n {
		for e := int(*element(starts, i)); e < int(*element(starts, i+1)); e++ {
			*element(dst, e) += dotGo(element(a, i*ld), element(x, int(*element(index, e))*ld), ThinStep*steps)
		}
	}
}
