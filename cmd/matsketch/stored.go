package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// A storedFile is an open sketch or archive whose header has been read.
type storedFile struct {
	name    string
	file    *os.File
	spooled *os.File // a copy of an archive that came on a pipe
	size    int64    // of an archive

	sketch  *codec.SketchReader
	archive *codec.Archive
}

// openStored opens the one path among args, or standard input.
func openStored(args []string) (*storedFile, error) {
	f := &storedFile{name: standardInput, file: os.Stdin}
	var err error
	if len(args) > 0 && args[0] != "-" {
		f.name = args[0]
		f.file, err = os.Open(f.name)
	} else if isTerminal(os.Stdin) {
		return nil, usagef("name a sketch or an archive")
	}
	if err == nil {
		if err = f.readHeader(); err != nil {
			f.close()
		}
	}
	if err != nil {
		return nil, placed(f.name, err)
	}
	return f, nil
}

func (f *storedFile) readHeader() error {
	src, err := source.New(f.file, nil).Decompressed()
	if err != nil {
		return err
	}
	start, _ := src.Peek(8) // an error shows when it is read
	whole, size := src.File()
	if !codec.IsArchive(start) {
		if f.sketch, err = codec.NewSketchReader(src); whole == nil || !errors.Is(err, codec.ErrNotSketch) {
			return err
		}
	}
	if whole == nil { // an archive is read from its end
		if f.spooled, err = os.CreateTemp("", "matsketch-*"); err != nil {
			return err
		}
		if size, err = io.Copy(f.spooled, src); err != nil {
			return err
		}
		whole = f.spooled
	}
	if f.archive, err = codec.OpenArchive(whole, size); errors.Is(err, codec.ErrNotArchive) {
		return errNotStored
	}
	f.size = size
	return err
}

var errNotStored = errors.New("not a sketch file or an archive, or one whose first bytes are damaged; matsketch sketch and compress make them")

func (f *storedFile) close() {
	if _ = f.file.Close(); f.spooled != nil { // they were only read
		_, _ = f.spooled.Close(), os.Remove(f.spooled.Name())
	}
}

func openSketch(args []string) (*storedFile, error) {
	f, err := openStored(args)
	if err == nil && f.sketch == nil {
		f.close()
		return nil, fmt.Errorf("%s is a compressed archive, not a sketch", f.name)
	}
	return f, err
}

func openArchive(args []string) (*storedFile, error) {
	f, err := openStored(args)
	if err == nil && f.archive == nil {
		f.close()
		return nil, fmt.Errorf("%s is a sketch, not a compressed archive; reconstruct gives its factors", f.name)
	}
	return f, err
}

// readSketch reads the rest of a sketch file.
func readSketch[T sketch.Scalar](a *app, f *storedFile) (*sketch.Sketch[T], error) {
	s, err := codec.ReadSketch[T](f.sketch)
	if err != nil {
		return nil, placed(f.name, err)
	}
	a.warnOfNotes(f.name, f.sketch.Header().Notes, s.Records())
	return s, nil
}

// warnOfNotes warns if a file's stream did not end well, or had bad batches.
func (a *app) warnOfNotes(name string, notes codec.Notes, records int64) {
	if end := stream.End(notes.End); endings[notes.End] != "" && end != stream.EndMarker && end != stream.EndEOF {
		a.warn(fmt.Sprintf("%s holds only the first %s: %s", name, counted(records, "record"), endings[notes.End]))
	}
	if notes.SkippedRecords > 0 {
		a.warn(fmt.Sprintf("%s lacks %s from bad batches, which count as zeros", name, counted(notes.SkippedRecords, "record")))
	}
}

// A matrix is what factors can be taken of: a sketch, or a variable of an archive.
type matrix struct {
	*storedFile
	variable           int
	rows, cols         int
	rank, mostRank     int // by default, and at most
	complex, byColumns bool
	snapshotShape      []int
}

// openMatrix opens a file. The name of a variable is needed only if there are several.
func openMatrix(args []string, variable string) (*matrix, error) {
	f, err := openStored(args)
	if err != nil {
		return nil, err
	}
	if f.sketch != nil {
		h := f.sketch.Header()
		return &matrix{f, 0, h.Rows, h.Cols, h.Options.Rank, min(h.Rows, h.Cols, h.Options.K), h.Complex, h.Options.ByColumns, h.Notes.SnapshotShape}, nil
	}
	h := f.archive.Header()
	names := h.Layout.Names()[:len(h.Layout.Variables)]
	i := slices.Index(names, variable)
	if variable == "" && len(names) == 1 {
		i = 0
	} else if i < 0 {
		f.close()
		return nil, usagef("%s holds the variables %q; choose one with --columns", f.name, names)
	}
	v := h.Layout.Variables[i]
	m := &matrix{f, i, h.Rows(), v.Width(), 0, min(h.Rows(), v.Width()), v.Type[0] == 'c', h.Layout.ByColumns, v.Shape}
	if m.byColumns {
		m.rows, m.cols = m.cols, m.rows
	}
	return m, nil
}

func factorsOf[T sketch.Scalar](ctx context.Context, a *app, m *matrix, options reconstruct.Options) (factors *reconstruct.Factors[T], err error) {
	if m.archive != nil {
		if a.warnOfNotes(m.name, m.archive.Header().Notes, int64(m.archive.Header().Rows())); m.archive.Flaw() != nil {
			a.warn(placed(m.name, m.archive.Flaw()).Error())
		}
		factors, err = codec.Modes[T](ctx, m.archive, m.variable, options)
	} else {
		s, readErr := readSketch[T](a, m.storedFile)
		if readErr != nil {
			return nil, readErr
		}
		if o := s.Options(); o.RowOffset > 0 || o.ColOffset > 0 {
			a.warn(fmt.Sprintf("%s is a shard from row %d and column %d, and the rest of the matrix counts as zero; merge the shards first", m.name, o.RowOffset, o.ColOffset))
		}
		factors, err = reconstruct.FromSketch(ctx, s, options)
	}
	if err != nil {
		return nil, placed(m.name, err)
	}
	return factors, nil
}
