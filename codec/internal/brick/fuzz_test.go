package brick

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/rans"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/format/numeric"
)

const testRows = 9

func testField() *segment.Field {
	t, _ := numeric.Named("float32")
	return segment.NewField([]int{3, 7, 26}, t, false, nil)
}

// testValues lie on a lattice, and have zeros, NaN and a spike.
func testValues(f *segment.Field) []float32 {
	r, x := rand.New(rand.NewPCG(1, 1)), make([]float32, testRows*f.Width)
	for i := range x {
		t, j := float64(i/f.Width), float64(i%f.Width)
		x[i] = float32(math.Round(max(0, (t+1)*(40*math.Sin(j/5-t)+r.Float64()))) / 4)
		if i%f.Width%50 < 4 {
			x[i] = float32(math.NaN())
		}
	}
	x[777] = 900
	return x
}

// everyPlan returns bricks that use each stage between them, and their jobs.
func everyPlan(f *segment.Field, x []float32) (jobs []Job, results []Result) {
	plans := []Plan{
		{}, {predicted: true}, {predicted: true, rounded: true, dominant: true}, {predicted: true, lattice: true},
		{kinds: [4]transform.Kind{transform.Learnt, transform.Cosine, transform.Wavelet, transform.ShortCosine}, coarseness: 5},
		{kinds: [4]transform.Kind{transform.Cosine}, predicted: true, coarseness: 2},
		{kinds: [4]transform.Kind{3: transform.Learnt}, coarseness: 2},
	}
	inf, rowNorms := math.Inf(1), []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}
	for _, plan := range plans {
		plan.rate = inf // so that no other is searched for
		for _, job := range []Job{{Pointwise: 0.3, Norm: inf}, {Pointwise: inf, Norm: 8}, {Pointwise: inf, Norm: inf, RowNorms: rowNorms, RowShare: 1}} {
			job.Field, job.Rows, job.Plan = f, testRows, &plan
			jobs = append(jobs, job)
			results = append(results, Encode(new(Workspace), &job, func(dst []float32, strides []int) {
				grid.Copy(dst, strides, x, grid.Strides(extentOf(f, testRows)), extentOf(f, testRows))
			}))
		}
	}
	return jobs, results
}

func read(f *segment.Field, data []byte) ([]float32, error) {
	d, err := Open(f, testRows, data)
	if err != nil {
		return nil, err
	}
	got, box := make([]float32, testRows*f.Width), f.Box(testRows)
	return got, d.Read(segment.Values{Single: got}, grid.Strides(box.Extent), box)
}

func TestEveryPlanDecodesToWhatWasMeasured(t *testing.T) {
	f := testField()
	x := testValues(f)
	jobs, results := everyPlan(f, x)
	for i, r := range results {
		got, err := read(f, r.Data)
		if err != nil || r.Plan == nil || r.Plan.kinds != jobs[i].Plan.kinds || r.Plan.lattice != jobs[i].Plan.lattice {
			t.Fatalf("%+v gave %+v, %v", jobs[i].Plan, r.Plan, err)
		}
		norm, largest := 0.0, 0.0
		for j, v := range x {
			if d := float64(v) - float64(got[j]); v == v {
				norm, largest = math.Hypot(norm, d), max(largest, math.Abs(d))
			}
		}
		if largest != r.MaxError || math.Abs(norm-r.Error) > 1e-9*norm || norm > jobs[i].Norm || largest > jobs[i].Pointwise {
			t.Errorf("%+v: errors of %g and %g, measured as %g and %g", jobs[i].Plan, norm, largest, r.Error, r.MaxError)
		}
	}
}

// FuzzRead checks that any bytes give values or an error, in memory that the box bounds.
func FuzzRead(fuzz *testing.F) {
	f := testField()
	x := testValues(f)
	_, results := everyPlan(f, x)
	for _, r := range results {
		fuzz.Add(r.Data)
	}
	shape := grid.Shape{testRows, 3, 7, 26}
	fuzz.Add(appendVerbatim([]byte{verbatimBrick}, x, shape))
	plain := appendNumber(appendNumber(appendNumber([]byte{quantisedBrick, 0}, 0, true), 9, true), 0.01, true)
	lanes, _ := rans.AppendInterleaved(append(plain, 0, 0), new(rans.Coder), slices.Repeat([]float32{3, -1, 0}, len(x)/3), shape, nil, new(rans.Hint))
	fuzz.Add(lanes)
	fuzz.Fuzz(func(t *testing.T, data []byte) {
		const memoryCap = 16 << 20
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _ = read(f, data)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > memoryCap+8*uint64(len(data)) {
			t.Errorf("%d bytes took %d of memory", len(data), used)
		}
	})
}
