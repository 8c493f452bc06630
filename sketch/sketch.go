package sketch

import (
	"errors"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/linalg/tile"
	"github.com/matsketch/matsketch/internal/state"
)

// A Sketch is a random linear image of a matrix X. It is not safe for
// concurrent use.
type Sketch[T Scalar] struct {
	handle[T]

	options       Options
	footprint     footprint
	promise       promise
	reserver      state.Reserver // nil unless the sketch shares a limit on memory
	state         state.State[T]
	masked        bool // vectors may hold NaN
	noErrorSketch bool // and panels are short; see state.DropErrorSketch
	inconsistent  bool // an update panicked half way

	// X is the stored components times current/base, so that η costs O(1).
	current, base scale

	checker checker[T]
	queue   queue[T]
	applier applier[T]
}

type handle[T Scalar] = state.Handle[T]

// The roles of the test matrices. Their numbers are part of the file format.
const (
	roleOmega = iota
	roleUpsilon
	rolePhi
	rolePsi
	roleTheta
)

// New returns the sketch of a zero matrix. Its memory is taken as updates reach
// new rows and columns, but a shape that cannot fit is refused at once.
func New[T Scalar](options Options) (*Sketch[T], error) {
	o, err := options.resolved(dense.Parts[T]())
	if err != nil {
		return nil, err
	}
	s := &Sketch[T]{options: o, footprint: footprintOf[T](o), current: unitScale, base: unitScale}
	s.handle = state.NewHandle(state.Hooks[T]{
		Flush: s.flush, FlushSettled: s.flushSettled, AddProvisional: s.addProvisional,
		DropErrorSketch: s.dropErrorSketch, SetReserver: s.setReserver,
	})
	s.state.Bound = 1
	for axis, size := range o.shape() {
		s.state.Extents[axis] = state.Extent{Size: size, Next: o.origin()[axis]}
		if !o.slab()[axis] {
			s.state.Extents[axis].Length = size
		}
	}
	if err := s.fits(s.state.Extents, nil); err != nil {
		return nil, err
	}
	s.drawTestMatrices()
	s.applier.init(&s.state)
	return s, nil
}

func (s *Sketch[T]) setReserver(r state.Reserver) error {
	s.reserver = r
	return s.fits(s.state.Extents, nil)
}

func (s *Sketch[T]) dropErrorSketch() {
	s.noErrorSketch = true
	s.state.Sides = [2]state.Side[T]{}
	s.applier = applier[T]{}
	s.drawTestMatrices()
	s.applier.init(&s.state)
}

// drawTestMatrices sets up the components of thesis (6.6), (6.21) or (6.30), the error sketch E
// and the sum M of the snapshots.
func (s *Sketch[T]) drawTestMatrices() {
	o := s.options
	draw := func(m Map, role uint64, width int) *testmatrix.Matrix[T] {
		switch key := random.NewKey(o.Seed, role); {
		case m == Sparse:
			return testmatrix.Sparse[T](key, width)
		case m == Gaussian:
			return testmatrix.Gaussian[T](key, width)
		case role == roleOmega || role == rolePsi:
			return testmatrix.SSRFT[T](key, width, o.Cols)
		default:
			return testmatrix.SSRFT[T](key, width, o.Rows)
		}
	}
	rows, cols := &s.state.Sides[state.Rows], &s.state.Sides[state.Cols]
	keep := func(side *state.Side[T], name string, test *testmatrix.Matrix[T]) {
		side.Components = append(side.Components, state.Component[T]{Name: name, Strip: tile.NewStrip[T](test.Width()), Test: test})
	}
	keep(rows, "Y", draw(o.Map, roleOmega, o.widths()[state.Rows]))
	if o.Kind != Nystrom {
		keep(cols, "W", draw(o.Map, roleUpsilon, o.widths()[state.Cols]))
	}
	if !s.noErrorSketch {
		keep(cols, "E", draw(Gaussian, roleTheta, errorWidth))
	}
	if o.Center {
		keep(&s.state.Sides[o.snapshots().Other()], "M", testmatrix.Ones[T]())
	}
	if o.Kind == ThreeComponent {
		rows.Core, cols.Core = tile.NewStrip[T](o.S), tile.NewStrip[T](o.S)
		rows.CoreTest, cols.CoreTest = draw(o.Map, rolePhi, o.S), draw(o.Map, rolePsi, o.S)
	}
}

// Options returns the options of the sketch, with the defaults filled in.
func (s *Sketch[T]) Options() Options { return s.options }

// Dims returns the shape of X: as declared, or as far as updates have reached.
func (s *Sketch[T]) Dims() (rows, cols int) {
	return s.state.Extents[state.Rows].Size, s.state.Extents[state.Cols].Size
}

// Records returns the number of records that have been added.
func (s *Sketch[T]) Records() int64 { return s.state.Records }

// Scaled reports whether an η other than 1 has reached the sketch.
func (s *Sketch[T]) Scaled() bool { return s.state.Scaled }

// Add applies updates in order. It applies all of them, or returns a
// [*RecordError] and applies none. It neither keeps nor changes their memory.
//
// Any batch size works: thin batches are gathered and multiplied together.
func (s *Sketch[T]) Add(updates ...Update[T]) error {
	after := s.state.Metadata
	done := 0
	for _, u := range updates {
		b := u.batch()
		b.mustBeWellFormed()
		if record, err := s.check(&after, &b); err != nil {
			return &RecordError{done + record, err}
		}
		if err := s.keepRoom(after.Extents, &b); err != nil {
			return err
		}
		done += b.len
	}
	s.applyProvisional()
	s.advance(after, func() {
		for _, u := range updates {
			b := u.batch()
			s.absorb(&b)
		}
	})
	return nil
}

// advance has absorb take in the records that a check has found to lead to some metadata.
func (s *Sketch[T]) advance(after state.Metadata, absorb func()) {
	wasInconsistent := s.inconsistent
	s.inconsistent = true // and stays so if absorb panics
	s.state.Masks = after.Masks
	s.masked = hasMasked(after.Masks)
	absorb()
	s.state.Metadata = after
	s.inconsistent = wasInconsistent
}

// flush applies every record, and multiplies the running scale in.
func (s *Sketch[T]) flush() (*state.State[T], error) {
	s.applyProvisional()
	return s.flushSettled()
}

// flushSettled is flush for all but the provisional records.
func (s *Sketch[T]) flushSettled() (*state.State[T], error) {
	if s.inconsistent {
		return nil, errors.New("an update broke off half way, so the sketch is not that of any matrix")
	}
	s.flushPanels()
	s.foldScale()
	return &s.state, nil
}
