package solve

import (
	"bufio"
	"cmp"
	"errors"
	"io"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// updateBufferSize trades memory for fewer writes: the parts of an Arrow message go out together.
const updateBufferSize = 256 << 10

// An updateWriter writes a solver's updates while it runs. If that fails it stops the solve.
type updateWriter[T sketch.Scalar] struct {
	writer    *stream.Writer[T]
	buffer    *bufio.Writer
	pipe      *io.PipeWriter // to the goroutine that writes the output
	done      chan error     // that goroutine's result
	stopSolve func()
	err       error
}

func newUpdateWriter[T sketch.Scalar](out *cli.Output, stopSolve func()) *updateWriter[T] {
	from, to := io.Pipe()
	u := &updateWriter[T]{
		buffer:    bufio.NewWriterSize(to, updateBufferSize),
		pipe:      to,
		done:      make(chan error, 1),
		stopSolve: stopSolve,
	}
	fileForm := out.Extension() == ".arrow" || out.Extension() == ".feather"
	u.writer = stream.NewWriter[T](u.buffer, stream.WriterOptions{File: fileForm})
	go func() {
		err := out.Write(func(w io.Writer) error {
			_, err := io.Copy(w, from)
			return err
		})
		from.CloseWithError(cmp.Or(err, errors.New("the output is closed")))
		u.done <- err
	}()
	return u
}

// Add keeps its error for close, so that the solver stops with an answer.
func (u *updateWriter[T]) Add(updates ...sketch.Update[T]) error {
	if u.err == nil {
		u.err = cmp.Or(u.writer.Add(updates...), u.buffer.Flush())
	}
	if u.err != nil {
		u.stopSolve()
	}
	return nil
}

// close ends the stream. Given the error of a solve that failed, it discards the file.
func (u *updateWriter[T]) close(failure error) error {
	if failure == nil && u.err == nil {
		u.err = cmp.Or(u.writer.Close(), u.buffer.Flush())
	}
	u.pipe.CloseWithError(cmp.Or(failure, u.err))
	return <-u.done
}
