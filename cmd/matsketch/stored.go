package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

func openSketch(args []string) (*cli.StoredFile, error) {
	f, err := cli.OpenStored(args)
	if err == nil && f.Sketch == nil {
		f.Close()
		return nil, fmt.Errorf("%s is a compressed archive, not a sketch", f.Name)
	}
	return f, err
}

func openArchive(args []string) (*cli.StoredFile, error) {
	f, err := cli.OpenStored(args)
	if err == nil && f.Archive == nil {
		f.Close()
		return nil, fmt.Errorf("%s is a sketch, not a compressed archive; reconstruct gives its factors", f.Name)
	}
	return f, err
}

// readSketch reads the rest of a sketch file.
func readSketch[T sketch.Scalar](a *cli.App, f *cli.StoredFile) (*sketch.Sketch[T], error) {
	s, err := codec.ReadSketch[T](f.Sketch)
	if err != nil {
		return nil, cli.Placed(f.Name, err)
	}
	warnOfNotes(a, f.Name, f.Sketch.Header().Notes, s.Records())
	return s, nil
}

// warnOfNotes warns if a file's stream did not end well, or had bad batches.
func warnOfNotes(a *cli.App, name string, notes codec.Notes, records int64) {
	if end := stream.End(notes.End); endings[notes.End] != "" && end != stream.EndMarker && end != stream.EndEOF {
		a.Warn(fmt.Sprintf("%s holds only the first %s: %s", name, cli.Counted(records, "record"), endings[notes.End]))
	}
	if notes.SkippedRecords > 0 {
		a.Warn(fmt.Sprintf("%s lacks %s from bad batches, which count as zeros", name, cli.Counted(notes.SkippedRecords, "record")))
	}
}

// A matrix is what factors can be taken of: a sketch, or a variable of an archive.
type matrix struct {
	*cli.StoredFile
	variable           int
	rows, cols         int
	rank, mostRank     int // by default, and at most
	complex, byColumns bool
	snapshotShape      []int
}

// openMatrix opens a file. The name of a variable is needed only if there are several.
func openMatrix(args []string, variable string) (*matrix, error) {
	f, err := cli.OpenStored(args)
	if err != nil {
		return nil, err
	}
	if f.Sketch != nil {
		h := f.Sketch.Header()
		return &matrix{f, 0, h.Rows, h.Cols, h.Options.Rank, min(h.Rows, h.Cols, h.Options.K), h.Complex, h.Options.ByColumns, h.Notes.SnapshotShape}, nil
	}
	h := f.Archive.Header()
	names := h.Layout.Names()[:len(h.Layout.Variables)]
	i := slices.Index(names, variable)
	if variable == "" && len(names) == 1 {
		i = 0
	} else if i < 0 {
		f.Close()
		return nil, cli.Usagef("%s holds the variables %q; choose one with --columns", f.Name, names)
	}
	v := h.Layout.Variables[i]
	m := &matrix{f, i, h.Rows(), v.Width(), 0, min(h.Rows(), v.Width()), v.Type[0] == 'c', h.Layout.ByColumns, v.Shape}
	if m.byColumns {
		m.rows, m.cols = m.cols, m.rows
	}
	return m, nil
}

func factorsOf[T sketch.Scalar](ctx context.Context, a *cli.App, m *matrix, options reconstruct.Options) (factors *reconstruct.Factors[T], err error) {
	if m.Archive != nil {
		if warnOfNotes(a, m.Name, m.Archive.Header().Notes, int64(m.Archive.Header().Rows())); m.Archive.Flaw() != nil {
			a.Warn(cli.Placed(m.Name, m.Archive.Flaw()).Error())
		}
		factors, err = codec.Modes[T](ctx, m.Archive, m.variable, options)
	} else {
		s, readErr := readSketch[T](a, m.StoredFile)
		if readErr != nil {
			return nil, readErr
		}
		if o := s.Options(); o.RowOffset > 0 || o.ColOffset > 0 {
			a.Warn(fmt.Sprintf("%s is a shard from row %d and column %d, and the rest of the matrix counts as zero; merge the shards first", m.Name, o.RowOffset, o.ColOffset))
		}
		factors, err = reconstruct.FromSketch(ctx, s, options)
	}
	if err != nil {
		return nil, cli.Placed(m.Name, err)
	}
	return factors, nil
}
