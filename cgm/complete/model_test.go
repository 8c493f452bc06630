package complete

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/operatortest"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func TestOperators(t *testing.T) {
	table := FromMatrix(sketch.NewMatrix(3, 4, make([]float64, 12))).subset([]int32{7, 2, 11, 2, 0, 5})
	sampler, order := newSampler(table)
	operatortest.Check(t, sampler, false, func(x operatortest.Matrix) (z []float64) {
		for _, e := range order {
			z = append(z, x.Data[4*table.Row[e]+table.Col[e]])
		}
		return z
	})
	operatortest.Check(t, identity{rows: 3, cols: 4}, false, func(x operatortest.Matrix) []float64 { return x.Data })
}

func TestClosedForms(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		values    []float64
		model     Model
		want      []float64 // NaN where any value is optimal
		objective float64
	}{
		"singular values shrink": {[]float64{5, 0, 0, 3}, Model{Alpha: 4}, []float64{3, 0, 0, 1}, 4},
		"centred":                {[]float64{12, 8, 8, 12}, Model{Alpha: 2, Center: true}, []float64{11, 9, 9, 11}, 2},
		"Huber":                  {[]float64{9, 0, 0, 1}, Model{Alpha: 4, Loss: Huber, Delta: 2}, []float64{4, 0, 0, 0}, 8.5},
		"L1":                     {[]float64{3, 3, 3, 3}, Model{Alpha: 2, Loss: L1}, []float64{1, 1, 1, 1}, 8},
		"logistic":               {[]float64{1, 0, 0, 1}, Model{Alpha: 2, Loss: Logistic}, []float64{1, -1, -1, 1}, 4 * math.Log1p(1/math.E)},
		"range":                  {[]float64{5, -1, nan, 2}, Model{Alpha: 20, Center: true, Range: &[2]float64{0, 3}}, []float64{3, 0, nan, 2}, 2.5},
		"range and L1":           {[]float64{5, nan, -1, 2}, Model{Alpha: 20, Loss: L1, Range: &[2]float64{0, 3}}, []float64{3, nan, 0, 2}, 3},
		"least norm":             {[]float64{4, 2, 2, nan}, Model{LeastNorm: true}, []float64{4, 2, 2, 1}, 12.5},
		"misfit":                 {[]float64{2, 2, 2, 2}, Model{LeastNorm: true, Misfit: 4}, []float64{1, 1, 1, 1}, 2},
	} {
		s, err := Solve(t.Context(), FromMatrix(sketch.NewMatrix(2, 2, c.values)), c.model, cgm.Options[float64]{Tol: 1e-6, MaxIter: 3000})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for at, x := range reference.Compose[float64](s.U, s.S, s.V).Data {
			if math.Abs(s.Offset+x-c.want[at]) > 0.02 {
				t.Errorf("%s: entry %d is %g, want %g", name, at, s.Offset+x, c.want[at])
			}
		}
		alpha := cmp.Or(c.model.Alpha, math.Sqrt(2*c.objective))
		if !floats.EqualApprox([]float64{s.Objective, s.Alpha}, []float64{c.objective, alpha}, 1e-3) {
			t.Errorf("%s: the objective is %g at α = %g, want %g at %g", name, s.Objective, s.Alpha, c.objective, alpha)
		}
	}
}

// p is the proximal point of z if p + step·∇f(p) = z.
func TestHuberProx(t *testing.T) {
	const step = 0.7
	h := huber{values: []float64{1, 1, 1, 1}, delta: 2}
	z, gradient := []float64{-9, 0.5, 4, 5}, make([]float64, 4)
	p := slices.Clone(z)
	h.Prox(p, step)
	if value := h.Eval(gradient, p); !(math.Abs(value-h.Value(p)) <= 1e-13) {
		t.Errorf("Eval gives %g, and Value %g", value, h.Value(p))
	}
	floats.AddScaled(p, step, gradient)
	if !floats.EqualApprox(p, z, 1e-13) {
		t.Errorf("p + step·∇f(p) is %v, want %v", p, z)
	}
}

