package densefile

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// The axes along which vectors come.
const (
	byRows = iota
	byColumns
)

// An accumulator adds updates into a matrix that grows.
type accumulator struct {
	absent  float64 // the value of an entry that is not given
	rows    [][]float64
	cols    int
	next    [2]int // the index of the next vector, by axis
	lengths [2]int // of the vectors so far, by axis
}

// grow makes the matrix large enough for an entry.
func (a *accumulator) grow(i, j int) error {
	if i < 0 || j < 0 {
		return sketch.ErrIndex
	}
	rows, cols := max(len(a.rows), i+1), max(a.cols, j+1)
	if rows == len(a.rows) && cols == a.cols {
		return nil
	}
	// Each entry is held twice while the matrix is formed, and a row's own slice costs about two entries.
	const bytesPerEntry, rowOverhead = 16, 2
	need := bytesPerEntry * float64(rows) * float64(cols+rowOverhead)
	if err := memory.Afford(need, fmt.Sprintf("a whole matrix of %d × %d", rows, cols)); err != nil {
		return err
	}
	a.rows = append(a.rows, make([][]float64, rows-len(a.rows))...)
	a.cols = cols
	return nil
}

func (a *accumulator) add(i, j int, x float64) error {
	if err := a.grow(i, j); err != nil {
		return err
	}
	for len(a.rows[i]) <= j {
		a.rows[i] = append(a.rows[i], a.absent)
	}
	if was := a.rows[i][j]; !math.IsNaN(was) {
		x += was
	}
	a.rows[i][j] = x
	return nil
}

var errWeighted = errors.New("a matrix comes as plain rows, columns or entries, without offset, eta or nu")

func (a *accumulator) Add(updates ...sketch.Update[float64]) (err error) {
	for _, update := range updates {
		switch u := update.(type) {
		case *sketch.Rows[float64]:
			err = a.addVectors(*u, byRows)
		case *sketch.Columns[float64]:
			err = a.addVectors(sketch.Rows[float64](*u), byColumns)
		case *sketch.Entries[float64]:
			if u.Eta != nil || u.Nu != nil {
				return errWeighted
			}
			for e := 0; e < len(u.Value) && err == nil; e++ {
				err = a.add(u.I[e], u.J[e], u.Value[e])
			}
		default:
			err = errWeighted
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *accumulator) addVectors(u sketch.Rows[float64], axis int) error {
	if u.Eta != nil || u.Nu != nil || u.Offset != nil {
		return errWeighted
	}
	if was := a.lengths[axis]; was != 0 && was != u.Vectors.Cols {
		return fmt.Errorf("a vector has %d values, and those before it %d", u.Vectors.Cols, was)
	}
	a.lengths[axis] = u.Vectors.Cols
	for r := range u.Vectors.Rows {
		var at [2]int
		at[axis] = a.next[axis]
		if u.Index != nil {
			at[axis] = u.Index[r]
		}
		a.next[axis] = max(a.next[axis], at[axis]+1)
		for k, x := range u.Vectors.Row(r) {
			at[1-axis] = k
			if err := a.add(at[0], at[1], x); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *accumulator) matrix() sketch.Matrix[float64] {
	m := sketch.NewMatrix(len(a.rows), a.cols, slices.Repeat([]float64{a.absent}, len(a.rows)*a.cols))
	for i, row := range a.rows {
		copy(m.Row(i), row)
	}
	return m
}
