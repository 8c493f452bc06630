package stored

import (
	"fmt"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// OpenSketch opens the one path among args, or standard input, which must be a sketch.
func OpenSketch(args []string) (*cli.StoredFile, error) {
	f, err := cli.OpenStored(args)
	if err == nil && f.Sketch == nil {
		f.Close()
		return nil, fmt.Errorf("%s is a compressed archive, not a sketch; matsketch sketch makes one from what decompress gives", f.Name)
	}
	return f, err
}

// OpenArchive is OpenSketch for an archive.
func OpenArchive(args []string) (*cli.StoredFile, error) {
	f, err := cli.OpenStored(args)
	if err == nil && f.Archive == nil {
		f.Close()
		return nil, fmt.Errorf("%s is a sketch, not a compressed archive; reconstruct gives its factors", f.Name)
	}
	return f, err
}

// ReadSketch reads the rest of a sketch file, and warns of what it lacks.
func ReadSketch[T sketch.Scalar](a *cli.App, f *cli.StoredFile) (*sketch.Sketch[T], error) {
	s, err := codec.ReadSketch[T](f.Sketch)
	if err != nil {
		return nil, cli.Placed(f.Name, err)
	}
	warnOfNotes(a, f.Name, f.Sketch.Header().Notes, s.Records())
	return s, nil
}

// WarnOfArchive warns of what an archive lacks, and of damage that it can be read with.
func WarnOfArchive(a *cli.App, f *cli.StoredFile) {
	h := f.Archive.Header()
	if flaw := f.Archive.Flaw(); flaw != nil {
		a.Warn(cli.Placed(f.Name, flaw).Error())
		if h.Notes.End == string(stream.EndTruncated) {
			h.Notes.End = "" // it is the file that was cut, and not its input
		}
	}
	warnOfNotes(a, f.Name, h.Notes, int64(h.Rows()))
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
