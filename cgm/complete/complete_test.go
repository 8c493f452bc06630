package complete

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

var tables = map[string]string{
	"user,item,rating,time\n10,2,4.5,99\n9,2,3,98\n":                  "[9 10] [2] [1 0] [0 0] [4.5 3]",
	"1.000000000000000000e+01 2.0 4.5\n9 2 3\n":                       "[9 10] [2] [1 0] [0 0] [4.5 3]",
	"10::2::4.5::99\n9::2::3::98\n":                                   "[9 10] [2] [1 0] [0 0] [4.5 3]",
	",u,i,r\n0,10,2,4.5\n1,9,2,3\n":                                   "[9 10] [2] [1 0] [0 0] [4.5 3]",
	"007,\"Léon, 1994\",1\n7,NA,2\n":                                  "[007 7] [Léon, 1994 NA] [0 1] [0 1] [1 2]",
	"total;a 1;0,5\n#2;a 2;1\n3;a 1;2\n":                              "[#2 3 total] [a 1 a 2] [2 0 1] [0 1 0] [0.5 1 2]",
	"%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n3 1 2\n": "[1 3] [1 3] [1 0] [0 1] [2 2]",
}

func TestRead(t *testing.T) {
	for content, want := range tables {
		if got, err := Read(strings.NewReader(content), ReadOptions{}); err != nil || fmt.Sprint(*got) != "{"+want+"}" {
			t.Errorf("%q gave %v, %v; want %s", content, got, err, want)
		}
	}
	for content, want := range map[string]string{
		"1,2,3\n1,3,\n2,2,1\n": "line 2: the value is missing", "1,2,3\n,3,1\n": "line 2: an id is missing",
		"1,2,3\n1,3,x\n2,2,1\n": `line 2: "x" is not a number`, "1,2\n3,4\n": "three columns", "1,2,3\n2,2,1\n1,3": "line 3: the file is cut short",
	} {
		if _, err := Read(strings.NewReader(content), ReadOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", content, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	memory.SetLimit(1 << 26)
	f.Cleanup(func() { memory.SetLimit(0) })
	for content := range tables {
		f.Add(content)
	}
	f.Add(string(npy.Header{Type: numeric.Float64, Shape: []int{1, 3}}.Bytes()) + strings.Repeat("\x00", 24))
	f.Fuzz(func(t *testing.T, content string) {
		if table, err := Read(strings.NewReader(content), ReadOptions{}); err == nil && table.validate() != nil {
			t.Fatal("the table is not valid")
		}
	})
}

// planted returns half the entries of a matrix of rank 2, each passed through spoil, and the others as they are.
func planted(spoil func(e int, x float64) float64) (train, test *Table) {
	const rows, cols = 40, 50
	r := reference.Rand(3)
	x := reference.WithSpectrum[float64](r, rows, cols, []float64{60, 40})
	ids := strings.Fields(strings.Trim(fmt.Sprint(r.Perm(cols)), "[]"))
	train, test = &Table{RowIDs: ids[:rows], ColIDs: ids}, &Table{RowIDs: ids[:rows], ColIDs: ids}
	for e, value := range x.Data {
		t := test
		if r.IntN(2) == 0 {
			t, value = train, spoil(len(train.Values), value)
		}
		t.Row, t.Col, t.Values = append(t.Row, int32(e/cols)), append(t.Col, int32(e%cols)), append(t.Values, value)
	}
	return train, test
}

func score(t *testing.T, train, test *Table, m Model) (*Solution, Score) {
	t.Helper()
	s, err := Solve(context.Background(), train, m, cgm.Options[float64]{MaxIter: 1000})
	if err != nil {
		t.Fatal(err)
	}
	score, _ := s.Score(test)
	return s, score
}

func TestChosenAlphaRecovers(t *testing.T) {
	train, test := planted(func(_ int, x float64) float64 { return x })
	if s, got := score(t, train, test, Model{}); math.Abs(s.Alpha/100-1) > 0.3 || got.RMSE > 0.01 {
		t.Errorf("α = %g for a norm of 100, and the error is %g of 1.6", s.Alpha, got.RMSE)
	}
}

func TestHuberResistsOutliers(t *testing.T) {
	train, test := planted(func(e int, x float64) float64 { return x + 30*float64(1/(1+e%25)) })
	_, squared := score(t, train, test, Model{Alpha: 100})
	if _, robust := score(t, train, test, Model{Alpha: 100, Loss: Huber, Delta: 0.3}); robust.RMSE > squared.RMSE/3 {
		t.Errorf("Huber %g, squared %g", robust.RMSE, squared.RMSE)
	}
}

func TestLogistic(t *testing.T) {
	train, test := planted(func(_ int, x float64) float64 { return x })
	if _, got := score(t, train, test, Model{Alpha: 300, Loss: Logistic, Threshold: new(0.0), Center: true}); got.Accuracy < 0.85 {
		t.Errorf("the accuracy is %g", got.Accuracy)
	}
	if err := (Model{Loss: Logistic}).Check(train); !errors.Is(err, ErrLabels) {
		t.Errorf("values passed for labels: %v", err)
	}
}

func TestGradients(t *testing.T) {
	for _, loss := range []Loss{Huber, Logistic} {
		f, _ := Model{Loss: loss}.dataTerm([]float64{1, -1, 1, -1}, 0.25)
		gradient, ignored := make([]float64, 4), make([]float64, 4)
		z := []float64{0.3, 2, -900, -0.7}
		f.Eval(gradient, z)
		want := fd.Gradient(nil, func(z []float64) float64 { return f.Eval(ignored, z) }, z, &fd.Settings{Formula: fd.Central})
		if !floats.EqualApprox(gradient, want, 1e-6) {
			t.Errorf("%s: got %v, want %v", loss, gradient, want)
		}
		for i, x := range z {
			if got := f.(cgm.Sum).Slope(i, x, 0); math.Abs(got-want[i]) > 1e-6 {
				t.Errorf("%s: term %d has the slope %g, want %g", loss, i, got, want[i])
			}
		}
	}
}
