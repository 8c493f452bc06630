package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

const standardInput = "standard input"

// findInputs checks that every input exists before any is read. It also returns
// their total size, or 0 if that is not known.
func findInputs(paths []string, out *output) (inputs []stream.Input, total int64, err error) {
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	known, piped := true, false
	for _, path := range paths {
		in := stream.Input{Name: path}
		info, err := os.Stat(path)
		if path == "-" {
			if piped || isTerminal(os.Stdin) {
				return nil, 0, usagef("name an input file, or pipe one stream to standard input")
			}
			in, piped = stream.Input{Name: standardInput, Reader: os.Stdin}, true
			info, err = os.Stdin.Stat()
		}
		switch {
		case err != nil:
			return nil, 0, placed(in.Name, err)
		case info.IsDir():
			return nil, 0, fmt.Errorf("%s: it is a directory; name the files in it", in.Name)
		case out.isFile(info):
			return nil, 0, usagef("%s is both an input and the output", path)
		}
		inputs, total, known = append(inputs, in), total+info.Size(), known && info.Mode().IsRegular()
	}
	if !known {
		total = 0
	}
	return inputs, total, nil
}

// placed puts a name before an error, in place of any that the system gave it.
func placed(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// A sketchFile is an open sketch whose header has been read.
type sketchFile struct {
	*codec.SketchReader
	name string
	file *os.File
}

// openSketch opens the one path among args, or standard input.
func openSketch(args []string) (*sketchFile, error) {
	f := &sketchFile{name: standardInput, file: os.Stdin}
	var err error
	if len(args) > 0 && args[0] != "-" {
		f.name = args[0]
		f.file, err = os.Open(f.name)
	} else if isTerminal(os.Stdin) {
		return nil, usagef("name a sketch file")
	}
	if err == nil {
		if f.SketchReader, err = codec.NewSketchReader(f.file); err != nil {
			f.close()
		}
	}
	if err != nil {
		return nil, placed(f.name, err)
	}
	return f, nil
}

// readSketch reads the rest of a file, and warns if its stream did not end well.
func readSketch[T sketch.Scalar](a *app, f *sketchFile) (*sketch.Sketch[T], error) {
	s, err := codec.ReadSketch[T](f.SketchReader)
	if err != nil {
		return nil, placed(f.name, err)
	}
	if end := f.Header().Notes.End; endings[end] != "" && end != string(stream.EndMarker) && end != string(stream.EndEOF) {
		a.warn(fmt.Sprintf("%s holds only the first %s: %s", f.name, counted(s.Records(), "record"), endings[end]))
	}
	if skipped := f.Header().Notes.SkippedRecords; skipped > 0 {
		a.warn(fmt.Sprintf("%s lacks %s from bad batches, which count as zeros", f.name, counted(skipped, "record")))
	}
	return s, nil
}

func (f *sketchFile) close() { _ = f.file.Close() } // it was only read
