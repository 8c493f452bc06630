// Package sparsenpz reads the sparse matrices that scipy.sparse.save_npz writes,
// entry by entry, without holding their arrays.
package sparsenpz

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/matsketch/matsketch/internal/format/npy"
)

const (
	// maxSide is the longest side whose indices are exact in a float64.
	maxSide = 1 << 53
	// runLength is the most entries in a run. More spread the cost of handing one over, and take more memory.
	runLength = 1 << 15
)

// An Entry is added to the matrix, so two at one place stand for their sum. Indices start at 0.
type Entry struct {
	Row, Col int
	Value    complex128
}

// A Matrix is a sparse matrix in an archive.
type Matrix struct {
	Rows, Cols int
	Format     string     // csr, csc, coo, bsr or dia
	Data       npy.Header // of the values

	archive *npy.Archive
	prefix  string
}

// walks visit the entries of each format.
var walks = map[string]func(*walk){"csr": (*walk).csr, "csc": (*walk).csc, "coo": (*walk).coo, "bsr": (*walk).bsr, "dia": (*walk).dia}

// Recognise reports whether an archive holds a sparse matrix in arrays whose names have a prefix.
// Those of save_npz have none.
func Recognise(a *npy.Archive, prefix string) bool {
	has := func(name string) bool { return a.Has(prefix + name) }
	placed := has("indptr") && has("indices") || has("row") && has("col") || has("format") && (has("offsets") || has("coords"))
	return has("data") && has("shape") && placed
}

// Open reads the format and the shape. Without an array "format", the matrix is
// CSR if it has an "indptr", and otherwise COO.
func Open(a *npy.Archive, prefix string) (m *Matrix, err error) {
	m = &Matrix{Format: "coo", archive: a, prefix: prefix}
	if a.Has(prefix + "format") {
		m.Format, err = a.ReadWord(prefix + "format")
	} else if a.Has(prefix + "indptr") {
		m.Format = "csr"
	}
	if err != nil {
		return nil, fmt.Errorf("array %q is damaged (%s)", prefix+"format", err.Error())
	}
	if walks[m.Format] == nil {
		return nil, fmt.Errorf("the sparse format %.10q is none of csr, csc, coo, bsr and dia; convert it with tocsr()", m.Format)
	}
	w := &walk{Matrix: m}
	shape := w.open("shape", 1)
	if w.err == nil && shape.length != 2 {
		return nil, fmt.Errorf("the sparse array is %d-dimensional, and so no matrix; reshape it", shape.length)
	}
	m.Rows = shape.index(maxSide)
	m.Cols = shape.index(maxSide)
	w.verify()
	m.Data = w.open("data", m.dataAxes()).header
	if w.err == nil && min(m.Rows, m.Cols) == 0 {
		return nil, fmt.Errorf("the sparse matrix is %d × %d, and so holds no numbers", m.Rows, m.Cols)
	}
	return m, w.err
}

func (m *Matrix) dataAxes() int { return max(1, map[string]int{"dia": 2, "bsr": 3}[m.Format]) }

// Runs yields the entries in the order of the file, some thousands at a time, in
// memory that it uses again. CSR gives them row by row. The zeros that pad blocks
// and diagonals are left out. An error comes last, and alone.
func (m *Matrix) Runs() iter.Seq2[[]Entry, error] {
	return func(yield func([]Entry, error) bool) {
		w := &walk{Matrix: m, yield: yield}
		w.data = w.open("data", m.dataAxes())
		if w.err == nil {
			walks[m.Format](w)
		}
		w.verify()
		if w.err == nil && len(w.run) > 0 {
			w.flush()
		}
		if w.err != nil && !errors.Is(w.err, errAbandoned) {
			yield(nil, w.err)
		}
	}
}

var errAbandoned = errors.New("no more entries are wanted")

// A walk is one pass over the entries. After its first error, its arrays give zeros.
type walk struct {
	*Matrix
	data   *cursor
	opened []*cursor
	run    []Entry
	yield  func([]Entry, error) bool
	err    error
}

func (w *walk) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

