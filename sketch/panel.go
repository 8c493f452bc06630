package sketch

import (
	"math/bits"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/state"
)

// Applying a panel of records passes once over the components, so a panel should
// be tall enough to pay for that, and otherwise small enough to stay in cache.
const (
	minPanelRows = 64
	maxPanelRows = 2048
	panelValues  = 1 << 20 // in a panel whose height lies between those
	queueValues  = 1 << 23 // in all panels together, unless two of full width take more
)

// A panelKey is what the records of a panel share.
type panelKey struct {
	form          form
	piece         bool // the vectors came with offsets, so other shapes may follow
	first         int  // the coordinate at which the vectors start
	width, bWidth int
}

// A panel gathers records of one shape until there are enough to multiply. It is
// full after a fixed count of records, wherever the batches end, so the
// batching of a stream changes no bit of its sketch.
type panel[T Scalar] struct {
	panelKey
	rows   int
	a, b   dense.Matrix[T] // allocated when the first record is copied
	at     [2][]int        // each record's index, and an entry's column
	nu     []float64
	scales []scale // the running scale when each record came
}

// A queue holds the panels that are filling. Once each record has its weight
// they commute, so records of different shapes can alternate at no cost.
type queue[T Scalar] struct {
	panels []*panel[T]
	byKey  map[panelKey]*panel[T]
	values int // the panels can hold
	reach  int // how far into the slab their vectors go
	index  []int
}

// absorb applies or queues a batch that has passed its check.
func (s *Sketch[T]) absorb(b *batch[T]) {
	if b.gap {
		s.placeGap(&s.state.Metadata, b)
		return
	}
	key := panelKey{form: b.form, piece: b.form.isBlock() && b.offset != nil, width: b.a.Cols, bWidth: b.b.Cols}
	index := s.indices(b)
	along := s.options.origin()[b.form.axis().Other()]
	var p *panel[T]
	for r := 0; r < b.len; {
		first := along + valueOr(b.offset, r, 0)
		if b.form.isBlock() {
			key.first = first
		}
		if p == nil || p.panelKey != key {
			p = s.panelFor(key)
		}
		if end := r + p.rows; len(p.nu) == 0 && end <= b.len && s.needsNoCopy(b, r, end) {
			if b.form == rankOneForm {
				s.applier.addOuterProducts([2]dense.Matrix[T]{b.a.RowRange(r, end), b.b.RowRange(r, end)}, s.options.origin())
			} else {
				s.applier.addBlock(b.form.axis(), b.a.RowRange(r, end), index[r:end], key.first)
			}
			r = end
			continue
		}
		if eta := valueOr(b.eta, r, 1); eta != 1 {
			s.current = s.current.times(eta)
		}
		p.push(b, r, [2]int{valueOr(index, r, 0), first}, s.current)
		if len(p.nu) == p.rows {
			s.flushPanel(p)
		}
		r++
	}
}

// indices returns the index in X of each record, and moves Next past those of a block.
func (s *Sketch[T]) indices(b *batch[T]) []int {
	if b.form == rankOneForm {
		return nil
	}
	axis := b.form.axis()
	next := &s.state.Extents[axis].Next
	origin := s.options.origin()[axis]
	index := s.queue.index[:0]
	for r := range b.len {
		index = append(index, origin+valueOr(b.index, r, *next-origin))
		if b.form.isBlock() {
			*next = max(*next, index[r]+1)
		}
	}
	s.queue.index = index
	return index
}

// needsNoCopy reports whether some records can be multiplied where they lie: they
// are a block with one offset or terms with nothing to conjugate, nothing is masked,
// and every weight is 1.
func (s *Sketch[T]) needsNoCopy(b *batch[T], from, to int) bool {
	inPlace := b.form.isBlock() || b.form == rankOneForm && dense.Parts[T]() == 1
	return inPlace && !s.masked && s.current == s.base && allEqual(b.eta, from, to, 1) && allEqual(b.nu, from, to, 1) &&
		allEqual(b.offset, from, to, valueOr(b.offset, from, 0))
}

