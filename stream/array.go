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
	typed   bool // its numbers are passed on in their own type
	memory  int  // see [Options.Memory]
}

func (r *Reader) isNPY() bool { return r.src.HasPrefix(npy.Magic[:2]) }

// An npyDecoder can also read a given number of snapshots, to keep in step with other arrays.
type npyDecoder interface {
	decoder
	array() *arrayDecoder
	batchRows() int
	read(v *vectors, rows int) error
}

func (r *Reader) newNPY() (decoder, error) {
	h, err := npy.ReadHeader(r.src)
	if err != nil {
		return nil, source.Unexpected(err)
	}
	r.joined.add(h.Shape)
	return r.newNPYBody(h, &r.whole)
}

// newNPYBody reads what follows a header. An array in Fortran order is kept in whole.
func (r *Reader) newNPYBody(h npy.Header, whole *source.Buffer) (npyDecoder, error) {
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
		return r.newFortran(d, whole)
	}
	return d, nil
}

func (r *Reader) newArray(h npy.Header) (*arrayDecoder, error) {
	d := &arrayDecoder{src: r.src, header: h, form: r.options.snapshotForm(), width: product(h.Shape[1:]), left: h.Shape[0]}
	d.layout = plainLayout(d.form, h.Type.Name(h.Complex), h.Shape[1:])
	d.typed = r.options.Snapshots && r.options.Typed && hasRawType(h.Type, h.Complex)
	d.memory = int(r.options.Memory)
	if d.width == 0 {
		return nil, fmt.Errorf("the array has the shape %v, so its snapshots hold no numbers", h.Shape)
	}
	if size := d.rowBytes(); size > r.limits.Batch {
		return nil, fmt.Errorf("%w: one snapshot takes %v, above the limit of %v", ErrTooLarge, memory.Size(size), memory.Size(r.limits.Batch))
	}
	return d, nil
}

func product(shape []int) int { return sketch.Variable{Shape: shape}.Width() }

func (d *arrayDecoder) array() *arrayDecoder { return d }

func (d *arrayDecoder) isStacked() bool { return d.stacked }

func (d *arrayDecoder) rowBytes() int { return d.width * d.header.ItemSize() }

func (d *arrayDecoder) describe() Description {
	return describeBlock(d.form, d.header.Complex, d.header.Shape[0], d.header.Shape[1:])
}

// heldRowBytes returns the size of a snapshot as it is passed on.
func (d *arrayDecoder) heldRowBytes() int {
	if d.typed {
		return d.rowBytes()
	}
	return d.rowBytes() / d.header.Type.Size * 8
}

// batchRows returns how many snapshots to take at once from a file.
func (d *arrayDecoder) batchRows() int {
	held := d.heldRowBytes()
	rows := min(maxBatchRows, 1<<bits.Len(uint(batchBytes/held))/2)
	if d.memory == 0 {
		rows = max(rows, panelRows)
	}
	return max(1, min(rows, maxBatchBytes/held, d.left))
}

// begin says what kind of batch b is.
func (d *arrayDecoder) begin(b *batch) {
	b.form = d.form
	b.layout = d.layout
	b.divisible = true
}

func (d *arrayDecoder) next(b *batch) error {
	d.begin(b)
	if d.left == 0 {
		return io.EOF
	}
	if _, err := d.src.Peek(1); errors.Is(err, io.EOF) && d.left > uncounted/2 {
		return errUncounted
	} else if err != nil {
		return source.Unexpected(err)
	}
	rows := max(1, min(d.batchRows(), int(d.src.Ready())/d.rowBytes()))
	data, err := d.src.Take(&b.a.buffer, rows*d.rowBytes())
	rows = len(data) / d.rowBytes()
	if rows == 0 {
		return err // if there are whole rows, the next call meets it again
	}
	b.len = rows
	return d.deliver(&b.a, data[:rows*d.rowBytes()])
}

func (d *arrayDecoder) read(v *vectors, rows int) error {
	data, err := d.src.Take(&v.buffer, rows*d.rowBytes())
	if err != nil {
		return err
	}
	return d.deliver(v, data)
}

// deliver fills v with whole snapshots in C order.
func (d *arrayDecoder) deliver(v *vectors, data []byte) error {
	v.complex = d.header.Complex
	v.width = d.width
	d.left -= len(data) / d.rowBytes()
	if d.typed {
		return v.setRaw(d.header.Type, data)
	}
	v.values = d.header.Type.Floats(&v.scratch, data)
	return nil
}
