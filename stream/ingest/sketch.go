package ingest

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// A Field is that of a sketch. The zero value takes the field of the first input.
type Field string

// The fields. A complex sketch takes real inputs too.
const (
	Real    Field = "real"
	Complex Field = "complex"
)

// SketchOptions are those of [Sketch]. The zero value keeps a sketch for rank 10.
type SketchOptions struct {
	Options
	// Sketch says which sketch to keep. Where single entries or an SSRFT need a shape
	// that is not given, it is taken from the input's header.
	Sketch sketch.Options
	Field  Field
}

// Validate returns an error unless a new sketch can be made with the options.
func (o SketchOptions) Validate() error {
	_, err := o.forNewSketch()
	return err
}

// forNewSketch returns what can be settled of a new sketch before any input is read.
func (o SketchOptions) forNewSketch() (sketch.Options, error) {
	options := o.Sketch
	if o.Field != "" && o.Field != Real && o.Field != Complex {
		return options, invalidf("the field is real or complex, not %q", o.Field)
	}
	probe := options
	if probe.Map == sketch.SSRFT && min(probe.Rows, probe.Cols) == 0 {
		probe.Map = sketch.Sparse // the input may yet tell the shape
	}
	s, err := sketch.New[float64](probe)
	if err != nil {
		return options, err
	}
	options.Wide = s.Options().Wide // from the options alone, so that shards agree
	return options, nil
}

// A SketchResult is the result of [Sketch].
type SketchResult struct {
	Result
	// Header describes the file, if it was Written.
	Header codec.SketchHeader
}

// Sketch reads the inputs one after another, and saves their sketch at path. An input
// that names a directory is its files in natural order: step_2 before step_10.
//
// It returns nil only if it read them to their end. After a cut, a bad batch or the
// end of ctx, the file holds every whole batch before that point.
func Sketch(ctx context.Context, path string, o SketchOptions, inputs ...stream.Input) (SketchResult, error) {
	r, err := newRun(path, o.Options)
	if err != nil {
		return SketchResult{}, err
	}
	defer r.out.close()

	o.Sketch.ByColumns = o.Sketch.ByColumns || o.Read.ByColumns
	given := o
	var earlier *earlierSketch
	if r.resuming {
		earlier, err = openEarlierSketch(path, o)
		if err != nil {
			return SketchResult{}, err
		}
		defer earlier.close()
		h := earlier.Header()
		o.Sketch, o.Field = h.Options, fieldOf(h.Complex)
		r.options.Read.Earlier = snapshotLayout(h)
		r.resumeFrom(h.Records, h.Notes)
	} else {
		o.Sketch, err = o.forNewSketch()
		if err != nil {
			return SketchResult{}, err
		}
	}

	r.options.Read.Snapshots = false
	r.options.Read.ByColumns = o.Sketch.ByColumns
	r.options.Read.NullAsNaN = o.Sketch.MaskNaN
	if err := r.open(ctx, inputs); err != nil {
		return SketchResult{}, err
	}
	if r.resuming && o.Replay {
		if err := o.findShapeAgain(ctx, r, given.Sketch, r.inputs); err != nil {
			return SketchResult{}, err
		}
	}
	if r.startedOver() {
		earlier.close()
		earlier = nil
		o.forgetGuesses(given, r.reader.Describe().Entries)
	}
	if earlier != nil && r.resumedRecords > 0 && r.reader.Describe().Triples && min(o.Sketch.Rows, o.Sketch.Cols) == 0 {
		r.reader.Close()
		return SketchResult{}, fmt.Errorf("%s: %w: its columns name single entries, but %s holds dense snapshots", inputs[0].Name, stream.ErrWhichColumn, path)
	}
	split := splitAxes(given.Sketch, o.Sketch)
	if cmp.Or(o.Field, fieldOf(r.reader.Describe().Complex)) == Complex {
		return runSketch[complex128](ctx, r, o.Sketch, split, earlier)
	}
	return runSketch[float64](ctx, r, o.Sketch, split, earlier)
}

// snapshotLayout returns what a sketch knows of its snapshots: their width, and the names of a table's columns.
func snapshotLayout(h codec.SketchHeader) *sketch.Layout {
	shape := h.Notes.SnapshotShape
	switch {
	case h.Records == 0:
		return nil
	case shape != nil:
	case h.Options.ByColumns:
		shape = []int{h.Rows - h.Options.RowOffset}
	default:
		shape = []int{h.Cols - h.Options.ColOffset}
	}
	return &sketch.Layout{Variables: []sketch.Variable{{Shape: shape, Columns: h.Notes.Columns}}, Order: h.Notes.Order}
}

// noteColumns keeps the names by which a table that continues the sketch is joined.
func (r *run) noteColumns(roles stream.Roles) {
	r.notes.Columns, r.notes.Order = roles.Columns, roles.Order
	if slices.Equal(roles.Columns, roles.Order) {
		r.notes.Order = nil
	}
}

func fieldOf(isComplex bool) Field {
	if isComplex {
		return Complex
	}
	return Real
}

