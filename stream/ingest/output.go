package ingest

import (
	"io"
	"io/fs"
	"os"

	"github.com/matsketch/matsketch/internal/format/count"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
)

// An output is where a run's result goes: a locked file, or else a writer.
type output struct {
	name   string
	file   *File
	writer io.Writer
}

func openOutput(path string, writer io.Writer) (*output, error) {
	if writer != nil {
		return &output{name: path, writer: writer}, nil
	}
	if path == "" {
		return nil, invalidf("the output needs a path")
	}
	file, err := Lock(path)
	if err != nil {
		return nil, named("cannot write "+path, err)
	}
	return &output{name: path, file: file}, nil
}

func (o *output) close() {
	if o.file != nil {
		o.file.Unlock()
	}
}

func (o *output) exists() bool { return o.file != nil && o.file.target.Exists() }

// rewritable reports whether the output can be written more than once, as a pipe cannot.
func (o *output) rewritable() bool { return o.file != nil && !o.file.target.InPlace() }

// replaces reports whether writing the output would replace a file.
func (o *output) replaces(info fs.FileInfo) bool {
	if file, ok := o.writer.(*os.File); ok {
		own, err := file.Stat()
		return err == nil && own.Mode().IsRegular() && os.SameFile(info, own)
	}
	if !o.exists() {
		return false
	}
	existing, err := os.Stat(o.name)
	return err == nil && os.SameFile(info, existing)
}

// write gives the output its whole content, and returns the size of that.
func (o *output) write(content func(io.Writer) error) (size int64, err error) {
	counted := func(w io.Writer) (err error) {
		size, err = count.Written(w, content)
		return err
	}
	if o.file != nil {
		err = o.file.Replace(counted)
	} else {
		err = counted(o.writer)
	}
	if err != nil {
		return 0, named("cannot write "+o.name, err)
	}
	return size, nil
}

// rescue writes content to a new file in a directory, or else the temporary or the home
// directory. It returns the path, or "" if none of them could take it.
func rescue(first, extension string, content func(io.Writer) error) string {
	home, _ := os.UserHomeDir() // if it is unknown, the temporary directory is tried twice
	for _, dir := range []string{first, os.TempDir(), home} {
		f, err := os.CreateTemp(dir, "rescued-*"+extension)
		if err != nil {
			continue
		}
		_ = f.Close() // it only reserves the name
		if err := atomicfile.Write(f.Name(), content); err == nil {
			return f.Name()
		}
		_ = os.Remove(f.Name())
	}
	return ""
}
