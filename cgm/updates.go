package cgm

import "github.com/matsketch/matsketch/sketch"

// update returns the update X ← keep·X + weight·u·vᴴ, which shares the memory of u and v.
func (r *run[T]) update(u, v []T, keep, weight float64) sketch.RankOne[T] {
	term := sketch.RankOne[T]{U: sketch.NewMatrix(1, len(u), u), Eta: []float64{keep}, Nu: []float64{weight}}
	if !r.hermitian() {
		term.V = sketch.NewMatrix(1, len(v), v)
	}
	return term
}

// emit passes an update to the caller's sink. The first of a method wipes out those of the one before.
func (r *run[T]) emit(update sketch.RankOne[T]) {
	if r.options.Updates == nil || r.err != nil {
		return
	}
	if r.stale {
		update.Eta = []float64{0}
	}
	r.err, r.stale, r.emitted = r.options.Updates.Add(update), false, true
}
