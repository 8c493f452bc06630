package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// CompressOptions are those of [Compress].
type CompressOptions struct {
	Options
	// Archive says how well the snapshots are kept. No error is right for all data,
	// so a new archive needs one to be chosen. The default Dir is that of the output.
	Archive codec.ArchiveOptions
	// SplitAxis, if not 0, makes a variable of each slice of the input's one array along that
	// axis. Time is axis 0, and the last is −1. They are named "0", "1" and so on.
	SplitAxis int
	// Memory, if not 0, is what reading and the open segment share, in place of
	// Read.Memory and Archive.Memory. One batch is held however large it is.
	Memory int64
	// Rows and Cols, where not zero, are the shape that the matrix must have. A
	// snapshot of another width, or one too many, is a bad batch.
	Rows, Cols int
}

// A CompressResult is the result of [Compress].
type CompressResult struct {
	Result
	// Header describes the archive and its error, if it was Written.
	Header codec.ArchiveHeader
}

// Compress reads snapshots from the inputs one after another, and saves their
// archive at path. It ends as [Sketch] does, but never writes an empty archive.
func Compress(ctx context.Context, path string, o CompressOptions, inputs ...stream.Input) (result CompressResult, err error) {
	r, err := newRun(path, o.Options)
	if err != nil {
		return result, err
	}
	defer r.out.close()

	s := &archiveSink{run: r, options: o.Archive, memory: o.Memory, splitter: splitter{axis: o.SplitAxis}}
	defer s.close()
	if s.options.Dir == "" && r.out.rewritable() {
		s.options.Dir = filepath.Dir(path)
	}
	if r.resuming {
		err = s.resume(path)
	} else {
		err = s.options.Validate()
	}
	if err != nil {
		return result, err
	}
	s.snapshots, s.width = o.Rows, o.Cols
	if r.options.Read.ByColumns {
		s.snapshots, s.width = o.Cols, o.Rows
	}

	r.options.Read.Snapshots = true
	r.options.Read.Typed = true
	if o.Memory > 0 {
		r.options.Read.Memory = max(1, o.Memory/readingShare)
	}
	r.options.Read.NullAsNaN = !s.options.RefuseNaN
	if err := r.open(ctx, inputs); err != nil {
		return result, err
	}
	if r.startedOver() {
		s.close()
		s.writer = nil
	}
	result.Result, err = r.complete(ctx, s)
	if result.Written {
		result.Header = s.header
	}
	return result, err
}

// An archiveSink passes snapshots to an archive between its checkpoints.
type archiveSink struct {
	run              *run
	options          codec.ArchiveOptions
	snapshots, width int   // as declared, or 0
	memory           int64 // see [CompressOptions.Memory]
	splitter         splitter

	writer *codec.ArchiveWriter // nil until the first snapshots show their layout
	header codec.ArchiveHeader  // of the final file
}

