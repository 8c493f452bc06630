package stream

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/sketch"
)

// A file is taken in batches of whole panels of the sketch, which it then need
// not copy. A pipe is taken as it comes, so that no row waits for a later one.
const (
	panelRows     = 64        // fewer rows would be copied into a panel
	maxBatchRows  = 2048      // more short rows would save little, and delay the first batch
	batchBytes    = 4 << 20   // larger batches are handed over less often, and fit the cache less well
	maxBatchBytes = 128 << 20 // beyond it, memory counts for more than whole panels
)

// uncounted stands for the number of snapshots in an input that does not tell it.
const uncounted = math.MaxInt

// errUncounted is the end of a format that has no way to say that it is complete.
var errUncounted = errors.New("the input has ended")

// arrayDecoder reads snapshots that lie end to end in binary.
type arrayDecoder struct {
	src     *source.Reader
	header  npy.Header
	form    form
	width   int // numbers in a snapshot
	layout  *sketch.Layout
	left    int  // snapshots
	stacked bool // the whole array is one snapshot
}

func (r *Reader) isNPY() bool { return r.src.HasPrefix(npy.Magic[:2]) }

func (r *Reader) newNPY() (decoder, error) {
	h, err := npy.ReadHeader(r.src)
	if err != nil {
		return nil, source.Unexpected(err)
	}
	r.joined.add(h.Shape)
	if r.options.Stack {
		h.Shape = append([]int{1}, h.Shape...)
	}
	if len(h.Shape) == 0 {
		return nil, errors.New("the array is a single number, not a matrix")
	}
	d, err := r.newArray(h)
	if err != nil {
		return nil, err
	}
	d.stacked = r.options.Stack
	if h.Fortran && len(h.Shape) > 1 {
		return r.newFortran(d)
	}
	return d, nil
}

func (r *Reader) newArray(h npy.Header) (*arrayDecoder, error) {
	d := &arrayDecoder{src: r.src, header: h, form: r.options.snapshotForm(), width: product(h.Shape[1:]), left: h.Shape[0]}
	d.layout = plainLayout(d.form, h.Type.Name(h.Complex), h.Shape[1:])
	if d.width == 0 {
		return nil, fmt.Errorf("the array has the shape %v, so its snapshots hold no numbers", h.Shape)
	}
	if size := d.rowBytes(); size > r.limits.Batch {
		return nil, fmt.Errorf("%w: one snapshot takes %v, above the limit of %v", ErrTooLarge, memory.Size(size), memory.Size(r.limits.Batch))
	}
	return d, nil
}

func product(shape []int) int { return sketch.Variable{Shape: shape}.Width() }

func (d *arrayDecoder) isStacked() bool { return d.stacked }

func (d *arrayDecoder) rowBytes() int { return d.width * d.header.ItemSize() }

func (d *arrayDecoder) describe() Description {
	return describeBlock(d.form, d.header.Complex, d.header.Shape[0], d.header.Shape[1:])
}

// batchRows returns how many snapshots to take at once from a file.
func (d *arrayDecoder) batchRows() int {
	decoded := d.rowBytes() / d.header.Type.Size * 8
	rows := min(maxBatchRows, max(panelRows, 1<<bits.Len(uint(batchBytes/decoded))/2))
	return max(1, min(rows, maxBatchBytes/decoded, d.left))
}

func (d *arrayDecoder) next(b *batch) error {
	b.form = d.form
	b.layout = d.layout
	b.divisible = true
	if d.left == 0 {
		return io.EOF
	}
	if _, err := d.src.Peek(1); errors.Is(err, io.EOF) && d.left > uncounted/2 {
		return errUncounted
	} else if err != nil {
		return source.Unexpected(err)
	}
	rows := max(1, min(d.batchRows(), int(d.src.Ready())/d.rowBytes()))
	data, err := d.src.Take(&b.buffer, rows*d.rowBytes())
	rows = len(data) / d.rowBytes()
	if rows == 0 {
		return err // if there are whole rows, the next call meets it again
	}
	d.deliver(b, data[:rows*d.rowBytes()])
	return nil
}

func (d *arrayDecoder) deliver(b *batch, data []byte) {
	b.len = len(data) / d.rowBytes()
	b.a.values = d.header.Type.Floats(&b.a.scratch, data)
	b.a.complex = d.header.Complex
	b.a.width = d.width
	d.left -= b.len
}
