package brick

import (
	"sync"

	"github.com/matsketch/matsketch/codec/internal/predict"
	"github.com/matsketch/matsketch/codec/internal/rans"
	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// WorkspaceBytes bounds the memory that a Workspace takes for each number of a brick.
const WorkspaceBytes = 80

// A Workspace is the memory for coding one brick at a time.
type Workspace struct {
	coder  rans.Coder
	single buffers[float32]
	double buffers[float64]

	marks, dominantMarks []uint8
	weights              []float64
}

var workspaces = sync.Pool{New: func() any { return new(Workspace) }}

// NewWorkspace returns one that was released, or else a new one.
func NewWorkspace() *Workspace { return workspaces.Get().(*Workspace) }

// Release gives up the workspace.
func (w *Workspace) Release() { workspaces.Put(w) }

// buffers are the arrays of one precision.
type buffers[T ordered.Float] struct {
	values, output                                    []T // in the field's own units
	source, coefficients, indices, decoded, residuals []T // in the stages' unit

	scratch transform.Scratch[T]
	loop    predict.Loop[T]
}

func buffersOf[T ordered.Float](w *Workspace) *buffers[T] {
	if b, ok := any(&w.single).(*buffers[T]); ok {
		return b
	}
	return any(&w.double).(*buffers[T])
}

func isSingle[T ordered.Float]() bool {
	_, ok := any(T(0)).(float32)
	return ok
}
