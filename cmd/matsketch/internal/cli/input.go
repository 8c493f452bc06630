package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/matsketch/matsketch/stream"
)

// StandardInput is the name of the input - in messages.
const StandardInput = "standard input"

// FindInputs checks that every input exists before any is read. It also returns
// their total size, or 0 if that is not known.
func FindInputs(paths []string, out *Output) (inputs []stream.Input, total int64, err error) {
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	known, piped := true, false
	for _, path := range paths {
		in := stream.Input{Name: path}
		info, err := os.Stat(path)
		if path == "-" {
			if piped || IsTerminal(os.Stdin) {
				return nil, 0, Usagef("name an input file, or pipe one stream to standard input")
			}
			in = stream.Input{Name: StandardInput, Reader: os.Stdin}
			piped = true
			info, err = os.Stdin.Stat()
		}
		switch {
		case err != nil:
			return nil, 0, Placed(in.Name, err)
		case info.IsDir():
			return nil, 0, fmt.Errorf("%s: it is a directory; name the files in it", in.Name)
		case out.isFile(info):
			return nil, 0, Usagef("%s is both an input and the output", path)
		}
		inputs = append(inputs, in)
		total += info.Size()
		known = known && info.Mode().IsRegular()
	}
	if !known {
		total = 0
	}
	return inputs, total, nil
}

// Placed puts a name before an error, in place of any that the system gave it.
func Placed(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
