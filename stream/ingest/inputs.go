package ingest

import (
	"io/fs"
	"os"

	"github.com/matsketch/matsketch/stream"
)

// checkInputs finds a missing input before any is read. It returns their total
// size if all are plain files, which can be read again, and otherwise 0.
func checkInputs(inputs []stream.Input, out *output) (totalBytes int64, err error) {
	allPlain := true
	for _, in := range inputs {
		info, err := stat(in)
		switch {
		case err != nil:
			return 0, named(in.Name, err)
		case info == nil:
			allPlain = false
		case out.replaces(info):
			return 0, invalidf("%s is both an input and the output", in.Name)
		default:
			allPlain = allPlain && info.Mode().IsRegular()
			totalBytes += info.Size()
		}
	}
	if !allPlain {
		return 0, nil
	}
	return totalBytes, nil
}

// stat describes an input's file, or returns nil for a reader that is no file.
func stat(in stream.Input) (fs.FileInfo, error) {
	switch reader := in.Reader.(type) {
	case nil:
		return os.Stat(in.Name)
	case *os.File:
		return reader.Stat()
	}
	return nil, nil
}