// runSketch fills the earlier sketch, or if that is nil a new one.
func runSketch[T sketch.Scalar](ctx context.Context, r *run, o sketch.Options, split [2]bool, earlier *earlierSketch) (result SketchResult, err error) {
	s := &sketchSink[T]{run: r, split: split}
	if earlier != nil {
		s.sketch, err = readEarlierSketch[T](earlier, r.options.Replay)
	} else {
		first := r.reader.Describe()
		r.notes.SnapshotShape = first.SnapshotShape
		r.noteColumns(r.reader.Roles())
		if first.Triples && min(o.Rows, o.Cols) == 0 && !isSlab(o) {
			first.Rows, first.Cols = findShape(ctx, r.options.Read, r.inputs)
		}
		s.sketch, err = newSketch[T](o, first, r.inputs)
	}
	if err != nil {
		r.reader.Close()
		return result, err
	}
	result.Result, err = r.complete(ctx, s)
	if result.Written {
		result.Header = codec.Describe(s.sketch, r.notes)
	}
	return result, err
}

// newSketch takes the shape of the first input where one is needed, and later inputs do not append to it.
func newSketch[T sketch.Scalar](o sketch.Options, first stream.Description, inputs []stream.Input) (*sketch.Sketch[T], error) {
	needsShape := first.Entries || o.Map == sketch.SSRFT && len(inputs) == 1
	if needsShape && !isSlab(o) {
		o.Rows = cmp.Or(o.Rows, first.Rows)
		o.Cols = cmp.Or(o.Cols, first.Cols)
	}
	if first.Entries && min(o.Rows, o.Cols) == 0 {
		cause := fmt.Errorf("%w: %w", sketch.ErrOptions, sketch.ErrShape)
		return nil, wordedf(cause, "%s: %v for single entries", inputs[0].Name, sketch.ErrShape)
	}
	return sketch.New[T](o)
}

func isSlab(o sketch.Options) bool {
	return o.RowSlab || o.ColSlab || o.RowOffset > 0 || o.ColOffset > 0
}

// An earlierSketch is a file that is resumed, read as far as its header.
type earlierSketch struct {
	*codec.SketchReader
	file *os.File
}

func openEarlierSketch(path string, o SketchOptions) (*earlierSketch, error) {
	file, err := atomicfile.Open(path)
	if err != nil {
		return nil, named(path, err)
	}
	e := &earlierSketch{file: file}
	e.SketchReader, err = codec.NewSketchReader(file)
	if err != nil {
		err = named(path, err)
	} else {
		err = checkSameSketch(path, o, e.Header())
	}
	if err != nil {
		e.close()
		return nil, err
	}
	return e, nil
}

// readEarlierSketch closes the file too, since some systems cannot replace an open one.
// A replay takes its provisional records back, and any other run keeps them for good.
func readEarlierSketch[T sketch.Scalar](e *earlierSketch, replay bool) (*sketch.Sketch[T], error) {
	defer e.close()
	s, err := codec.ReadSketch[T](e.SketchReader)
	if err != nil {
		return nil, named(e.file.Name(), err)
	}
	if !replay {
		_, err = state.Of[T](s)
		return s, err
	}
	held, err := state.Stored[T](s)
	if err == nil {
		held.TakeBack()
	}
	return s, err
}

func (e *earlierSketch) close() { _ = e.file.Close() } // it was only read

// checkSameSketch does not compare the Budget, which only served to choose K and S.
func checkSameSketch(path string, o SketchOptions, h codec.SketchHeader) error {
	given, stored := o.Sketch, h.Options
	return cmp.Or(
		checkOption(path, "Field", o.Field, fieldOf(h.Complex)),
		checkOption(path, "Kind", given.Kind, stored.Kind),
		checkOption(path, "Map", given.Map, stored.Map),
		checkOption(path, "Rank", given.Rank, stored.Rank),
		checkOption(path, "K", given.K, stored.K),
		checkOption(path, "S", given.S, stored.S),
		checkOption(path, "Wide", given.Wide, stored.Wide),
		checkOption(path, "Seed", given.Seed, stored.Seed),
		checkOption(path, "Rows", given.Rows, stored.Rows),
		checkOption(path, "Cols", given.Cols, stored.Cols),
		checkOption(path, "ByColumns", given.ByColumns, stored.ByColumns),
		checkOption(path, "Center", given.Center, stored.Center),
		checkOption(path, "MaskNaN", given.MaskNaN, stored.MaskNaN),
		checkOption(path, "RowOffset", given.RowOffset, stored.RowOffset),
		checkOption(path, "ColOffset", given.ColOffset, stored.ColOffset),
		checkOption(path, "RowSlab", given.RowSlab, stored.RowSlab),
		checkOption(path, "ColSlab", given.ColSlab, stored.ColSlab),
	)
}

// A sketchSink passes updates to a sketch between its checkpoints.
type sketchSink[T sketch.Scalar] struct {
	run       *run
	sketch    *sketch.Sketch[T]
	split     [2]bool // see splitAxes
	scattered bool    // entries or rank-one terms have come
}

func (s *sketchSink[T]) Add(updates ...sketch.Update[T]) error {
	return s.run.apply(func() (int64, error) {
		var err error
		if s.run.provisional {
			err = state.AddProvisional[T](s.sketch, updates[0]) // one line makes one update
		} else {
			err = s.sketch.Add(updates...)
		}
		s.scattered = s.scattered || err == nil && slices.ContainsFunc(updates, isScattered[T])
		return s.sketch.Records(), err
	})
}

func (s *sketchSink[T]) feed(ctx context.Context, r *stream.Reader) (stream.End, error) {
	return stream.Feed(ctx, s, r)
}

func (s *sketchSink[T]) write(w io.Writer, notes codec.Notes, _ bool) error {
	return codec.WriteSketch(w, s.sketch, notes)
}

func (*sketchSink[T]) extension() string { return ".sketch" }

func (*sketchSink[T]) canBeEmpty() bool { return true }