func allEqual[E comparable](x []E, from, to int, want E) bool {
	return x == nil || !slices.ContainsFunc(x[from:to], func(v E) bool { return v != want })
}

// panelFor returns a panel with room for a record.
func (s *Sketch[T]) panelFor(key panelKey) *panel[T] {
	q := &s.queue
	if p := q.byKey[key]; p != nil {
		return p
	}
	if q.byKey == nil || q.values > max(queueValues, 2*minPanelRows*q.reach*dense.Parts[T]()) {
		s.flushPanels()
		*q = queue[T]{byKey: map[panelKey]*panel[T]{}, index: q.index}
	}
	values := max(1, key.width+key.bWidth) * dense.Parts[T]()
	p := &panel[T]{panelKey: key, rows: s.panelRows(key, values)}
	q.panels = append(q.panels, p)
	q.byKey[key] = p
	q.values += p.rows * (values + simd.Lanes)
	q.reach = max(q.reach, key.first+key.width+key.bWidth-max(s.options.RowOffset, s.options.ColOffset))
	return p
}

// panelRows returns the height of a panel whose records each have some number of float64.
func (s *Sketch[T]) panelRows(key panelKey, values int) int {
	// At its shortest a panel takes about as much memory as the sketch itself.
	rows := min(minPanelRows, (s.options.K+errorWidth+simd.Lanes-1)/simd.Lanes*simd.Lanes)
	if !key.piece {
		fit := panelValues / values
		if key.form == rankOneForm {
			fit *= 2 // a term costs more for its size, and a panel of them takes more steps
		}
		powerOfTwo := 1 << bits.Len(uint(fit)) / 2
		rows = min(maxPanelRows, max(rows, powerOfTwo/minPanelRows*minPanelRows))
	}
	if s.noErrorSketch {
		rows = max(1, min(rows, state.SolverPanelValues/values))
	}
	return rows
}

// push copies record r of a batch into the panel.
func (p *panel[T]) push(b *batch[T], r int, at [2]int, current scale) {
	if p.a.Rows == 0 {
		p.a, p.b = dense.New[T](p.rows, p.width), dense.New[T](p.rows, p.bWidth)
	}
	copy(p.a.Row(len(p.nu)), b.a.Row(r))
	copy(p.b.Row(len(p.nu)), b.b.Row(r))
	p.at = [2][]int{append(p.at[0], at[0]), append(p.at[1], at[1])}
	p.nu = append(p.nu, valueOr(b.nu, r, 1))
	p.scales = append(p.scales, current)
}

func (s *Sketch[T]) flushPanels() {
	for _, p := range s.queue.panels {
		s.flushPanel(p)
	}
}

// flushPanel applies the records of a panel, each weighted by its ν and by the η that
// have come since, and empties it.
func (s *Sketch[T]) flushPanel(p *panel[T]) {
	count := len(p.nu)
	if count == 0 {
		return
	}
	s.limitDrift()
	a, b := p.a.RowRange(0, count), p.b.RowRange(0, count)
	if origin := s.options.origin(); p.form == rankOneForm {
		clearMasked(s.state.Masks[state.Rows], a, origin[state.Rows])
		clearMasked(s.state.Masks[state.Cols], b, origin[state.Cols])
	} else if p.form.isBlock() {
		clearMasked(s.state.Masks[p.form.along(0)], a, p.first)
	}
	for r, nu := range p.nu {
		a.RowRange(r, r+1).Scale(nu * s.base.over(p.scales[r]))
	}
	switch p.form {
	case rankOneForm:
		b.Conjugate()
		s.applier.addOuterProducts([2]dense.Matrix[T]{a, b}, s.options.origin())
	case entriesForm:
		s.applier.addEntries(p.at, a.Data)
	default:
		s.applier.addBlock(p.form.axis(), a, p.at[0], p.first)
	}
	p.at = [2][]int{p.at[0][:0], p.at[1][:0]}
	p.nu = p.nu[:0]
	p.scales = p.scales[:0]
}
