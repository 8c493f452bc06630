package factored

import (
	"cmp"
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// mixingMethod is that of Wang, Chang and Kolter ("The Mixing method", 2017), for a sparse cost and a fixed
// diagonal. The rows of V then lie on spheres, and X is always feasible. An iteration moves each row in turn
// toward the best place for it, and somewhat beyond.
type mixingMethod struct {
	method.Setup[float64]
	ranks    rankPlan[float64]
	operator model.DiagonalOperator
	b        model.Equal
	schedule sparse.Schedule
	lengths  []float64 // of the rows of V

	// The cost is constant − scale·⟨coupling, U·Uᵀ⟩, for U the rows of V at length 1. Both are in the order of the schedule.
	coupling        *sparse.Matrix
	constant, scale float64
	u               sparse.Thin

	iteration int
	cost      float64
	dual      model.DualPoint
	radial    []float64 // the part of each row's gradient along it, in the order of the rows of X

	rankSince      int     // the iteration at which the rank was set
	residual       float64 // n times the gradient's root mean square along the spheres
	proofResidual  float64 // at which to try a proof; 0 before the first
	gapAtHalving   float64 // when it last halved
	stagnantProofs int     // since then, counting that one
	stalled        bool
}

func newMixingMethod(s method.Setup[float64]) *mixingMethod {
	p, cost := s.Problem, s.Problem.DiagonalCost
	m := &mixingMethod{
		Setup: s, ranks: rankPlan[float64]{p, s.Options}, operator: p.Operator.(model.DiagonalOperator), b: p.Constraint.(model.Equal),
		schedule: sparse.NewSchedule(cost.Off.Pattern), lengths: make([]float64, p.Rows), radial: memory.Make[float64](p.Rows),
		dual: model.NewDualPoint(p.Measurements), iteration: s.FirstIteration, residual: math.Inf(1),
	}
	for i, value := range m.b {
		place, factor := m.operator.Entry(i)
		m.lengths[place] = math.Sqrt(value / factor)
		m.constant += p.Sign() * cost.Diagonal[place] * value / factor
	}
	m.coupling = cost.Off.Permuted(m.schedule.Order, m.lengths)
	values := m.coupling.Values()
	m.scale = 1 / dense.Normaliser(simd.Active.SumAbs(values)/float64(p.Rows))
	vector.Scale(values, -p.Sign()/m.scale, values)
	m.addColumns(m.firstRank(), 1, nil)
	return m
}

// On graphs without locality the gap at rank k is about 2/k², down to the optimum's rank, which is about
// randomGraphRank·n^randomGraphPower. Starting there spares the proofs that would find the rank too low.
const (
	randomGraphGap   = 2.2 // over √tol, the rank for a tolerance
	randomGraphRank  = 0.8
	randomGraphPower = 0.4
)

func (m *mixingMethod) firstRank() int {
	rank := m.ranks.first()
	if m.schedule.NoLocality {
		needed := min(randomGraphGap/math.Sqrt(m.Options.Tol), randomGraphRank*math.Pow(float64(m.Problem.Rows), randomGraphPower))
		rank = max(rank, sparse.ThinStride[float64](int(needed)))
	}
	return min(rank, m.ranks.most())
}

// Larger new columns leave a saddle sooner, and undo more of the work so far.
const (
	eigenvectorSize = 0.1 // of the oracle's vector, beside V
	noiseSize       = 0.3 // of the other new columns together, beside a row
)

// rowsPerStream are drawn from one stream of random numbers, so it is part of the result.
const rowsPerStream = 1 << 12

// addColumns widens U by columns of uniform random numbers of a size. The first is from an eigenvector instead, if that is not nil.
func (m *mixingMethod) addColumns(rank int, size float64, eigenvector []float64) {
	old := m.u
	m.u = sparse.NewThin[float64](m.Problem.Rows, rank)
	m.u.CopyFrom(old)
	m.rankSince, m.stagnantProofs = m.iteration, 0
	parallel.Ranges(m.u.Rows, rowsPerStream, func(from, to int) {
		stream := model.Random(m.Options.Seed, model.RoleFactor, rank<<32+from)
		for i := from; i < to; i++ {
			row, place := m.u.Row(i), m.schedule.Order[i]
			for j := old.Cols; j < rank; j++ {
				row[j] = size * float64(int64(stream.Uint64())) / (1 << 63)
			}
			if eigenvector != nil {
				row[old.Cols] = eigenvectorSize * math.Sqrt(m.Problem.Radius) * eigenvector[place] / m.lengths[place]
			}
			vector.Normalise(row)
		}
	})
	m.RecoverDual()
}

// firstProofResidual is in allowed gaps. The gap is usually a twentieth of the residual, so the first proof seldom fails.
const firstProofResidual = 12

func (m *mixingMethod) Evaluate(_ context.Context, iteration int) bool {
	m.iteration = iteration
	return m.residual <= cmp.Or(m.proofResidual, firstProofResidual*m.Rule.AllowedGapAt(m.cost))
}

func (m *mixingMethod) Iterate() method.Iterate {
	return method.Iterate{Residuals: model.Residuals{Objective: m.cost}, Estimate: m.dual.Estimate, Size: m.Problem.Radius, Rank: m.u.Cols}
}

// While sweeps help they are cheaper than the proof of a gap near the tolerance. So a dual point may
// use up this share of the allowed gap, and a little more for each stagnant proof.
const (
	mixingProofShare   = 0.6
	stagnantProofShare = 0.1
)

// RecoverDual takes the multipliers that leave no gradient across the spheres, and the cost afresh with them.
func (m *mixingMethod) RecoverDual() (*model.DualPoint, float64) {
	p, c := m.Problem, m.coupling
	total := vector.Sum(p.Rows, m.u.Stride*model.ScalarCost, func(from, to int) (sum float64) {
		g := make([]float64, m.u.Stride)
		for i := from; i < to; i++ {
			clear(g)
			simd.Active.Gather(g, m.u.Data, m.u.Stride, c.Starts[i:i+2], c.Index, c.Values(), m.scale)
			radial := vector.Dot(m.u.Row(i), g)
			m.radial[m.schedule.Order[i]] = radial
			sum += radial
		}
		return sum
	})
	for i, value := range m.b {
		place, factor := m.operator.Entry(i)
		m.dual.Y[i] = m.radial[place]/value - p.Sign()*p.DiagonalCost.Diagonal[place]/factor
	}
	m.dual.Offset = -vector.Dot(m.dual.Y, m.b)
	m.cost = m.constant - total
	return &m.dual, min(proofShare, mixingProofShare+stagnantProofShare*float64(m.stagnantProofs))
}

// After a failed proof the residual must fall by the factor that would take the gap to gapAim of the allowed one,
// within two limits. A smaller factor spends fewer proofs, and more sweeps past the point where one would hold.
const (
	gapAim            = 0.4
	leastResidualFall = 0.7
	mostResidualFall  = 0.3
	roundingResidual  = 1e-8 // of each row's gradient; below it a residual tells nothing
)

// A gap that does not fall with the residual shows that the rank is too low. If that cannot grow, the method
// stalls after some stagnant proofs: soon where the gap is far above the residual, and otherwise later.
const (
	lowRankPart    = 3 // of the residual, above which a stagnant gap is put down to the rank
	patience       = 8
	longerPatience = 32
)

// ProofFailed sets the residual at which the gap should be small enough, and adds columns if it has stopped falling.
func (m *mixingMethod) ProofFailed(proof *oracle.Search[float64]) {
	gap, allowed := m.cost-m.dual.Estimate, m.Rule.AllowedGapAt(m.cost)
	residual := max(m.residual, roundingResidual*m.scale*float64(m.Problem.Rows))
	m.proofResidual = residual * min(leastResidualFall, max(mostResidualFall, gapAim*allowed/gap))
	m.stagnantProofs++
	if gap < m.gapAtHalving/2 || m.stagnantProofs == 1 {
		m.stagnantProofs, m.gapAtHalving = 1, gap
	}
	rank := m.ranks.next(m.u.Cols)
	if added := rank - m.u.Cols; added > 0 && m.stagnantProofs > 1 && gap > max(allowed, m.residual/lowRankPart) {
		m.proofResidual = m.residual
		m.addColumns(rank, noiseSize/math.Sqrt(float64(added)), proof.Vertex().U)
	}
	m.stalled = m.stagnantProofs > patience && gap > localMinimumRatio*m.residual || m.stagnantProofs > longerPatience
}

// overRelaxation returns an ω that nears 2 with the sweeps at one rank, as a momentum would. A faster rise
// gains on the slowest modes, and damps the others less.
func overRelaxation(sweeps int) float64 {
	const start, rise, power = 1.05, 1.5, 0.6
	return 2 / (1 + 1/(start+rise*math.Pow(float64(sweeps), power)))
}

// Step is one sweep over the rows. The blocks of a phase share no edge, and so run in parallel.
func (m *mixingMethod) Step(context.Context) (bool, error) {
	if m.stalled {
		return false, nil
	}
	c, omega := m.coupling, overRelaxation(m.iteration-m.rankSince)
	var sums [parallel.MaxSpinningTasks]struct{ gain, residual float64 }
	gain, residual := 0.0, 0.0
	for _, phase := range m.schedule.Phases {
		parallel.ForSpinning(len(phase), func(b int) {
			from, to := phase[b][0], phase[b][1]
			sums[b].gain, sums[b].residual = simd.Active.Relax(m.u.Data, from, m.u.Stride, c.Starts[from:to+1], c.Index, c.Values(), omega)
		})
		for _, sum := range sums[:len(phase)] {
			gain += sum.gain
			residual += sum.residual
		}
	}
	m.cost -= 2 * m.scale * gain
	m.residual = m.scale * math.Sqrt(float64(m.Problem.Rows)*max(0, residual))
	return true, nil
}

// Factors puts the rows back in their order and to their lengths, in place.
func (m *mixingMethod) Factors() (model.Factors[float64], error) {
	m.coupling, m.radial, m.dual.Y = nil, nil, nil
	v, order, spare := m.u, m.schedule.Order, make([]float64, m.u.Cols)
	for i := range order {
		for j := order[i]; int(j) != i; j = order[i] { // each exchange puts one row in its place
			copy(spare, v.Row(i))
			copy(v.Row(i), v.Row(int(j)))
			copy(v.Row(int(j)), spare)
			order[i], order[j] = order[j], j
		}
		vector.Scale(v.Row(i), m.lengths[i]/vector.Norm(v.Row(i)), v.Row(i))
	}
	return orthogonalise(v, sparse.Thin{}, 1), nil
}

func (m *mixingMethod) Persist(a *checkpoint.Archive) {
	rank := m.u.Cols
	a.Counts("spheres", &rank, &m.rankSince, &m.stagnantProofs)
	a.Numbers("schedule", &m.residual, &m.proofResidual, &m.gapAtHalving, &m.cost)
	if a.Restoring() && m.ranks.accepts(a, rank) {
		m.u = sparse.NewThin[float64](m.Problem.Rows, rank)
	}
	a.Floats("V", m.u.Data)
}
