package geneig

import (
	"fmt"
	"io"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/linop"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A Pencil is two symmetric matrices of one Size.
type Pencil struct {
	Size int
	C, D cgm.Linear[float64]
}

// Read reads an .npz with the matrices C and D. Either may be sparse, as the arrays that
// scipy.sparse.save_npz writes with C_ or D_ before their names.
func Read(r io.Reader) (*Pencil, error) {
	archive, err := npy.ReadArchive(r)
	if err != nil {
		return nil, err
	}
	c, m, n, err := linop.Read(archive, "C")
	if err != nil {
		return nil, err
	}
	d, rows, cols, err := linop.Read(archive, "D")
	if err != nil {
		return nil, err
	}
	if m != n || rows != n || cols != n {
		return nil, fmt.Errorf("the matrices C and D must be square and of one size, not %d × %d and %d × %d", m, n, rows, cols)
	}
	p := &Pencil{Size: n, C: c, D: d}
	return p, p.checkSymmetry()
}

// symmetryTolerance admits a matrix that was rounded to float32. A larger one would hide real asymmetry.
const symmetryTolerance = 1e-6

// checkSymmetry compares M·x with Mᵀ·x for a random x.
func (p *Pencil) checkSymmetry() error {
	x := make([]float64, p.Size)
	stream := random.NewKey(0, 0).At(0)
	stream.Normals(x)
	for i, m := range []cgm.Linear[float64]{p.C, p.D} {
		y := make([]float64, p.Size)
		m.MulAdd(y, 1, x, false)
		norm := vector.Norm(y)
		m.MulAdd(y, -1, x, true)
		if vector.Norm(y) > symmetryTolerance*norm {
			return fmt.Errorf("the matrix %c is not symmetric; if its symmetric part is meant, give (%[1]c + %[1]c.T)/2", "CD"[i])
		}
	}
	return nil
}
