package codec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// A run is the snapshots of one variable, with complex parts interleaved.
type run struct {
	layout      *sketch.Layout
	rows, width int // in float64
	values      []float64
}

// cast rounds values to a type, as a reader does.
func cast(typeName string, values []float64) []float64 {
	t, _ := numeric.Named(typeName)
	data, out := make([]byte, len(values)*t.Size), make([]float64, len(values))
	t.Store(data, values)
	t.Convert(out, data)
	return out
}

func newRun(typeName string, rows, width int, value func(i, j int) float64) run {
	shape := []int{width}
	if typeName[0] == 'c' {
		shape = []int{width / 4, 2}
	}
	layout := &sketch.Layout{Variables: []sketch.Variable{{Name: "x", Type: typeName, Shape: shape}}}
	return run{layout, rows, width, cast(typeName, reference.Build(rows, width, value).Data)}
}

func (r run) part(from, to int) sketch.Snapshots {
	return sketch.Snapshots{Layout: r.layout, Count: to - from, Values: [][]float64{r.values[from*r.width : to*r.width]}}
}

// compress appends batches of a size, and calls between after each.
func (r run) compress(t testing.TB, o ArchiveOptions, batch int, between func(*ArchiveWriter)) []byte {
	t.Helper()
	w := must(NewArchiveWriter(r.layout, o))
	defer w.Close()
	for from := 0; from < r.rows; from += batch {
		if err := w.Append(r.part(from, min(from+batch, r.rows))); err != nil {
			t.Fatal(err)
		}
		if between != nil {
			between(w)
		}
	}
	var file bytes.Buffer
	must(w.Finish(&file, Notes{}))
	return file.Bytes()
}

func open(file []byte) (*Archive, error) { return OpenArchive(bytes.NewReader(file), int64(len(file))) }

func expand(t testing.TB, a *Archive, o ReadOptions) (values []float64, err error) {
	err = a.Read(t.Context(), o, func(s sketch.Snapshots) error {
		for i, v := range s.Values {
			values = append(values, cast(s.Layout.Variables[i].Type, v)...)
		}
		return nil
	})
	return values, err
}

// norms returns the error and the norm of some rows, by the definitions of the options.
func (r run) norms(t testing.TB, got []float64, from, to int, o ArchiveOptions) (distance, norm float64) {
	parts := r.width / r.layout.Variables[0].Width()
	for j := range r.width {
		root, mean, count := 1.0, 0.0, 0.0
		if o.Weights != nil {
			root = math.Sqrt(o.Weights[j/parts])
		}
		for i := from; i < to && o.Center; i++ {
			if x := r.values[i*r.width+j]; !math.IsNaN(x) {
				count++
				mean += (x - mean) / count
			}
		}
		for i := from; i < to; i++ {
			x, y := r.values[i*r.width+j], got[i*r.width+j]
			if math.IsNaN(x) != math.IsNaN(y) {
				t.Fatalf("(%d, %d) was %v and is %v", i, j, x, y)
			} else if !math.IsNaN(x) {
				distance, norm = math.Hypot(distance, root*(x-y)), math.Hypot(norm, root*(x-mean))
			}
		}
	}
	return distance, norm
}

// mustKeepPromise checks the tolerance and the reported error on the first rows of the run.
func (r run) mustKeepPromise(t testing.TB, file []byte, o ArchiveOptions) {
	t.Helper()
	a := must(open(file))
	got, rows := must(expand(t, a, ReadOptions{})), a.Header().Rows()
	distance, norm := r.norms(t, got, 0, rows, o)
	reported := a.Header().Accuracy(0).Relative()
	if !(distance <= reported*norm*(1+1e-6)) || o.Tol > 0 && !(reported <= o.Tol) {
		t.Errorf("the error is %g and %g is reported, at a tolerance of %g", distance/norm, reported, o.Tol)
	}
	for i := 0; i < rows && o.PerSnapshot; i++ {
		if distance, norm := r.norms(t, got, i, i+1, o); !(distance <= o.Tol*norm) {
			t.Fatalf("row %d has the error %g", i, distance/norm)
		}
	}
}

func wave(i, j int) float64 {
	return 40 * math.Sin(float64(j)/9-float64(i)/13) / (2 + math.Cos(float64(j+i)/17))
}

