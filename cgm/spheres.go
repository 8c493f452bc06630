package cgm

import (
	"cmp"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A diagonalOperator measures each entry on the diagonal of X once, and nothing else.
type diagonalOperator interface {
	Entry(measurement int) (place int, factor float64)
}

// diagonalCost returns the cost if it is sparse and the constraint just fixes a positive diagonal.
func (r *run[T]) diagonalCost() *sparse.Symmetric {
	operator, isDiagonal := r.Operator.(diagonalOperator)
	cost, isSparse := any(r.Cost).(*sparse.Symmetric)
	b, isEqual := r.Constraint.(Equal)
	if !isDiagonal || !isSparse || !isEqual || cost.Off == nil || r.Loss != nil || r.Penalty != nil || r.NormLoss != nil || r.Domain != FixedTrace {
		return nil
	}
	for i, value := range b {
		if _, factor := operator.Entry(i); !(value/factor > 0) {
			return nil
		}
	}
	return cost
}

// spheres is the factored method where the diagonal is fixed. The rows of V then lie on
// spheres, and X is always feasible. An iteration moves each row in turn toward the best place
// for it (the mixing method of Wang, Chang and Kolter), and somewhat beyond.
type spheres struct {
	*run[float64]
	schedule sparse.Schedule
	lengths  []float64      // of the rows of V
	pulls    *sparse.Matrix // in the order of the schedule; the cost is constant − force·⟨pulls, U·Uᵀ⟩
	force    float64
	constant float64
	unit     sparse.Thin // U, the rows of V at length 1

	since    int     // the iteration at which the rank was set
	residual float64 // n times the gradient's root mean square along the spheres
	due      float64 // the residual at which to try a proof
	lastGap  float64 // when it last halved
	stagnant int     // proofs since then
	stuck    bool
}

func newSpheres(r *run[float64]) *spheres {
	n, cost := r.rows, r.diagonal
	m := &spheres{run: r, schedule: sparse.NewSchedule(cost.Off.Pattern), lengths: make([]float64, n), residual: math.Inf(1), since: r.iteration}
	copy(r.x.z, r.Constraint.(Equal))
	for i, value := range r.x.z {
		place, factor := r.Operator.(diagonalOperator).Entry(i)
		m.lengths[place] = math.Sqrt(value / factor)
		m.constant += r.sign() * cost.Diagonal[place] * value / factor
	}
	m.pulls = cost.Off.Permuted(m.schedule.Order, m.lengths)
	m.force = 1 / dense.Normaliser(simd.Active.SumAbs(m.pulls.Values())/float64(n))
	vector.Scale(m.pulls.Values(), -r.sign()/m.force, m.pulls.Values())
	r.x.size, r.rank = r.radius, 0
	rank := r.firstRank()
	if m.schedule.Tangled { // on random graphs the gap at rank k is about 2/k², down to the optimum's rank
		rank = max(rank, sparse.ThinStride[float64](int(min(2.2/math.Sqrt(r.options.Tol), 0.8*math.Pow(float64(n), 0.4)))))
	}
	m.widen(min(rank, r.mostRank()), 1)
	return m
}

// widen adds columns of random numbers of a size. If there were columns, the first new one is the oracle's vector.
func (m *spheres) widen(rank int, size float64) {
	old := m.unit
	m.unit, m.rank, m.since, m.stagnant = sparse.NewThin[float64](m.rows, rank), rank, m.iteration, 0
	m.unit.CopyFrom(old)
	parallel.Ranges(m.rows, 1<<12, func(from, to int) {
		stream := random.NewKey(m.options.Seed, roleFactor).At(rank<<32 + from)
		for i := from; i < to; i++ {
			row, place := m.unit.Row(i), m.schedule.Order[i]
			for j := old.Cols; j < rank; j++ {
				row[j] = size * float64(int64(stream.Uint64())) / (1 << 63)
			}
			if old.Cols > 0 {
				row[old.Cols] = 0.1 * math.Sqrt(m.radius) * m.oracle.u[place] / m.lengths[place]
			}
			vector.Normalise(row)
		}
	})
	m.settle()
}

// look finds a proof worth trying when the residual is due. The gap is usually a twentieth of it.
func (m *spheres) look() bool {
	m.measured = measure{objective: m.x.cost}
	return m.residual <= cmp.Or(m.due, 12*m.allowance(m.x.cost, m.x.cost))
}

// settle takes the multipliers that leave no gradient across the spheres, and the cost with them.
func (m *spheres) settle() float64 {
	along := m.scratch // in the order of the rows of X
	total := vector.Sum(m.rows, m.unit.Stride*4, func(from, to int) (sum float64) {
		g := make([]float64, m.unit.Stride)
		for i := from; i < to; i++ {
			clear(g)
			simd.Active.Gather(g, m.unit.Data, m.unit.Stride, m.pulls.Starts[i:i+2], m.pulls.Index, m.pulls.Values(), m.force)
			along[m.schedule.Order[i]] = vector.Dot(m.unit.Row(i), g)
			sum += along[m.schedule.Order[i]]
		}
		return sum
	})
	for i, value := range m.x.z {
		place, factor := m.Operator.(diagonalOperator).Entry(i)
		m.dual.y[i] = along[place]/value - m.sign()*m.diagonal.Diagonal[place]/factor
	}
	m.x.cost, m.dual.offset = m.constant-total, -vector.Dot(m.dual.y, m.x.z)
	m.measured.objective = m.x.cost
	return min(0.9, 0.6+0.1*float64(m.stagnant)) // while they help, sweeps are cheaper than the proof of a gap near the tolerance
}

// unproved sets the residual at which the gap should be small enough. A gap that does not fall
// with the residual shows that the rank is too low.
func (m *spheres) unproved() {
	const patience, rounding = 8, 1e-8
	gap, allowed := m.x.cost-m.estimate, m.allowance(m.x.cost, m.x.cost)
	m.due = max(m.residual, rounding*m.force*float64(m.rows)) * min(0.7, max(0.3, 0.4*allowed/gap))
	if m.stagnant++; gap < m.lastGap/2 || m.stagnant == 1 {
		m.stagnant, m.lastGap = 1, gap
	}
	if rank := m.wider(m.rank); rank > m.rank && m.stagnant > 1 && gap > max(allowed, m.residual/3) {
		m.oracle.finish()
		m.due = m.residual
		m.widen(rank, 0.3/math.Sqrt(float64(rank-m.rank)))
	}
	m.stuck = m.stagnant > patience && gap > 30*m.residual || m.stagnant > 4*patience
}

// move over-relaxes by an ω that nears 2, as a momentum would.
func (m *spheres) move() bool {
	if m.stuck {
		return false
	}
	omega := 2 / (1 + 1/(1.05+1.5*math.Pow(float64(m.iteration-m.since), 0.6)))
	var sums [parallel.MostBrief][2]float64
	gain, residual := 0.0, 0.0
	for _, phase := range m.schedule.Phases {
		parallel.Brief(len(phase), func(b int) {
			from, to := phase[b][0], phase[b][1]
			sums[b][0], sums[b][1] = simd.Active.Relax(m.unit.Data, from, m.unit.Stride, m.pulls.Starts[from:to+1], m.pulls.Index, m.pulls.Values(), omega)
		})
		for _, sum := range sums[:len(phase)] {
			gain, residual = gain+sum[0], residual+sum[1]
		}
	}
	m.x.cost -= 2 * m.force * gain
	m.residual = m.force * math.Sqrt(float64(m.rows)*max(0, residual))
	return true
}

func (m *spheres) answer() factors[float64] {
	m.pulls = nil
	v, order, spare := m.unit, m.schedule.Order, make([]float64, m.unit.Cols)
	for i := range order { // each exchange puts one row in its place
		for j := order[i]; int(j) != i; j = order[i] {
			copy(spare, v.Row(i))
			copy(v.Row(i), v.Row(int(j)))
			copy(v.Row(int(j)), spare)
			order[i], order[j] = order[j], j
		}
		vector.Scale(v.Row(i), m.lengths[i]/vector.Norm(v.Row(i)), v.Row(i))
	}
	return orthogonalise(v, sparse.Thin{}, 1)
}

func (m *spheres) persist(l *ledger) {
	l.counts("spheres", &m.rank, &m.since, &m.stagnant)
	l.numbers("schedule", &m.residual, &m.due, &m.lastGap, &m.x.cost)
	if l.restoring() && m.checkRank(l, m.rank) {
		m.unit = sparse.NewThin[float64](m.rows, m.rank)
	}
	l.floats("V", m.unit.Data)
}

// checkRank reports whether a restored rank can be used.
func (r *run[T]) checkRank(l *ledger, rank int) bool {
	if rank < 1 || rank > r.mostRank() {
		l.fail(fmt.Errorf("its factor has rank %d, and the options allow %d", rank, r.mostRank()))
	}
	return l.err == nil
}
