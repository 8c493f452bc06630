package state

import "github.com/matsketch/matsketch/internal/linalg/dense"

// Hooks are the private methods of a sketch that other packages of this module may call.
type Hooks[T dense.Scalar] struct {
	Flush           func() (*State[T], error)
	FlushSettled    func() (*State[T], error)
	AddProvisional  func(update any) error
	DropErrorSketch func()
	SetReserver     func(Reserver) error
}

// A Handle is embedded in a public type, to which it adds no exported name. The functions
// of this file reach the type's Hooks through it.
type Handle[T dense.Scalar] struct{ private Hooks[T] }

// NewHandle returns the Handle on some Hooks.
func NewHandle[T dense.Scalar](hooks Hooks[T]) Handle[T] { return Handle[T]{hooks} }

func (h Handle[T]) hooks() Hooks[T] { return h.private }

// A Sketch is a type that embeds a [Handle].
type Sketch[T dense.Scalar] interface{ hooks() Hooks[T] }

// Of returns the State of a sketch, with every update so far applied to it. It
// fails only if an earlier update panicked half way.
func Of[T dense.Scalar](s Sketch[T]) (*State[T], error) { return s.hooks().Flush() }

// DropErrorSketch makes a sketch that has taken no update as small as it can be, for a solver that
// measures its own error. It drops the error sketch, and gathers at most [SolverPanelValues] values.
// The other components are the same to rounding, but codec cannot save the sketch.
func DropErrorSketch[T dense.Scalar](s Sketch[T]) { s.hooks().DropErrorSketch() }

// SolverPanelValues is the most float64 in a panel of a sketch after [DropErrorSketch], unless one record
// has more. Larger panels take more memory, and pass over the sketch less often.
const SolverPanelValues = 1 << 21

// A Reserver is told how many bytes a sketch is about to take in all, and may refuse them.
type Reserver func(bytes float64) error

// SetReserver makes a sketch ask for its memory, at once and before it grows, so that several can share a limit.
func SetReserver[T dense.Scalar](s Sketch[T], r Reserver) error { return s.hooks().SetReserver(r) }
