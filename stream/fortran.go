package stream

import (
	"fmt"
	"io"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
	"github.com/matsketch/matsketch/internal/sys/source"
)

const (
	// stripWidth is how many neighbours on the last axis are moved together. More fill the
	// lines of the cache that are written, and read from more places at once.
	stripWidth = 16
	// stripsPerTask trades the cost of starting a task against an even share for each thread.
	stripsPerTask = 64
	// sweepBytes of a mapped array are read before its pages are given back. More
	// stay resident, and fewer cost more calls.
	sweepBytes = 16 << 20
)

// fortranDecoder reads an array whose first index varies fastest. Each snapshot
// is spread over all its bytes, so they are mapped, or else held in memory.
type fortranDecoder struct {
	*arrayDecoder
	data  []byte
	whole *source.Buffer // of the data
	evict bool           // it is too large to stay resident
}

func (r *Reader) newFortran(d *arrayDecoder, whole *source.Buffer) (_ *fortranDecoder, err error) {
	size := d.left * d.rowBytes()
	f := &fortranDecoder{arrayDecoder: d, whole: whole, evict: d.memory > 0 && size > d.memory/3}
	if f.evict {
		f.data, err = d.src.MapLazily(whole, size)
	} else {
		f.data = d.src.Map(whole, size)
	}
	switch {
	case f.data != nil || err != nil:
	case size > r.limits.Batch:
		err = fmt.Errorf("%w: an array in Fortran order is held whole unless it is a plain file, and this takes %v", ErrTooLarge, memory.Size(size))
	default:
		f.data, err = d.src.Take(whole, size)
	}
	return f, err
}

// batchRows is as many as the memory allows, since each batch passes over the whole array.
func (d *fortranDecoder) batchRows() int {
	if d.memory == 0 {
		return d.arrayDecoder.batchRows()
	}
	return max(1, min(d.left, maxBatchRows, min(maxBatchBytes, d.memory/3)/d.heldRowBytes()))
}

func (d *fortranDecoder) next(b *batch) error {
	d.begin(b)
	if d.left == 0 {
		return io.EOF
	}
	b.len = d.batchRows()
	return d.read(&b.a, b.len)
}

func (d *fortranDecoder) read(v *vectors, rows int) (err error) {
	v.rawScratch, err = memory.TryResize(v.rawScratch, rows*d.rowBytes())
	if err != nil {
		return err
	}
	total, last := d.header.Shape[0], d.header.Shape[len(d.header.Shape)-1]
	strips := (last + stripWidth - 1) / stripWidth * (d.width / last)
	sweep := strips
	if d.evict {
		sweep = max(1, sweepBytes/(stripWidth*total*d.header.ItemSize()))
	}
	for start := 0; start < strips; start += sweep {
		parallel.Ranges(min(sweep, strips-start), stripsPerTask, func(from, to int) {
			for strip := start + from; strip < start+to; strip++ {
				d.moveStrip(v.rawScratch, strip, total-d.left, rows)
			}
		})
		if d.evict {
			d.whole.Evict()
		}
	}
	return d.deliver(v, v.rawScratch)
}

// moveStrip copies one strip of some snapshots to its place in C order. A line of a snapshot
// runs along the last axis, and strips are numbered with the lines in the array's own order.
func (d *fortranDecoder) moveStrip(dst []byte, strip, first, rows int) {
	shape, size := d.header.Shape, d.header.ItemSize()
	total, last := shape[0], shape[len(shape)-1]
	lines := d.width / last
	line, along := strip%lines, strip/lines*stripWidth
	src := d.data[((along*lines+line)*total+first)*size:]
	dst = dst[(cIndex(line, shape[1:len(shape)-1])*last+along)*size:]
	length := min(stripWidth, last-along) * size
	for r := range rows {
		copyStrided(dst[r*d.width*size:][:length], src[r*size:], size, lines*total*size)
	}
}

// copyStrided fills dst with items of a size, which lie a stride apart in src.
func copyStrided(dst, src []byte, size, stride int) {
	switch size {
	case 4:
		for to, from := 0, 0; to < len(dst); to, from = to+4, from+stride {
			*(*[4]byte)(dst[to:]) = [4]byte(src[from:])
		}
	case 8:
		for to, from := 0, 0; to < len(dst); to, from = to+8, from+stride {
			*(*[8]byte)(dst[to:]) = [8]byte(src[from:])
		}
	default:
		for to, from := 0, 0; to < len(dst); to, from = to+size, from+stride {
			copy(dst[to:to+size], src[from:])
		}
	}
}

// cIndex turns a flat index in Fortran order into the same element's in C order.
func cIndex(flat int, shape []int) (index int) {
	for _, size := range shape {
		index, flat = index*size+flat%size, flat/size
	}
	return index
}
