package phase

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/sketch"
)

// Read reads an .npz with the arrays masks and b, each of shape (masks, n) or (masks, rows, cols).
// For ptychography it has b, pupil, corners and shape.
func Read(r io.Reader) (*Measurements, error) {
	archive, err := npy.ReadArchive(r)
	if err != nil {
		return nil, err
	}
	b, err := archive.ReadFinite("b")
	switch {
	case err != nil:
		return nil, err
	case b.Complex:
		return nil, errors.New(`array "b" is complex, and intensities are real: |DFT(masks·x)|²`)
	case archive.Has("pupil") && !archive.Has("masks"):
		return readPtychography(archive, b)
	}
	masks, err := archive.ReadFinite("masks")
	if err != nil {
		return nil, err
	}
	if !slices.Equal(masks.Shape, b.Shape) || len(b.Shape) < 2 || len(b.Shape) > 3 {
		return nil, fmt.Errorf("masks and b have the shapes %v and %v; both must be (masks, n) or (masks, rows, cols)", masks.Shape, b.Shape)
	}
	return New(b.Shape[1:], masks.Complexes(), b.Data)
}

// maxSide is the largest side or corner of a spectrum that is read. It is far above what fits in memory.
const maxSide = 1 << 20

func readPtychography(archive *npy.Archive, b npy.Values) (*Measurements, error) {
	pupil, err := archive.ReadFinite("pupil")
	if err != nil {
		return nil, err
	}
	shape, err := archive.ReadIndices("shape", maxSide)
	if err != nil {
		return nil, err
	}
	coordinates, err := archive.ReadIndices("corners", maxSide)
	if err != nil {
		return nil, err
	}
	if len(b.Shape) != 3 || !slices.Equal(b.Shape[1:], pupil.Shape) || len(shape) != 2 || len(coordinates) != 2*b.Shape[0] {
		return nil, fmt.Errorf("b must be (pictures, rows, cols), pupil (rows, cols), corners (pictures, 2) and shape two numbers; b is %v and pupil %v", b.Shape, pupil.Shape)
	}
	var corners [][2]int
	for c := range slices.Chunk(coordinates, 2) {
		corners = append(corners, [2]int{int(c[0]), int(c[1])})
	}
	return NewPtychography([2]int{int(shape[0]), int(shape[1])}, sketch.NewMatrix(b.Shape[1], b.Shape[2], pupil.Complexes()), corners, b.Data)
}
