package ordered

// transposeBand is how many rows of the source are read together. More of them fill longer
// runs of the destination, but evict each other from the cache.
const transposeBand = 32

// Transpose sets dst(j, i) = src(i, j), with src rows × cols. The two do not overlap.
func Transpose[T Float](dst, src Matrix[T], rows, cols int) {
	size := sizeOf[T]()
	side := squareBytes / size
	if !accelerated || rows < side || cols < side {
		transposeEach(dst, src, rows, cols)
		return
	}
	dst.mustHold(cols, rows)
	src.mustHold(rows, cols)
	// The last squares of a row or a column overlap the ones before.
	for done := 0; done < rows; {
		i := min(done, rows-side)
		squares := min(transposeBand, rows-i) / side
		for j := 0; j < cols; j += side {
			j := min(j, cols-side)
			to, from := address(dst.Data[j*dst.Stride+i:]), address(src.Data[i*src.Stride+j:])
			if size == 4 {
				transpose32(to, dst.Stride*size, from, src.Stride*size, squares)
			} else {
				transpose64(to, dst.Stride*size, from, src.Stride*size, squares)
			}
		}
		done = i + squares*side
	}
}

func transposeEach[T Float](dst, src Matrix[T], rows, cols int) {
	for first := 0; first < rows; first += transposeBand {
		band := min(transposeBand, rows-first)
		for j := range cols {
			run := dst.Data[j*dst.Stride+first:][:band]
			for i := range run {
				run[i] = src.Data[(first+i)*src.Stride+j]
			}
		}
	}
}
