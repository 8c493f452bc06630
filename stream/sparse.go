package stream

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/sparsenpz"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// sparsePrefix returns the prefix of the arrays of the sparse matrix that is meant, if one is:
// that of save_npz, or NAME_ for the matrix that is named or is the only one.
func (r *Reader) sparsePrefix(arrays *npy.Archive) (prefix string, ok bool) {
	switch chosen := r.options.Columns; {
	case len(chosen) == 1:
		return chosen[0] + "_", !arrays.Has(chosen[0]) && sparsenpz.Recognise(arrays, chosen[0]+"_")
	case chosen != nil:
		return "", false
	}
	names := arrays.Names()
	for _, name := range names {
		prefix, ok = strings.CutSuffix(name, "shape")
		isOther := func(name string) bool { return !strings.HasPrefix(name, prefix) }
		if ok && !slices.ContainsFunc(names, isOther) && sparsenpz.Recognise(arrays, prefix) {
			return prefix, true
		}
	}
	return "", false
}

// sparseDecoder reads a SciPy sparse matrix as entries.
type sparseDecoder struct {
	matrix  *sparsenpz.Matrix
	control *source.Control
	pull    func() ([]sparsenpz.Entry, error, bool)
	form    form // what its rows are in X
}

func (r *Reader) newSparse(arrays *npy.Archive, prefix string) (decoder, error) {
	m, err := sparsenpz.Open(arrays, prefix)
	if err != nil {
		return nil, err
	}
	pull, stop := iter.Pull2(m.Runs())
	r.releases = append(r.releases, stop)
	r.src = source.New(strings.NewReader(""), nil) // nothing follows the matrix
	d := &sparseDecoder{matrix: m, control: &r.control, pull: pull, form: r.options.snapshotForm()}
	if !r.options.Snapshots {
		if len(r.pending) == 0 && r.inputCount > 1 {
			r.warn("sparse matrices in several inputs add up; to have their rows in turn, join them with scipy.sparse.vstack")
		}
		return d, nil
	}
	if m.Format != "csr" {
		return nil, fmt.Errorf("%w, but a sparse matrix in the format %s does not list its rows in order, as one saved after tocsr() does", ErrNotSnapshots, m.Format)
	}
	header := m.Data
	header.Shape = []int{m.Rows, m.Cols}
	rows, err := r.newArray(header)
	return &sparseRowDecoder{arrayDecoder: rows, entries: d}, err
}

func (d *sparseDecoder) describe() Description {
	described := Description{Complex: d.matrix.Data.Complex, Rows: d.matrix.Rows, Cols: d.matrix.Cols, Entries: true}
	if d.form == columnsForm {
		described.Rows, described.Cols = described.Cols, described.Rows
	}
	return described
}

// nextRun returns some entries, or io.EOF.
func (d *sparseDecoder) nextRun() ([]sparsenpz.Entry, error) {
	if d.control.Stopped.Load() {
		return nil, source.ErrStopped
	}
	run, err, ok := d.pull()
	if !ok {
		return nil, io.EOF
	}
	return run, err
}

func (d *sparseDecoder) next(b *batch) error {
	b.form = entriesForm
	b.divisible = true
	run, err := d.nextRun()
	if err != nil {
		return err
	}
	rows, cols := b.index.fill(len(run)), b.offset.fill(len(run))
	if d.form == columnsForm {
		rows, cols = cols, rows
	}
	a := &b.a
	a.complex = d.matrix.Data.Complex
	a.width = 1
	a.scratch = a.scratch[:0]
	for k, e := range run {
		rows[k], cols[k] = e.Row, e.Col
		a.scratch = append(a.scratch, real(e.Value))
		if a.complex {
			a.scratch = append(a.scratch, imag(e.Value))
		}
	}
	a.values = a.scratch
	b.len = len(run)
	return nil
}

// sparseRowDecoder reads a CSR matrix as whole rows, with their zeros.
type sparseRowDecoder struct {
	*arrayDecoder
	entries *sparseDecoder
	run     []sparsenpz.Entry
	ended   error
}

func (d *sparseRowDecoder) next(b *batch) error {
	d.begin(b)
	if d.left == 0 {
		return io.EOF
	}
	first, rows, parts := d.header.Shape[0]-d.left, d.batchRows(), partsOf(d.header.Complex)
	a := &b.a
	var err error
	a.scratch, err = memory.TryResize(a.scratch, rows*d.width*parts)
	if err != nil {
		return err
	}
	clear(a.scratch)
	for d.ended == nil && (len(d.run) == 0 || d.run[0].Row < first+rows) {
		if len(d.run) == 0 {
			d.run, d.ended = d.entries.nextRun()
			continue
		}
		e := d.run[0]
		d.run = d.run[1:]
		if d.typed && d.header.Type.Size == 8 && math.Abs(real(e.Value)) >= 1<<53 {
			return errors.New("a sparse matrix cannot keep all digits of integers from 2⁵³ on; save it as a dense array, or as floats")
		}
		at := ((e.Row-first)*d.width + e.Col) * parts
		a.scratch[at] += real(e.Value)
		if d.header.Complex {
			a.scratch[at+1] += imag(e.Value)
		}
	}
	if d.ended != nil && !errors.Is(d.ended, io.EOF) {
		return d.ended
	}
	a.values = a.scratch
	a.complex = d.header.Complex
	a.width = d.width
	b.len = rows
	d.left -= rows
	return nil
}
