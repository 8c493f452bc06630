package main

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
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// solveFiles are the outputs of a solve.
type solveFiles struct{ answer, log, plot, updates, checkpoint, image namedOutput }

// A namedOutput is a flag's path, and its claim if it was given.
type namedOutput struct {
	path string
	*output
}

func (f *solveFiles) all() []*namedOutput {
	return []*namedOutput{&f.answer, &f.log, &f.plot, &f.updates, &f.checkpoint, &f.image}
}

func (f *solveFiles) release() {
	for _, out := range f.all() {
		if out.output != nil {
			out.release()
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
			return usagef("two outputs go to %s", out.path)
		case out == &f.log && out.path == "-" && !j.json:
			out.output = &output{name: "standard output"} // text may go to a terminal
		default:
			if out.output, err = j.claimDerived(out.path); err != nil {
				return err
			}
		}
		taken = append(taken, out.path)
	}
	resuming := f.checkpoint.output != nil && f.checkpoint.exists()
	switch {
	case !slices.Contains([]string{".npz", ""}, f.answer.extension()):
		return usagef("%s: the answer is written as .npz", f.answer.name)
	case f.image.output != nil && !slices.Contains([]string{".png", ""}, f.image.extension()):
		return usagef("%s: the image is written as .png", f.image.name)
	case j.resume && f.checkpoint.output == nil:
		return usagef("--resume needs --checkpoint")
	case f.checkpoint.output != nil && !f.checkpoint.rewritable():
		return usagef("--checkpoint needs a file")
	case resuming && !j.resume && !j.force:
		return fmt.Errorf("%s exists; go on from it with --resume, or replace it with --force", f.checkpoint.name)
	case resuming && j.resume && !j.force && f.updates.output != nil && f.updates.exists():
		return fmt.Errorf("%s exists, and a resumed solve writes only the updates that follow; choose another --updates, or replace it with --force", f.updates.name)
	case f.plot.output != nil:
		return checkPicture(f.plot.output)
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
	if f.checkpoint.output != nil {
		if j.resume && f.checkpoint.exists() {
			if resumed, err = os.Open(f.checkpoint.name); err != nil {
				return nil, placed(f.checkpoint.name, err)
			}
			o.Resume = resumed
			c.earlier, _ = readLog(f.log.path) // there may be none
		}
		f.checkpoint.target.Derived, o.CheckpointEvery = false, time.Duration(j.checkpointEvery)
		o.Checkpoint = func(write func(io.Writer) error) error {
			_ = resumed.Close() // Windows does not replace an open file
			if saveErr = f.checkpoint.write(write); saveErr != nil {
				j.warn(saveErr.Error())
			} else if f.log.output != nil && f.log.rewritable() {
				_ = f.log.write(c.writeLog) // it is written again at the end
			}
			return nil
		}
	}
	endUpdates := func(error) error { return nil }
	if f.updates.output != nil {
		sink := startUpdates[T](f.updates.output, stop)
		o.Updates, endUpdates = sink, sink.end
	}
	return func(failure error) error {
		err := cmp.Or(endUpdates(failure), saveErr)
		if failure == nil && f.log.output != nil {
			err = cmp.Or(err, f.log.write(c.writeLog))
		}
		if failure == nil && f.plot.output != nil {
			err = cmp.Or(err, writePicture(convergence(f.answer.name, c.all()), f.plot.output))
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

func startUpdates[T sketch.Scalar](out *output, stop func()) *updateSink[T] {
	from, to := io.Pipe()
	s := &updateSink[T]{buffer: bufio.NewWriterSize(to, 1<<18), pipe: to, done: make(chan error, 1), stop: stop}
	s.writer = stream.NewWriter[T](s.buffer, stream.WriterOptions{File: out.extension() == ".arrow" || out.extension() == ".feather"})
	go func() {
		err := out.write(func(w io.Writer) error { _, err := io.Copy(w, from); return err })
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