func TestLogOddsOffset(t *testing.T) {
	if got, want := (Model{Loss: Logistic, Center: true}).offset([]float64{1, 1, -1, 1}), math.Log(3.5/1.5); !(math.Abs(got-want) <= 1e-15) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestScore(t *testing.T) {
	s := &Solution{
		U: sketch.NewMatrix(2, 1, []float64{1, -1}), V: sketch.NewMatrix(1, 1, []float64{0.5}), S: []float64{4}, Offset: 1,
		rowIDs: []string{"a", "b"}, colIDs: []string{"x"},
	}
	// The predictions are −1, 3, and twice the offset.
	table := &Table{RowIDs: []string{"b", "new", "a"}, ColIDs: []string{"new", "x"}, Row: []int32{0, 2, 1, 0}, Col: []int32{1, 1, 1, 0}, Values: []float64{1, 1, 1, 0}}
	var brier, logLoss float64
	for _, margin := range []float64{-1, 3, 1, -1} {
		brier += math.Pow(1+math.Exp(margin), -2) / 4
		logLoss += math.Log(1+math.Exp(-margin)) / 4
	}
	for loss, want := range map[Loss][]float64{
		Squared: {1.5, 4.5 / 4, 0, 2}, L1: {1.5, 5.0 / 4, 0, 2}, Huber: {1.5, 3.5 / 4, 0, 2}, Logistic: {math.Sqrt(brier), logLoss, 0.5, 2},
	} {
		s.model.Loss = loss
		got, err := s.Score(table)
		if err != nil || !floats.EqualApprox([]float64{got.RMSE, got.Loss, got.Accuracy, float64(got.Unseen)}, want, 1e-14) {
			t.Errorf("%s: got %+v, %v; want %v", loss, got, err, want)
		}
	}
}

func TestChosenAlphaHasTheLeastValidationLoss(t *testing.T) {
	r := reference.Rand(4)
	train, _ := planted(func(_ int, x float64) float64 { return x + r.NormFloat64() })
	var alphas, losses []float64
	tried := func(alpha, loss float64) { alphas, losses = append(alphas, alpha), append(losses, loss) }
	alpha, err := chooseAlpha(t.Context(), train, Model{Tried: tried}, cgm.Options[float64]{})
	if err != nil || alpha != alphas[floats.MinIdx(losses)] || len(alphas) > 12 {
		t.Fatalf("α = %g, %v from %v with the losses %v", alpha, err, alphas, losses)
	}
	slices.Sort(alphas)
	at := slices.Index(alphas, alpha)
	if at == 0 || at == len(alphas)-1 || alphas[at+1]/alphas[at-1] > 1.2 {
		t.Errorf("%v does not bracket α = %g closely", alphas, alpha)
	}
	training, heldOut := holdOut(train, 0)
	all := slices.Sorted(slices.Values(slices.Concat(training.Values, heldOut.Values)))
	if !slices.Equal(all, slices.Sorted(slices.Values(train.Values))) || math.Abs(float64(len(heldOut.Values))-float64(len(all))/10) > 1 {
		t.Errorf("%d entries were split into %d and %d", len(train.Values), len(training.Values), len(heldOut.Values))
	}
}

func TestRefusedModels(t *testing.T) {
	table, unit := FromMatrix(sketch.NewMatrix(2, 2, []float64{1, 0, -1, 1})), &[2]float64{0, 1}
	solve := func(table *Table, m Model, bytes int64) error {
		_, err := Solve(t.Context(), table, m, cgm.Options[float64]{Memory: bytes})
		return err
	}
	for _, m := range []Model{
		{}, {Alpha: -1}, {Alpha: 1, Loss: "cubic"}, {Alpha: 1, Misfit: 1}, {Alpha: 1, LeastNorm: true}, {LeastNorm: true, Loss: L1},
		{Alpha: 1, Range: &[2]float64{1, 1}}, {Alpha: 1, Range: unit, Loss: Logistic},
	} {
		if err := solve(table, m, 0); !errors.Is(err, cgm.ErrOptions) {
			t.Errorf("%+v gave %v", m, err)
		}
	}
	if err := solve(table, Model{Alpha: 1, Loss: Logistic}, 0); !errors.Is(err, ErrLabels) {
		t.Errorf("three labels gave %v", err)
	}
	if err := solve(table, Model{Alpha: 1, Range: unit}, 500); !errors.Is(err, cgm.ErrWhole) {
		t.Errorf("a range in 500 bytes gave %v", err)
	}
	for _, m := range []Model{{LeastNorm: true}, {Alpha: 1, Range: unit}} {
		if err := solve(table.subset([]int32{1, 3, 1}), m, 0); err == nil || !strings.Contains(err.Error(), "listed twice") {
			t.Errorf("%+v with a repeated entry gave %v", m, err)
		}
	}
}

func TestOnlyValuesAboveTheThresholdArePositive(t *testing.T) {
	values := []float64{2.5, 3, 3.5}
	Model{Loss: Logistic, Threshold: new(3.0)}.toTargets(values)
	if want := []float64{-1, -1, 1}; !slices.Equal(values, want) {
		t.Errorf("got %v, want %v", values, want)
	}
}
