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

// FindInputs checks that every input exists before any is read. One may be a directory.
func FindInputs(paths []string, out *Output) (inputs []stream.Input, err error) {
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	piped := false
	for _, path := range paths {
		in := stream.Input{Name: path}
		info, err := os.Stat(path)
		if path == "-" {
			if piped || IsTerminal(os.Stdin) {
				return nil, Usagef("name an input file, or pipe one stream to standard input")
			}
			in = stream.Input{Name: StandardInput, Reader: os.Stdin}
			piped = true
			info, err = os.Stdin.Stat()
		}
		switch {
		case err != nil:
			return nil, Placed(in.Name, err)
		case out.isFile(info):
			return nil, Usagef("%s is both an input and the output", path)
		}
		inputs = append(inputs, in)
	}
	return inputs, nil
}

// Placed puts a name before an error, in place of any that the system gave it.
func Placed(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
