package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/format/count"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
)

// An Output is where -o sends data: a claimed path, or standard output.
type Output struct {
	Name   string
	Target *atomicfile.Target // nil for standard output
	Size   int64              // of the last complete write
}

// OutputFlags adds -o, which is required, and --force.
func (a *App) OutputFlags(command *cobra.Command, path *string, usage string) {
	command.Flags().StringVarP(path, "output", "o", "", usage)
	command.Flags().BoolVar(&a.Force, "force", false, "replace an existing sketch or archive, which may be the only copy of its data")
	_ = command.MarkFlagRequired("output") // the flag exists
}

// StandardOutput returns the output that -o - names.
func StandardOutput() *Output { return &Output{Name: "standard output"} }

// ClaimOutput finds out, before any input is read, that a path can be written.
func (a *App) ClaimOutput(path string) (*Output, error) {
	switch {
	case path == "":
		return nil, Usagef("-o needs a path")
	case path == "-" && a.JSON:
		return nil, Usagef("--json and -o - would both write to standard output")
	case path == "-" && IsTerminal(os.Stdout):
		return nil, Usagef("-o - would write binary data to the terminal; pipe it, or name a file")
	case path == "-":
		return StandardOutput(), nil
	}
	target, err := atomicfile.Claim(path)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w; choose another -o", path, err)
	}
	return &Output{Name: path, Target: target}, nil
}

// ClaimDerived is ClaimOutput for what is computed from a sketch or an archive,
// and must not replace one.
func (a *App) ClaimDerived(path string) (*Output, error) {
	out, err := a.ClaimOutput(path)
	if err != nil {
		return nil, err
	}
	if err := a.Protect(out, false); err != nil {
		out.Release()
		return nil, err
	}
	if out.Target != nil {
		out.Target.Derived = true
	}
	return out, nil
}

// WarnIfUnguarded warns if another process could write an output at the same time.
func (a *App) WarnIfUnguarded(out *Output) {
	if out.Target != nil && out.Target.Unguarded() != nil {
		a.Warn(out.Target.Unguarded().Error())
	}
}

// Protect refuses to replace what may be the only copy of a stream. Unless
// everything is protected, that is a file named or made as a sketch or an archive.
func (a *App) Protect(out *Output, everything bool) error {
	if a.Force || !out.Exists() {
		return nil
	}
	if !everything && out.Extension() != ".sketch" && out.Extension() != ".msk" {
		f, err := OpenStored([]string{out.Name})
		if err == nil {
			f.Close()
		} else if !errors.Is(err, codec.ErrDamaged) {
			return nil
		}
	}
	return fmt.Errorf("%s exists, and may be the only copy of its data; choose another -o, or replace it with --force", out.Name)
}

// Exists reports whether the output would replace a file.
func (o *Output) Exists() bool { return o.Target != nil && o.Target.Exists() }

// Rewritable reports whether the output can be written more than once.
func (o *Output) Rewritable() bool { return o.Target != nil && !o.Target.InPlace() }

// Extension returns that of the output's name, in lower case.
func (o *Output) Extension() string { return strings.ToLower(filepath.Ext(o.Name)) }

// isFile reports whether the output would replace the given file.
func (o *Output) isFile(info fs.FileInfo) bool {
	if !o.Exists() {
		return false
	}
	existing, err := os.Stat(o.Name)
	return err == nil && os.SameFile(info, existing)
}

// Release gives up the claim on the path.
func (o *Output) Release() {
	if o.Target != nil {
		o.Target.Release()
	}
}

// An OutputFormat is that of factors or snapshots.
type OutputFormat int

// The formats.
const (
	NumPyFormat OutputFormat = iota
	ArrowStream
	ArrowFile
)

// FormatOf returns the format that an output's name asks for, given NumPy's extension for it.
func FormatOf(out *Output, numpy string) (OutputFormat, error) {
	switch extension := out.Extension(); {
	case out.Target == nil || extension == ".arrows":
		return ArrowStream, nil
	case extension == ".arrow" || extension == ".feather":
		return ArrowFile, nil
	case extension == numpy || extension == "":
		return NumPyFormat, nil
	}
	return 0, Usagef("%s: the output is written as %s, .arrows or .arrow", out.Name, numpy)
}

// Write gives the output its whole content.
func (o *Output) Write(content func(io.Writer) error) (err error) {
	counting := func(w io.Writer) (err error) {
		o.Size, err = count.Written(w, content)
		return err
	}
	if o.Target == nil {
		err = counting(os.Stdout)
	} else {
		err = o.Target.Replace(counting)
	}
	if err != nil {
		return Placed("cannot write "+o.Name, err)
	}
	return nil
}

// WriteInAnyOrder is Write for a derived output. If that is a file, and only then,
// the writer is also an [io.WriterAt].
func (o *Output) WriteInAnyOrder(content func(io.Writer) error) error {
	if !o.Rewritable() {
		return o.Write(content)
	}
	err := o.Target.Replace(func(w io.Writer) (err error) {
		file, ok := w.(*os.File)
		if !ok {
			panic("cli: the output is not derived")
		}
		if err := content(file); err != nil {
			return err
		}
		o.Size, err = file.Seek(0, io.SeekEnd)
		return err
	})
	if err != nil {
		return Placed("cannot write "+o.Name, err)
	}
	return nil
}
