package solve

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/iterationlog"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// solveFiles are the outputs of a solve.
type solveFiles struct{ answer, log, plot, updates, checkpoint, image namedOutput }

// A namedOutput is a flag's path, and its claim if it was given.
type namedOutput struct {
	path string
	*cli.Output
}

func (f *solveFiles) all() []*namedOutput {
	return []*namedOutput{&f.answer, &f.log, &f.plot, &f.updates, &f.checkpoint, &f.image}
}

func (f *solveFiles) release() {
	for _, out := range f.all() {
		if out.Output != nil {
			out.Release()
		}
	}
}

// claimFiles finds out, before the input is read, that every output can be written.
func (j *solveJob) claimFiles() (err error) {
	f := &j.files
	var taken []string
	for _, out := range f.all() {
		switch {
		case out.path == "" && out != &f.answer:
			continue
		case slices.Contains(taken, out.path):
			return cli.Usagef("two outputs go to %s", out.path)
		case out == &f.log && out.path == "-" && !j.JSON:
			out.Output = &cli.Output{Name: "standard output"} // text may go to a terminal
		default:
			if out.Output, err = j.ClaimDerived(out.path); err != nil {
				return err
			}
		}
		taken = append(taken, out.path)
	}
	resuming := f.checkpoint.Output != nil && f.checkpoint.Exists()
	switch {
	case !slices.Contains([]string{".npz", ""}, f.answer.Extension()):
		return cli.Usagef("%s: the answer is written as .npz", f.answer.Name)
	case f.image.Output != nil && !slices.Contains([]string{".png", ""}, f.image.Extension()):
		return cli.Usagef("%s: the image is written as .png", f.image.Name)
	case j.resume && f.checkpoint.Output == nil:
		return cli.Usagef("--resume needs --checkpoint")
	case f.checkpoint.Output != nil && !f.checkpoint.Rewritable():
		return cli.Usagef("--checkpoint needs a file")
	case resuming && !j.resume && !j.Force:
		return fmt.Errorf("%s exists; go on from it with --resume, or replace it with --force", f.checkpoint.Name)
	case resuming && j.resume && !j.Force && f.updates.Output != nil && f.updates.Exists():
		return fmt.Errorf("%s exists, and a resumed solve writes only the updates that follow; choose another --updates, or replace it with --force", f.updates.Name)
	case f.plot.Output != nil:
		return cli.CheckPicture(f.plot.Output)
	}
	return nil
}

// attachFiles makes a solve resume, save its state and write its updates. A file that cannot
// be written must not cost the answer, so its error waits for finish, which also writes the
// log. If finish is given the error of a solve that failed, it leaves no new file.
func attachFiles[T sketch.Scalar](j *solveJob, o *cgm.Options[T], c *course, stop func()) (finish func(error) error, err error) {
	f := &j.files
	var resumed *os.File
	var saveErr error
	if f.checkpoint.Output != nil {
		if j.resume && f.checkpoint.Exists() {
			if resumed, err = os.Open(f.checkpoint.Name); err != nil {
				return nil, cli.Placed(f.checkpoint.Name, err)
			}
			o.Resume = resumed
			c.earlier, _ = iterationlog.Read(f.log.path) // there may be none
		}
		f.checkpoint.Target.Derived, o.CheckpointEvery = false, time.Duration(j.checkpointEvery)
		o.Checkpoint = func(write func(io.Writer) error) error {
			_ = resumed.Close() // Windows does not replace an open file
			if saveErr = f.checkpoint.Write(write); saveErr != nil {
				j.Warn(saveErr.Error())
			} else if f.log.Output != nil && f.log.Rewritable() {
				_ = f.log.Write(c.writeLog) // it is written again at the end
			}
			return nil
		}
	}
	endUpdates := func(error) error { return nil }
	if f.updates.Output != nil {
		sink := startUpdates[T](f.updates.Output, stop)
		o.Updates, endUpdates = sink, sink.end
	}
	return func(failure error) error {
		err := cmp.Or(endUpdates(failure), saveErr)
		if failure == nil && f.log.Output != nil {
			err = cmp.Or(err, f.log.Write(c.writeLog))
		}
		if failure == nil && f.plot.Output != nil {
			err = cmp.Or(err, cli.WritePicture(iterationlog.Figure(f.answer.Name, c.all()), f.plot.Output))
		}
		return err
	}, nil
}

// An updateSink writes a solver's updates while it runs. If that fails it stops the solve.
type updateSink[T sketch.Scalar] struct {
	writer *stream.Writer[T]
	buffer *bufio.Writer
	pipe   *io.PipeWriter
	done   chan error
	stop   func()
	err    error
}

func startUpdates[T sketch.Scalar](out *cli.Output, stop func()) *updateSink[T] {
	from, to := io.Pipe()
	s := &updateSink[T]{buffer: bufio.NewWriterSize(to, 1<<18), pipe: to, done: make(chan error, 1), stop: stop}
	s.writer = stream.NewWriter[T](s.buffer, stream.WriterOptions{File: out.Extension() == ".arrow" || out.Extension() == ".feather"})
	go func() {
		err := out.Write(func(w io.Writer) error { _, err := io.Copy(w, from); return err })
		from.CloseWithError(cmp.Or(err, errors.New("the output is closed")))
		s.done <- err
	}()
	return s
}

func (s *updateSink[T]) Add(updates ...sketch.Update[T]) error {
	if s.err == nil {
		s.err = cmp.Or(s.writer.Add(updates...), s.buffer.Flush())
	}
	if s.err != nil {
		s.stop()
	}
	return nil
}

func (s *updateSink[T]) end(failure error) error {
	if failure == nil && s.err == nil {
		s.err = cmp.Or(s.writer.Close(), s.buffer.Flush())
	}
	s.pipe.CloseWithError(cmp.Or(failure, s.err))
	return <-s.done
}
