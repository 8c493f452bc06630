package main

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
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
)

// An output is where -o sends data: a claimed path, or standard output.
type output struct {
	name   string
	target *atomicfile.Target // nil for standard output
	size   int64              // of the last complete write
}

func (a *app) outputFlags(command *cobra.Command, path *string, usage string) {
	command.Flags().StringVarP(path, "output", "o", "", usage)
	command.Flags().BoolVar(&a.force, "force", false, "replace an existing sketch or archive, which may be the only copy of its data")
	_ = command.MarkFlagRequired("output") // the flag exists
}

// claimOutput finds out, before any input is read, that a path can be written.
func (a *app) claimOutput(path string) (*output, error) {
	switch {
	case path == "":
		return nil, usagef("-o needs a path")
	case path == "-" && a.json:
		return nil, usagef("--json and -o - would both write to standard output")
	case path == "-" && isTerminal(os.Stdout):
		return nil, usagef("-o - would write binary data to the terminal; pipe it, or name a file")
	case path == "-":
		return &output{name: "standard output"}, nil
	}
	target, err := atomicfile.Claim(path)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w; choose another -o", path, err)
	}
	return &output{name: path, target: target}, nil
}

// claimDerived is claimOutput for what is computed from a sketch or an archive,
// and must not replace one.
func (a *app) claimDerived(path string) (*output, error) {
	out, err := a.claimOutput(path)
	if err != nil {
		return nil, err
	}
	if err := a.protect(out, false); err != nil {
		out.release()
		return nil, err
	}
	if out.target != nil {
		out.target.Derived = true
	}
	return out, nil
}

// protect refuses to replace what may be the only copy of a stream. Unless
// everything is protected, that is a file named or made as a sketch or an archive.
func (a *app) protect(out *output, everything bool) error {
	if a.force || !out.exists() {
		return nil
	}
	if !everything && out.extension() != ".sketch" && out.extension() != ".msk" {
		f, err := openStored([]string{out.name})
		if err == nil {
			f.close()
		} else if !errors.Is(err, codec.ErrDamaged) {
			return nil
		}
	}
	return fmt.Errorf("%s exists, and may be the only copy of its data; choose another -o, or replace it with --force", out.name)
}

func (o *output) exists() bool { return o.target != nil && o.target.Exists() }

// rewritable reports whether the output can be written more than once.
func (o *output) rewritable() bool { return o.target != nil && !o.target.InPlace() }

func (o *output) extension() string { return strings.ToLower(filepath.Ext(o.name)) }

// isFile reports whether the output would replace the given file.
func (o *output) isFile(info fs.FileInfo) bool {
	if !o.exists() {
		return false
	}
	existing, err := os.Stat(o.name)
	return err == nil && os.SameFile(info, existing)
}

func (o *output) release() {
	if o.target != nil {
		o.target.Release()
	}
}

// An outputFormat is that of factors or snapshots.
type outputFormat int

const (
	numpyFormat outputFormat = iota
	arrowStream
	arrowFile
)

// formatOf returns the format that an output's name asks for, given NumPy's extension for it.
func formatOf(out *output, numpy string) (outputFormat, error) {
	switch extension := out.extension(); {
	case out.target == nil || extension == ".arrows":
		return arrowStream, nil
	case extension == ".arrow" || extension == ".feather":
		return arrowFile, nil
	case extension == numpy || extension == "":
		return numpyFormat, nil
	}
	return 0, usagef("%s: the output is written as %s, .arrows or .arrow", out.name, numpy)
}

type countingWriter struct {
	io.Writer
	count int64
}

func (c *countingWriter) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	c.count += int64(n)
	return n, err
}

// write gives the output its whole content.
func (o *output) write(content func(io.Writer) error) (err error) {
	var counter countingWriter
	counting := func(w io.Writer) error {
		counter.Writer = w
		return content(&counter)
	}
	if o.target == nil {
		err = counting(os.Stdout)
	} else {
		err = o.target.Replace(counting)
	}
	if err != nil {
		return placed("cannot write "+o.name, err)
	}
	o.size = counter.count
	return nil
}