func hostile(seed uint64) map[string]func(i, j int) float64 {
	r := reference.Rand(seed)
	when := func(condition bool, x, otherwise float64) float64 {
		return map[bool]float64{true: x, false: otherwise}[condition]
	}
	return map[string]func(i, j int) float64{
		"noise":      func(_, _ int) float64 { return 30 * r.NormFloat64() },
		"noisy wave": func(i, j int) float64 { return wave(i, j) + 0.015*r.NormFloat64() },
		"pulse":      func(i, j int) float64 { return 100 * math.Exp(-math.Pow(float64(j-i%70)/2, 2)) },
		"change":     func(i, j int) float64 { return when(i < 100, wave(i, j)/1e4, wave(3*j, i)) },
		"late start": func(i, j int) float64 { return when(i < 90, 0, wave(i, j)) },
		"early stop": func(i, j int) float64 { return when(i < 9, wave(i, j), 0) },
		"decay":      func(i, j int) float64 { return wave(i, j) * math.Exp(-float64(i)/3) },
		"growth":     func(i, j int) float64 { return wave(i, j) * math.Pow(10, float64(3*(i%180)-290)) },
		"large mean": func(i, j int) float64 { return 4e7 + wave(i, j) },
		"constant":   func(_, j int) float64 { return float64(j) / 3 },
		"spikes":     func(i, j int) float64 { return wave(i, j) + when(r.IntN(2000) == 0, 1e4, 0) },
		"gaps":       func(i, j int) float64 { return when((i/5+j/8)%3 == 0 || i == 70, math.NaN(), wave(i, j)) },
		"lost peak":  func(i, j int) float64 { return when(j < 8 && i > 0, math.NaN(), wave(i, j)*when(i == 0, 1e3, 1e-3)) },
		"zero":       func(_, _ int) float64 { return 0 },
	}
}

func TestThePromiseHoldsOnAnyInput(t *testing.T) {
	trials := 24
	if testing.Short() {
		trials = 3
	}
	for name := range hostile(0) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(trials) {
				r := reference.Rand(seed + 1000*uint64(len(name)))
				typeName := []string{"float64", "float64", "complex128", "float32", "complex64", "float16", "int16", "uint8"}[seed%8]
				shape := [][2]int{{200, 240}, {1500, 16}, {300, 96}, {1, 40}}[r.IntN(7)%4]
				x := newRun(typeName, shape[0], shape[1], hostile(seed)[name])
				o := ArchiveOptions{Tol: math.Pow(10, -float64(1+r.IntN(12))), Dir: t.TempDir()}
				switch r.IntN(6) {
				case 0, 1:
					o.PerSnapshot = true
				case 2:
					o.Center = true
				case 3:
					o.Tol, o.Rank, o.Center = 0, 1+r.IntN(5), r.IntN(2) == 0
				}
				for weighted := r.IntN(3) == 0; weighted && len(o.Weights) < x.layout.Variables[0].Width(); {
					o.Weights = append(o.Weights, float64(r.IntN(9))*math.Exp(3*r.NormFloat64()))
				}
				if r.IntN(3) == 0 {
					o.Memory = 700_000
				}
				if seed >= 8 { // each type has had the search for a plan, which takes most of the time
					o.Effort = FastEffort
				}
				t.Run(fmt.Sprint(seed, typeName, shape), func(t *testing.T) { x.mustKeepPromise(t, x.compress(t, o, 1+r.IntN(100), nil), o) })
			}
		})
	}
}

func TestCheckpointsAndBatchingChangeNoByte(t *testing.T) {
	x := newRun("float32", 300, 200, hostile(0)["gaps"])
	for _, o := range []ArchiveOptions{{Tol: 1e-3, Center: true}, {Tol: 1e-2, PerSnapshot: true, Memory: 600_000}, {Rank: 3}} {
		checked := x.compress(t, o, 37, func(w *ArchiveWriter) {
			var file bytes.Buffer
			if h := must(w.Checkpoint(&file, Notes{})); h.Rows() != w.Rows() {
				t.Errorf("a checkpoint holds %d of %d rows", h.Rows(), w.Rows())
			}
			x.mustKeepPromise(t, file.Bytes(), o)
		})
		if !bytes.Equal(checked, x.compress(t, o, x.rows, nil)) {
			t.Errorf("%+v: checkpoints changed the archive", o)
		}
	}
}

func TestARankIsKeptEvenOfNoise(t *testing.T) {
	file := newRun("float64", 2000, 700, hostile(0)["noise"]).compress(t, ArchiveOptions{Rank: 1}, 500, nil)
	if rank := must(open(file)).Header().Accuracy(0).Rank; rank != 1 {
		t.Errorf("rank %d", rank)
	}
}

func TestResumingAnArchive(t *testing.T) {
	x, o := newRun("float64", 200, 100, wave), ArchiveOptions{Tol: 1e-4, Center: true}
	early := x
	early.rows = 77
	w := must(ResumeArchive(must(open(early.compress(t, o, 10, nil))), ArchiveOptions{}))
	defer w.Close()
	var file bytes.Buffer
	if err := w.Append(x.part(77, 200)); err != nil || must(w.Finish(&file, Notes{})).Rows() != 200 {
		t.Fatal(err)
	}
	x.mustKeepPromise(t, file.Bytes(), o)
}

