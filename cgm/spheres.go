package cgm

import (
	"cmp"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/internal/parallel"
	"github.com/matsketch/matsketch/internal/random"
	"github.com/matsketch/matsketch/internal/simd"
	"github.com/matsketch/matsketch/internal/sparse"
	"github.com/matsketch/matsketch/internal/vector"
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
	if !isDiagonal || !isSparse || !isEqual || cost.Off == nil || r.Loss != nil || r.Domain != FixedTrace {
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
	lastGap  float64
	stuck    bool
}

func newSpheres(r *run[float64], cost *sparse.Symmetric) *spheres {
	n := r.rows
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
	m.widen(min(r.firstRank(), r.mostRank()), 1)
	return m
}

// widen adds random columns of a size.
func (m *spheres) widen(rank int, size float64) {
	old := m.unit
	m.unit, m.rank, m.since = sparse.NewThin[float64](m.rows, rank), rank, m.iteration
	m.unit.CopyFrom(old)
	parallel.Ranges(m.rows, 1<<12, func(from, to int) {
		stream := random.NewKey(m.options.Seed, roleFactor).At(rank<<32 + from)
		for i := from; i < to; i++ {
			row := m.unit.Row(i)
			for j := old.Cols; j < rank; j++ {
				row[j] = size * float64(int64(stream.Uint64())) / (1 << 63)
			}
			if old.Cols > 0 {
				row[old.Cols] = Tune("eig", 0.1) * math.Sqrt(float64(m.rows)) * m.oracle.u[m.schedule.Order[i]] / m.lengths[m.schedule.Order[i]] * math.Sqrt(m.radius/float64(m.rows))
			}
			vector.Normalise(row)
		}
	})
	m.settle()
}

func (m *spheres) look() bool {
	m.measured = measure{objective: m.x.cost}
	allowed := m.allowance(m.x.cost, m.x.cost)
	return m.residual <= cmp.Or(m.due, Tune("due", 10)*allowed)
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
	diagonal := m.Cost.(*sparse.Symmetric).Diagonal
	for i, value := range m.x.z {
		place, factor := m.Operator.(diagonalOperator).Entry(i)
		m.dual.y[i] = along[place]/value - m.sign()*diagonal[place]/factor
	}
	m.x.cost, m.dual.offset = m.constant-total, -vector.Dot(m.dual.y, m.x.z)
	m.measured.objective = m.x.cost
	return Tune("share", 0.6)
}

func (m *spheres) unproved() {
	gap, allowed := m.x.cost-m.estimate, m.allowance(m.x.cost, m.x.cost)
	if Tune("v", 0) > 0 {
		println(m.iteration, m.rank, "res", m.residual/allowed, "gap", gap/allowed, "steps", m.oracle.process.Steps())
	}
	m.due = m.residual * Tune("fall", 0.4)
	if gap < Tune("saddle", 30)*m.residual {
		return
	}
	if rank := m.wider(m.rank); rank > m.rank {
		m.oracle.finish()
		m.widen(rank, Tune("size", 0.02))
		m.due = 0
	} else {
		m.stuck = true
	}
}

func (m *spheres) move() bool {
	if m.stuck {
		return false
	}
	t := float64(m.iteration)
	omega := 2 / (1 + 1/(1.05+t/Tune("k", 8)))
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

func (m *spheres) answer() (factors[float64], error) {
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
	return orthogonalise(v, sparse.Thin{}, 1), nil
}

func (m *spheres) persist(l *ledger) {
	l.counts("spheres", &m.rank, &m.since)
	l.numbers("schedule", &m.residual, &m.due, &m.x.cost)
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