func (w *walk) add(row, col int, value complex128) {
	w.run = append(w.run, Entry{row, col, value})
	if len(w.run) == runLength && w.err == nil {
		w.flush()
	}
}

func (w *walk) flush() {
	if !w.yield(w.run, nil) {
		w.err = errAbandoned
	}
	w.run = w.run[:0]
}

func (w *walk) coo() {
	rows, cols := w.open("row", 1), w.open("col", 1)
	rows.expect(w.data.length)
	cols.expect(w.data.length)
	for k := 0; k < w.data.length && w.err == nil; k++ {
		w.add(rows.index(w.Rows), cols.index(w.Cols), w.data.value())
	}
}

func (w *walk) csr() {
	w.compressed(w.Rows, w.Cols, func(row, col int) { w.add(row, col, w.data.value()) })
}

func (w *walk) csc() {
	w.compressed(w.Cols, w.Rows, func(col, row int) { w.add(row, col, w.data.value()) })
}

// compressed visits the place of each stored item: the line that indptr puts it in, and its index there.
// It returns how many items lie unused after the last line.
func (w *walk) compressed(lines, length int, visit func(line, index int)) (unused int) {
	stored := w.data.header.Shape[0]
	pointers, indices := w.open("indptr", 1), w.open("indices", 1)
	pointers.expect(lines + 1)
	indices.expect(stored)
	at := pointers.index(1)
	for line := 0; line < lines && w.err == nil; line++ {
		end := pointers.index(stored + 1)
		if end < at {
			w.fail("array %q is damaged: it falls from %d to %d", pointers.name, at, end)
		}
		for ; at < end && w.err == nil; at++ {
			visit(line, indices.index(length))
		}
	}
	return stored - at
}

// bsr reads data[block, i, j].
func (w *walk) bsr() {
	height, width := w.data.header.Shape[1], w.data.header.Shape[2]
	if height == 0 || width == 0 || w.Rows%height != 0 || w.Cols%width != 0 {
		w.fail("blocks of %d × %d do not tile a matrix of %d × %d", height, width, w.Rows, w.Cols)
		return
	}
	take := func(blockRow, blockCol, i, j int) {
		if value := w.data.value(); value != 0 {
			w.add(blockRow*height+i, blockCol*width+j, value)
		}
	}
	if !w.data.header.Fortran || w.data.length == 0 {
		w.compressed(w.Rows/height, w.Cols/width, func(blockRow, blockCol int) {
			for k := 0; k < height*width && w.err == nil; k++ {
				take(blockRow, blockCol, k/width, k%width)
			}
		})
		return
	}
	// The block varies fastest, so each place within a block takes a pass over the indices.
	for k := 0; k < height*width && w.err == nil; k++ {
		unused := w.compressed(w.Rows/height, w.Cols/width, func(blockRow, blockCol int) { take(blockRow, blockCol, k%height, k/height) })
		for ; unused > 0 && w.err == nil; unused-- {
			w.data.value()
		}
		w.verifyAfter(w.data)
	}
}

// dia reads data[k, j], which stands in column j and row j − offsets[k].
func (w *walk) dia() {
	diagonals, length := w.data.header.Shape[0], w.data.header.Shape[1]
	listed := w.open("offsets", 1)
	listed.expect(diagonals)
	var offsets []int
	for len(offsets) < diagonals && w.err == nil {
		offsets = append(offsets, listed.integer(-maxSide, maxSide))
	}
	for at := 0; at < w.data.length && w.err == nil; at++ {
		k, col := at/length, at%length
		if w.data.header.Fortran {
			k, col = at%diagonals, at/diagonals
		}
		row, value := col-offsets[k], w.data.value()
		if value != 0 && row >= 0 && row < w.Rows && col < w.Cols {
			w.add(row, col, value)
		}
	}
}

// verify reads every open array to its end, where its checksum is compared.
func (w *walk) verify() { w.verifyAfter(nil) }

// verifyAfter is verify for the arrays that were opened after one.
func (w *walk) verifyAfter(kept *cursor) {
	keep := slices.Index(w.opened, kept) + 1
	for _, c := range w.opened[keep:] {
		c.finish()
	}
	w.opened = w.opened[:keep]
}
