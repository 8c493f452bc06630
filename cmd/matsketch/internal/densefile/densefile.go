// Package densefile reads a whole real matrix into memory: from an image, or from
// whatever sketch takes as rows, columns or entries.
package densefile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/picture"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// A Matrix is what an input held.
type Matrix struct {
	sketch.Matrix[float64]
	stream.Roles // of the columns that are not data
	IsImage      bool
}

// Read reads an input that is open. An entry that is not given has the value
// absent. Every error names the input.
func Read(in stream.Input, options stream.Options, absent float64) (Matrix, error) {
	buffered := bufio.NewReader(in.Reader)
	start, _ := buffered.Peek(picture.MagicSize) // an error shows when it is read
	if !picture.Recognise(start) {
		in.Reader = buffered
		return readStream(in, options, absent)
	}
	gray, err := picture.Read(buffered)
	if err != nil {
		return Matrix{}, cli.Placed(in.Name, err)
	}
	return Matrix{Matrix: gray, IsImage: true}, nil
}

func readStream(in stream.Input, options stream.Options, absent float64) (m Matrix, err error) {
	reader, err := stream.Open(context.Background(), options, in)
	if err != nil {
		return m, err
	}
	sum := &accumulator{absent: absent}
	switch d := reader.Describe(); {
	case d.Complex:
		err = errors.New("the values must be real")
	case d.Entries && d.Rows > 0:
		err = sum.grow(d.Rows-1, d.Cols-1)
	}
	if err != nil {
		reader.Close()
		return m, cli.Placed(in.Name, err)
	}
	if _, err := stream.Feed[float64](context.Background(), sum, reader); err != nil {
		return m, err
	}
	if sum.cols == 0 {
		return m, fmt.Errorf("%s: it holds no values", in.Name)
	}
	m = Matrix{Matrix: sum.matrix(), Roles: reader.Roles()}
	if at := slices.IndexFunc(m.Data, func(x float64) bool { return math.IsInf(x, 0) }); at >= 0 {
		return m, fmt.Errorf("%s: row %d, column %d is %v", in.Name, at/m.Cols, at%m.Cols, m.Data[at])
	}
	return m, nil
}
