package tile

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// threadWork is the number of values worth waking another thread for.
const threadWork = 1 << 14

// A Multiplier owns the scratch memory of products, and allocates nothing once
// it has seen their shapes. It runs one product at a time. The zero value is ready.
type Multiplier[T dense.Scalar] struct {
	team   parallel.Team
	packed [][]float64 // an input tile for each worker

	// The product under way: column j of h is coordinate first+j.
	h     dense.Matrix[T]
	first int
	ops   []*Operator[T]

	reduction[T]
	spreading[T]
}

func (m *Multiplier[T]) run(tasks int, job parallel.Job) {
	workers := min(parallel.Threads(), 1+m.h.Rows*m.h.Cols/threadWork)
	for len(m.packed) < workers {
		m.packed = append(m.packed, memory.Make[float64](depth*lanes))
	}
	m.team.Run(workers, tasks, job)
}
