package solve

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/densefile"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/stream"
)

// A reader parses an input. The name is for messages.
type reader[R any] func(name string, r io.Reader) (R, error)

// readInput reads a file or standard input, and puts its name before the errors.
func readInput[R any](j *job, path string, read reader[R]) (parsed R, err error) {
	in, err := j.findInput(path)
	if err != nil {
		return parsed, err
	}
	if in.Reader == nil {
		file, err := os.Open(path)
		if err != nil {
			return parsed, cli.Placed(path, err)
		}
		defer file.Close()
		in.Reader = file
	}
	parsed, err = read(in.Name, withinMemory(in.Name, in.Reader))
	if err != nil && isStored(path) {
		err = errors.New("it is a sketch or an archive, not a problem; reconstruct gives its factors")
	}
	if err != nil && !errors.As(err, new(placedError)) {
		err = placedError{cli.Placed(in.Name, err)}
	}
	return parsed, err
}

// isStored reports whether a path is a regular file that holds a sketch or an archive, whole or not.
func isStored(path string) bool {
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := cli.OpenStored([]string{path})
	if err == nil {
		f.Close()
	}
	return err == nil || errors.Is(err, codec.ErrDamaged)
}

// findInput checks that an input exists, and that no output would replace it.
func (j *job) findInput(path string) (in stream.Input, err error) {
	if info, err := os.Stat(path); path != "-" && err == nil && info.IsDir() {
		return in, fmt.Errorf("%s: it is a directory; name the file that holds the problem", path)
	}
	for _, out := range j.outputs.all() {
		if !out.given() {
			continue
		}
		inputs, err := cli.FindInputs([]string{path}, out.Output)
		if err != nil {
			return in, err
		}
		in = inputs[0]
	}
	return in, nil
}

// A placedError already names its file.
type placedError struct{ error }

func (e placedError) Unwrap() error { return e.error }

// matrixFlags say how a whole real matrix is read.
type matrixFlags struct {
	dialect cli.DialectFlags
	columns []string
}

func (f *matrixFlags) register(command *cobra.Command) {
	command.Flags().StringSliceVar(&f.columns, "columns", nil, "the `NAMES` of the columns of a table that hold the data, or of the array in an .npz")
	f.dialect.Register(command)
}

// read reads a matrix or an image. An entry that is not given has the value absent.
func (f *matrixFlags) read(app *cli.App, name string, r io.Reader, absent float64) (m densefile.Matrix, err error) {
	options := stream.Options{Columns: f.columns, NullAsNaN: true, Warn: app.Warn}
	f.dialect.Apply(&options)
	m, err = densefile.Read(stream.Input{Name: name, Reader: r}, options, absent)
	if err != nil {
		err = placedError{err}
	}
	return m, err
}