// resume goes on from the archive at a path.
func (s *archiveSink) resume(path string) error {
	file, err := atomicfile.Open(path)
	if err != nil {
		return named(path, err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return named(path, err)
	}
	archive, err := codec.OpenArchive(file, info.Size())
	if err != nil {
		return named(path, err)
	}
	h := archive.Header()
	if err := checkSameArchive(path, s.options, s.run.options.Read.ByColumns, h); err != nil {
		return err
	}
	if err := checkSameSplit(path, s.splitter.axis, &h.Layout); err != nil {
		return err
	}
	s.splitter.axis = h.Layout.SplitAxis
	s.shareMemory(&h.Layout)
	s.writer, err = codec.ResumeArchive(archive, s.options)
	if err != nil {
		return named(path, err)
	}
	if s.run.options.Replay {
		s.writer.TakeBack()
	}
	h.Options.Memory, h.Options.Dir = s.options.Memory, s.options.Dir
	s.options = h.Options
	s.run.options.Read.ByColumns = h.Layout.ByColumns
	s.run.options.Read.Earlier = unsplitLayout(h.Layout)
	s.run.resumeFrom(int64(h.Rows()), h.Notes)
	return nil
}

func checkSameArchive(path string, given codec.ArchiveOptions, byColumns bool, h codec.ArchiveHeader) error {
	stored := h.Options
	if given.Weights != nil && !slices.Equal(given.Weights, stored.Weights) {
		return invalidf("%s was made with other weights; leave them out to resume", path)
	}
	for name, b := range given.ByName {
		if own := stored.BoundsOf(name); own != (codec.Bounds{Tol: cmp.Or(b.Tol, own.Tol), Abs: cmp.Or(b.Abs, own.Abs), Rel: cmp.Or(b.Rel, own.Rel)}) {
			return invalidf("%s was made with other bounds for %q; leave them out to resume", path, name)
		}
	}
	if given.Fills != nil && !slices.Equal(slices.Sorted(slices.Values(given.Fills)), slices.Sorted(slices.Values(stored.Fills))) {
		return invalidf("%s was made with other fill values; leave them out to resume", path)
	}
	return cmp.Or(
		checkOption(path, "Tol", given.Tol, stored.Tol),
		checkOption(path, "Abs", given.Abs, stored.Abs),
		checkOption(path, "Rel", given.Rel, stored.Rel),
		checkOption(path, "Effort", given.Effort, stored.Effort),
		checkOption(path, "NoFills", given.NoFills, stored.NoFills),
		checkOption(path, "Rank", given.Rank, stored.Rank),
		checkOption(path, "PerSnapshot", given.PerSnapshot, stored.PerSnapshot),
		checkOption(path, "Center", given.Center, stored.Center),
		checkOption(path, "RefuseNaN", given.RefuseNaN, stored.RefuseNaN),
		checkOption(path, "ByColumns", byColumns, h.Layout.ByColumns),
	)
}

func (s *archiveSink) Append(batch sketch.Snapshots) error {
	return s.run.apply(func() (records int64, err error) {
		if err := s.checkShape(batch); err != nil {
			return 0, err
		}
		if s.splitter.axis != 0 {
			batch, err = s.splitter.split(batch)
		}
		if s.writer == nil && err == nil {
			err = s.begin(*batch.Layout)
		}
		if err != nil {
			return 0, err
		}
		if s.run.provisional {
			s.writer.BeginProvisional()
		}
		err = s.writer.Append(batch)
		return int64(s.writer.Rows()), err
	})
}

// begin makes the writer of a new archive.
func (s *archiveSink) begin(layout sketch.Layout) (err error) {
	s.shareMemory(&layout)
	o := s.options
	o.WeightShape = splitWeightShape(o.WeightShape, &layout)
	if chosen := s.run.options.Read.Columns; len(chosen) == 1 && len(layout.Variables) == 1 && layout.Order == nil {
		if _, isBounded := o.ByName[chosen[0]]; isBounded { // a single array of an .npz comes without its name
			layout.Variables = slices.Clone(layout.Variables)
			layout.Variables[0].Name = chosen[0]
		}
	}
	s.writer, err = codec.NewArchiveWriter(&layout, o)
	return err
}

func (s *archiveSink) shareMemory(layout *sketch.Layout) {
	if s.memory > 0 {
		s.options.Memory = archiveMemory(s.memory, layout)
	}
}

// checkShape refuses a batch that does not fit the declared shape.
func (s *archiveSink) checkShape(batch sketch.Snapshots) error {
	width := batch.Layout.Variables[0].Width()
	if batch.Layout.ByColumns && !s.run.options.Read.ByColumns && width != s.width && width == s.snapshots {
		s.snapshots, s.width = s.width, s.snapshots // the input itself says that they are columns
	}
	if s.width != 0 && width != s.width {
		return &sketch.RecordError{Err: fmt.Errorf("%w: %d values, want %d", sketch.ErrWidth, width, s.width)}
	}
	room := s.snapshots - int(s.run.records.Load())
	if s.snapshots != 0 && batch.Count > room {
		return &sketch.RecordError{Record: max(0, room), Err: fmt.Errorf("%w: there are more than %d snapshots", sketch.ErrIndex, s.snapshots)}
	}
	return nil
}

func (s *archiveSink) feed(ctx context.Context, r *stream.Reader) (stream.End, error) {
	end, err := stream.FeedSnapshots(ctx, s, r)
	if err == nil && s.run.records.Load() == 0 {
		return stream.EndError, errors.New("the input holds no snapshots")
	}
	return end, err
}

func (s *archiveSink) write(w io.Writer, notes codec.Notes, final bool) (err error) {
	if final {
		s.header, err = s.writer.Finish(w, notes)
	} else {
		_, err = s.writer.Checkpoint(w, notes)
	}
	return err
}

func (s *archiveSink) appendCheckpoint(file codec.CheckpointFile, notes codec.Notes) (bool, error) {
	return s.writer.AppendCheckpoint(file, notes)
}

func (s *archiveSink) close() {
	if s.writer != nil {
		s.writer.Close()
	}
}

func (*archiveSink) extension() string { return ".msk" }

func (*archiveSink) canBeEmpty() bool { return false }
