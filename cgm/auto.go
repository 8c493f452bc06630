package cgm

// fallBack keeps the answer of a factored method that has stalled under Auto, and begins the
// sketched one. It returns false if that does not apply or does not fit.
func (r *run[T]) fallBack(status Status) (bool, error) {
	next := r.sketchedMethod()
	if status != Stalled || r.options.Method != Auto || r.name != Factored || r.kept != nil ||
		r.walkBytes()+r.storeBytes()+r.factorBytes(r.rank) > float64(r.options.Memory) {
		return false, nil
	}
	var err error
	if r.kept, err = r.takeAnswer(status); err != nil {
		return false, err
	}
	return true, r.begin(next)
}

// hopeless reports whether the method that Auto has fallen back on would miss the tolerance
// within the iterations that are left, even if its error fell as 1/t.
func (r *run[T]) hopeless() bool {
	const trial = 128
	t := r.iteration - r.started
	return r.kept != nil && t >= trial &&
		r.shortfall(r.measured, max(r.estimate, r.floor()))*float64(t) > float64(r.options.MaxIter-r.started)
}

// persistKept saves or restores the answer that fallBack has kept.
func (r *run[T]) persistKept(l *ledger) {
	var exact, present int
	if r.kept != nil {
		exact, present = count[int](r.kept.exact), 1
	}
	if l.counts("kept", &present, &exact); present == 0 || l.err != nil {
		return
	}
	if l.restoring() {
		r.kept = &answer[T]{method: Factored, factors: factors[T]{exact: exact == 1}}
	}
	a, b := &r.kept.returned, &r.kept.iterate
	l.numbers("kept_figures", &a.objective, &a.distance, &a.pull, &a.outside, &b.objective, &b.distance, &b.pull, &b.outside)
	persistFactors(l, "kept", &r.kept.factors, r.rows, r.cols*count[int](!r.hermitian()))
}