func segmented() (run, []byte) {
	x := newRun("float64", 60, 30, wave)
	file := archiveOf(ArchiveOptions{Tol: 1e-1}, x.part(0, 20))
	for from := 20; from < x.rows; from += 20 {
		file = finished(must(ResumeArchive(must(open(file)), ArchiveOptions{})), x.part(from, from+20))
	}
	return x, file
}

// Whichever byte changes, it is noticed, and only the rows of its segment are lost.
func TestDamageCostsOneSegment(t *testing.T) {
	_, file := segmented()
	mustLoseOneSegment(t, file, 1)
}

// mustLoseOneSegment changes the bytes of a file at some steps, and cuts it there.
func mustLoseOneSegment(t *testing.T, file []byte, step int) {
	whole := must(open(file))
	width := whole.fields[0].RowFloats()
	want := must(expand(t, whole, ReadOptions{}))
	if n := len(whole.Header().Segments); n < 2 || whole.Verify() != nil {
		t.Fatalf("%d segments", n)
	}
	for at := 0; at < len(file); at += step {
		changed := slices.Clone(file)
		changed[at] ^= 0x10
		a, lost := must(open(changed)), SegmentError{}
		got := must(expand(t, a, ReadOptions{Lost: func(e *SegmentError) { lost = *e }}))
		if err := a.Verify(); !errors.Is(err, ErrDamaged) || lost.Rows > 0 && !strings.Contains(err.Error(), fmt.Sprintf("rows %d to", lost.First)) {
			t.Fatalf("byte %d: Verify gives %v", at, err)
		}
		from, to := lost.First*width, (lost.First+lost.Rows)*width
		if len(got) != len(want) || !slices.Equal(got[:from], want[:from]) || !slices.Equal(got[to:], want[to:]) {
			t.Fatalf("byte %d cost more than rows %+v", at, lost)
		}
		if _, err := expand(t, a, ReadOptions{}); (err != nil) != (lost.Rows > 0) {
			t.Fatalf("byte %d: Read gives %v", at, err)
		}
		if cut, err := open(file[:at]); err == nil && cut.Verify() == nil {
			t.Fatalf("a cut at %d passes as whole", at)
		}
	}
}

type countingReader struct {
	io.ReaderAt
	first int64
}

func (c *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	c.first = min(c.first, offset)
	return c.ReaderAt.ReadAt(p, offset)
}

func TestARangeReadsOnlyItsSegments(t *testing.T) {
	x, file := segmented()
	counter := &countingReader{ReaderAt: bytes.NewReader(file)}
	a := must(OpenArchive(counter, int64(len(file))))
	want := must(expand(t, a, ReadOptions{}))
	counter.first = math.MaxInt64
	if got := must(expand(t, a, ReadOptions{From: 58, To: 59})); !slices.Equal(got, want[58*x.width:59*x.width]) || counter.first < placedSize(a.places[:1]) {
		t.Errorf("reading row 58 started at byte %d", counter.first)
	}
}

func TestModesOfTheWholeRun(t *testing.T) {
	t.Run("real", func(t *testing.T) { testModes[float64](t, "float64") })
	t.Run("complex", func(t *testing.T) { testModes[complex128](t, "complex128") })
}

func testModes[T sketch.Scalar](t *testing.T, typeName string) {
	spectrum := []float64{9, 5, 3, 2, 1, 0.5, 0.2, 0.1}
	for _, o := range []ArchiveOptions{{Tol: 1e-8}, {Tol: 1e-8, Memory: 300_000}, {Tol: 1e-15, Memory: 300_000}} {
		x := reference.WithSpectrum[T](reference.Rand(1), 400, 60, spectrum)
		values := memory.View[float64](x.Data)
		r := newRun(typeName, x.Rows, len(values)/x.Rows, func(i, j int) float64 { return values[i*len(values)/x.Rows+j] })
		if r.layout.ByColumns = o.Memory == 0; r.layout.ByColumns {
			x = reference.Transpose(x)
		}
		f := must(Modes[T](t.Context(), must(open(r.compress(t, o, 50, nil))), 0, reconstruct.Options{Rank: 4}))
		best, truth := reference.Tail(spectrum, 4), reference.Distance(x, reference.Compose[T](f.U, f.S, f.V))
		if math.Abs(truth/best-1) > 1e-6 || math.Abs(f.RelativeError*reference.Norm(x)/best-1) > 1e-6 || max(reference.Skew[T](f.U), reference.Skew[T](f.V)) > 1e-12 {
			t.Errorf("%+v: error %g, reported %g, best %g", o, truth, f.RelativeError*reference.Norm(x), best)
		}
	}
}
