package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/sparsenpz"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// isSquare reports whether the rows from one on make a square.
func (t *numbers) isSquare(first int) bool {
	for i := first; i < len(t.ends); i++ {
		if len(t.row(i)) != len(t.ends)-first {
			return false
		}
	}
	return first < len(t.ends)
}

// squareStart returns the row from which the numbers are a square, or −1.
// It is 1 under the header 0, 1, 2, … that pandas gives unnamed columns.
func (t *numbers) squareStart() int {
	if t.isSquare(0) {
		return 0
	}
	for j, x := range t.row(0) {
		if x != float64(j) {
			return -1
		}
	}
	if len(t.row(0)) == len(t.ends)-1 && t.isSquare(1) {
		return 1
	}
	return -1
}

// describeSquare tells of a square whether it is symmetric, and its diagonal's value if it has only one, or else NaN.
func (t *numbers) describeSquare(first int) (symmetric bool, diagonal float64) {
	symmetric, diagonal = true, t.row(first)[0]
	largest := max(slices.Max(t.values), -slices.Min(t.values))
	for i := range len(t.ends) - first {
		row := t.row(first + i)
		if row[i] != diagonal {
			diagonal = math.NaN()
		}
		for j := range i {
			symmetric = symmetric && agree(row[j], t.row(first + j)[i], largest)
		}
	}
	return symmetric, diagonal
}

// recogniseMatrix reads a square of numbers that is an adjacency matrix. It returns no graph
// and no error for anything else.
func (t *numbers) recogniseMatrix() (*Graph, error) {
	first := t.squareStart()
	n := len(t.ends) - first
	if first < 0 || n < 2 {
		return nil, nil
	}
	symmetric, diagonal := t.describeSquare(first)
	_, _, notEdges := t.edges(new(Graph), 0, 1<<53)
	switch {
	case n > maxEdgeWidth && !symmetric && diagonal != 0:
		return nil, fmt.Errorf("%w: these %d × %[2]d numbers are an adjacency matrix that is not symmetric, or edges with further columns", ErrFormat, n)
	case n > maxEdgeWidth || notEdges != nil && (diagonal == 0 || symmetric && (n > 2 || diagonal == 1)):
		return t.matrix()
	case n == 2 && (first == 1 || diagonal == 0 && t.values[1] == 1 && symmetric): // one edge in either reading, or too few numbers to tell
	case diagonal == 0 || diagonal == 1 && symmetric || n == maxEdgeWidth && symmetric && t.row(first)[0] == t.row(first)[1]:
		return nil, fmt.Errorf("%w: these numbers are as likely a %d × %[2]d matrix as edges", ErrFormat, n)
	}
	return nil, nil
}

func (t *numbers) matrix() (*Graph, error) {
	first := t.squareStart()
	if first < 0 {
		i := 0
		for len(t.row(i)) == len(t.ends) {
			i++
		}
		return nil, t.line(i).Errorf("an adjacency matrix is square, and this one has %d rows and here %d numbers", len(t.ends), len(t.row(i)))
	}
	g := &Graph{Nodes: len(t.ends) - first, Format: Matrix}
	for i := range g.Nodes {
		for j, weight := range t.row(first + i) {
			if weight != 0 {
				g.add(i, j, weight)
			}
		}
	}
	g.resolveDuplicates(true)
	return g, nil
}

// readNamedMatrix reads the rows of an adjacency matrix whose header names the nodes.
func (t *numbers) readNamedMatrix(lines *text.Lines, h *heading, labelled, known bool) (*Graph, error) {
	names := h.rows[h.header].fields
	if labelled {
		names = names[len(names)+1-len(h.rows[h.header+1].fields):]
		t.rowNames = names
	}
	if err := t.read(lines, h.delimiter); err != nil {
		return nil, err
	}
	if len(t.ends) != len(names) {
		return nil, h.rows[h.header].Errorf("this line names %d nodes of an adjacency matrix, and %d rows follow", len(names), len(t.ends))
	}
	if !known && !labelled && len(names) > maxEdgeWidth {
		if _, err := t.recogniseMatrix(); err != nil {
			return nil, err
		}
	}
	g, err := t.graphAfter(nil, Matrix)
	if err == nil {
		g.Names = names
	}
	return g, err
}

// readSparse reads an adjacency matrix as scipy.sparse.save_npz writes it.
func readSparse(src *source.Reader) (*Graph, error) {
	archive, err := npy.OpenArchive(src)
	if err != nil {
		return nil, err
	}
	if !sparsenpz.Recognise(archive, "") {
		return nil, errors.New("the archive is no sparse matrix; write one with scipy.sparse.save_npz, or a dense one with numpy.save")
	}
	m, err := sparsenpz.Open(archive, "")
	if err != nil {
		return nil, err
	}
	if err := checkAdjacency(m.Rows, m.Cols); err != nil {
		return nil, err
	}
	g := &Graph{Nodes: m.Rows, Format: Matrix}
	err = m.EachReal(func(from, to int, weight float64) error {
		if weight != 0 {
			g.add(from, to, weight)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	g.resolveDuplicates(true)
	return g, nil
}

func checkAdjacency(rows, cols int) error {
	if rows != cols || rows < 1 {
		return fmt.Errorf("the adjacency matrix of a graph is square, not %d × %d", rows, cols)
	}
	return affordNodes(float64(rows))
}

// readArray reads an .npy array: an adjacency matrix, or an edge in each row.
func readArray(src *source.Reader, format string) (*Graph, error) {
	v, err := npy.ReadValues(src)
	if err == nil {
		err = v.CheckFinite()
	}
	if err != nil {
		return nil, err
	}
	if len(v.Shape) != 2 || v.Complex || len(v.Data) == 0 || v.Shape[0] != v.Shape[1] && v.Shape[1] > maxEdgeWidth {
		return nil, fmt.Errorf("the array must be real, and be square or have an edge in each row; it has the shape %v", v.Shape)
	}
	t := newNumbers()
	for i := range v.Shape[0] {
		t.values = v.Data[:(i+1)*v.Shape[1]]
		if err := t.endRow(i + 1); err != nil {
			return nil, err
		}
	}
	if format == "" && v.Shape[1] > maxEdgeWidth {
		format = Matrix
	}
	t.headless = true
	g, err := t.graphAfter(nil, format)
	if fault, ok := errors.AsType[*text.Error](err); ok {
		err = fmt.Errorf("row %d: %w", fault.Line-1, fault.Err)
	}
	return g, err
}
