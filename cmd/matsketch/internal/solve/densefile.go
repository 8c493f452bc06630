package solve

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/picture"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// denseFlags say how a whole real matrix is read.
type denseFlags struct {
	cli.DialectFlags
	columns []string
}

func (f *denseFlags) add(command *cobra.Command) {
	command.Flags().StringSliceVar(&f.columns, "columns", nil, "the `NAMES` of the columns of a table that hold the data, or of the array in an .npz")
	f.Register(command)
}

// read takes whatever sketch takes as rows, columns or entries, and an image. An entry that is not given has the value absent.
func (f *denseFlags) read(a *cli.App, name string, r io.Reader, absent float64) (m sketch.Matrix[float64], isImage bool, err error) {
	in := bufio.NewReader(r)
	if start, _ := in.Peek(picture.MagicSize); picture.Recognise(start) {
		gray, err := picture.Read(in)
		return sketch.Matrix[float64](gray), true, err
	}
	options := stream.Options{Columns: f.columns, NullAsNaN: true, Warn: a.Warn}
	f.Apply(&options)
	reader, err := stream.Open(context.Background(), options, stream.Input{Name: name, Reader: in})
	if err != nil {
		return m, false, placedError{err}
	}
	d := reader.Describe()
	if d.Complex {
		reader.Close()
		return m, false, errors.New("the values must be real")
	}
	g := &gatherer{absent: absent}
	if d.Entries && d.Rows > 0 {
		err = g.reach(d.Rows-1, d.Cols-1)
	}
	if err != nil {
		reader.Close()
		return m, false, err
	}
	if _, err := stream.Feed[float64](context.Background(), g, reader); err != nil {
		return m, false, placedError{err}
	}
	if g.cols == 0 {
		return m, false, errors.New("it holds no values")
	}
	m = g.matrix()
	if at := slices.IndexFunc(m.Data, func(x float64) bool { return math.IsInf(x, 0) }); at >= 0 {
		return m, false, fmt.Errorf("row %d, column %d is %v", at/m.Cols, at%m.Cols, m.Data[at])
	}
	return m, false, nil
}

// A gatherer adds updates into a matrix that grows.
type gatherer struct {
	absent  float64
	rows    [][]float64
	cols    int
	next    [2]int // row and column
	lengths [2]int // of whole rows and whole columns
}

// reach makes the matrix large enough for an entry.
func (g *gatherer) reach(i, j int) error {
	if i < 0 || j < 0 {
		return sketch.ErrIndex
	}
	if rows, cols := max(len(g.rows), i+1), max(g.cols, j+1); rows > len(g.rows) || cols > g.cols {
		if err := memory.Afford(16*float64(rows)*float64(cols+2), fmt.Sprintf("a whole matrix of %d × %d", rows, cols)); err != nil {
			return err
		}
		g.rows, g.cols = append(g.rows, make([][]float64, rows-len(g.rows))...), cols
	}
	return nil
}

func (g *gatherer) add(i, j int, x float64) error {
	if err := g.reach(i, j); err != nil {
		return err
	}
	for len(g.rows[i]) <= j {
		g.rows[i] = append(g.rows[i], g.absent)
	}
	if was := g.rows[i][j]; !math.IsNaN(was) {
		x += was
	}
	g.rows[i][j] = x
	return nil
}

var errWeighted = errors.New("a matrix comes as plain rows, columns or entries, without offset, eta or nu")

func (g *gatherer) Add(updates ...sketch.Update[float64]) (err error) {
	for _, update := range updates {
		switch u := update.(type) {
		case *sketch.Rows[float64]:
			err = g.addVectors(*u, 0)
		case *sketch.Columns[float64]:
			err = g.addVectors(sketch.Rows[float64](*u), 1)
		case *sketch.Entries[float64]:
			if u.Eta != nil || u.Nu != nil {
				return errWeighted
			}
			for e := 0; e < len(u.Value) && err == nil; e++ {
				err = g.add(u.I[e], u.J[e], u.Value[e])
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

func (g *gatherer) addVectors(u sketch.Rows[float64], axis int) error {
	if u.Eta != nil || u.Nu != nil || u.Offset != nil {
		return errWeighted
	}
	if was := g.lengths[axis]; was != 0 && was != u.Vectors.Cols {
		return fmt.Errorf("a vector has %d values, and those before it %d", u.Vectors.Cols, was)
	}
	g.lengths[axis] = u.Vectors.Cols
	for r := range u.Vectors.Rows {
		var at [2]int
		if at[axis] = g.next[axis]; u.Index != nil {
			at[axis] = u.Index[r]
		}
		g.next[axis] = max(g.next[axis], at[axis]+1)
		for k, x := range u.Vectors.Row(r) {
			at[1-axis] = k
			if err := g.add(at[0], at[1], x); err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *gatherer) matrix() sketch.Matrix[float64] {
	m := sketch.NewMatrix(len(g.rows), g.cols, slices.Repeat([]float64{g.absent}, len(g.rows)*g.cols))
	for i, row := range g.rows {
		copy(m.Row(i), row)
	}
	return m
}
