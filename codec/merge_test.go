package codec

import (
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

// errorsOf returns the largest error, and that in the weighted Frobenius norm with the norm of x.
func errorsOf(x, got array, weights []float64) (largest, distance, norm float64) {
	values := got.doubles()
	for i, want := range x.doubles() {
		if root := math.Sqrt(weights[i%len(weights)]); !math.IsNaN(want) {
			largest = max(largest, math.Abs(want-values[i]))
			distance, norm = math.Hypot(distance, root*(want-values[i])), math.Hypot(norm, root*want)
		}
	}
	return largest, distance, norm
}

func TestAMergedArchiveKeepsItsPromiseAndResumes(t *testing.T) {
	x := randomArray(reference.Rand(1), "float32", 60, 6, 8)
	weights := reference.Build(6, 8, func(i, j int) float64 { return float64(1 + i + 3*j) })
	var files [][]byte
	for i, o := range []ArchiveOptions{{Tol: 1e-3, Abs: 0.5, Rel: 0.1, Center: true}, {Tol: 1e-2, Abs: 0.25, PerSnapshot: true}} {
		slab := x.along(2, 4*i, 4*i+4)
		o.Weights = reference.Build(6, 4, func(row, j int) float64 { return weights.Data[8*row+4*i+j] }).Data
		early := archiveOf(o, slab.along(0, 0, 10+i).snapshots(0))
		files = append(files, finished(must(ResumeArchive(must(open(early)), o)), slab.along(0, 10+i, 40).snapshots(10+i)))
	}
	a := must(open(must(merged(t, 2, files...))))
	if want := (ArchiveOptions{Tol: 1e-2, Abs: 0.5, Weights: weights.Data, WeightShape: []int{6, 8}}); !reflect.DeepEqual(a.Header().Options, want) {
		t.Errorf("it promises %+v", a.Header().Options)
	}
	file := finished(must(ResumeArchive(a, ArchiveOptions{})), x.along(0, 40, 60).snapshots(40))
	reported := must(open(file)).Header().Accuracy(0)
	largest, distance, norm := errorsOf(x, whole(t, file), weights.Data)
	if !(largest <= reported.MaxError && reported.MaxError <= 0.5 && distance <= reported.Error && distance/norm <= reported.Relative() && reported.Relative() <= 1e-2) {
		t.Errorf("the errors are %g and %g of %g, and it reports %+v", largest, distance, norm, reported)
	}
}

func TestArchivesThatDoNotFitAreRefusedBeforeAByteIsWritten(t *testing.T) {
	r, o := reference.Rand(1), ArchiveOptions{Tol: 1e-2}
	like := func() sketch.Snapshots { return randomArray(r, "float32", 5, 3, 4).snapshots(0) }
	renamed, bare, file := like(), like(), archiveOf(o, like())
	renamed.Layout.Variables[0].Name = "y"
	bare.Layout.Attributes, bare.Cells = nil, nil
	damaged := slices.Clone(file)
	damaged[must(open(file)).bricks(0)[0].offset] ^= 1
	for name, c := range map[string]struct {
		axis  int
		other []byte
		want  error
	}{
		"type":       {0, archiveOf(o, randomArray(r, "float64", 5, 3, 4).snapshots(0)), ErrMismatch},
		"shape":      {0, archiveOf(o, randomArray(r, "float32", 5, 4, 3).snapshots(0)), ErrMismatch},
		"other axis": {1, archiveOf(o, randomArray(r, "float32", 5, 3, 5).snapshots(0)), ErrMismatch},
		"rows":       {1, archiveOf(o, randomArray(r, "float32", 6, 3, 4).snapshots(0)), ErrMismatch},
		"times":      {1, archiveOf(o, randomArray(r, "float32", 5, 3, 4).snapshots(1)), ErrMismatch},
		"name":       {0, archiveOf(o, renamed), ErrMismatch},
		"attributes": {0, archiveOf(o, bare), ErrMismatch},
		"bound":      {0, archiveOf(ArchiveOptions{Abs: 1}, like()), ErrMismatch},
		"rank":       {0, archiveOf(ArchiveOptions{Rank: 1}, like()), ErrMismatch},
		"weights":    {0, archiveOf(ArchiveOptions{Tol: 1e-2, Weights: []float64{1, 2, 3, 4}, WeightShape: []int{4}}, like()), ErrMismatch},
		"axis":       {3, file, sketch.ErrOptions},
		"damage":     {0, damaged, ErrDamaged},
	} {
		if out, err := merged(t, c.axis, file, c.other); !errors.Is(err, c.want) || len(out) > 0 {
			t.Errorf("%s: %d bytes, and %v", name, len(out), err)
		}
	}
}

func TestMergedColumnsKeepTheirNames(t *testing.T) {
	table := func(names ...string) []byte {
		s := randomArray(reference.Rand(1), "float64", 3, len(names)).snapshots(0)
		s.Layout.Variables[0].Columns, s.Layout.Order = names, append([]string{"step"}, names...)
		return archiveOf(ArchiveOptions{Rank: 1}, s)
	}
	l := must(open(must(merged(t, 1, table("a", "b"), table("c"))))).Header().Layout
	if !slices.Equal(l.Variables[0].Columns, []string{"a", "b", "c"}) || !slices.Equal(l.Order, []string{"step", "a", "b", "c"}) {
		t.Errorf("got %+v", l)
	}
	if _, err := merged(t, 0, table("a", "b"), table("b", "a")); !errors.Is(err, ErrMismatch) {
		t.Errorf("columns in another order give %v", err)
	}
}

func TestVersion1ResumesAndMerges(t *testing.T) {
	for _, name := range []string{"segments", "images", "masked", "exact", "attributes"} {
		file := must(os.ReadFile("testdata/v1/" + name + ".msk"))
		want, a := whole(t, file), must(open(file))
		for axis, size := range want.shape {
			twice := whole(t, must(merged(t, axis, file, file)))
			if !twice.along(axis, 0, size).same(want) || !twice.along(axis, size, 2*size).same(want) {
				t.Errorf("%s: merging along axis %d changed values", name, axis)
			}
		}
		w, rows := must(ResumeArchive(a, ArchiveOptions{})), want.shape[0]
		must(0, a.Read(t.Context(), ReadOptions{}, w.Append))
		resumed := finished(w)
		if got := whole(t, resumed); got.shape[0] != 2*rows || !got.along(0, 0, rows).same(want) {
			t.Errorf("%s: resuming gave %v, or changed values", name, got.shape)
		}
		if must(open(resumed)).frames == nil {
			t.Errorf("%s: resuming changed the version", name)
		}
		if len(a.layout.Attributes) > 0 && !reflect.DeepEqual(must(must(open(resumed)).cellsOf(0)), must(a.cellsOf(0))) {
			t.Errorf("%s: resuming changed attributes", name)
		}
	}
}

func TestVersion1BecomesVersion2ToKeepAnInfinity(t *testing.T) {
	a := must(open(must(os.ReadFile("testdata/v1/segments.msk"))))
	w, rows := must(ResumeArchive(a, ArchiveOptions{})), a.rows()
	must(0, a.Read(t.Context(), ReadOptions{}, func(s sketch.Snapshots) error {
		s.Values[0][0] = math.Inf(-1)
		return w.Append(s)
	}))
	resumed, first := must(open(finished(w))), 0.0
	must(0, resumed.Read(t.Context(), ReadOptions{From: rows, To: rows + 1}, func(s sketch.Snapshots) error {
		first = s.Values[0][0]
		return nil
	}))
	if resumed.frames != nil || !math.IsInf(first, -1) {
		t.Errorf("version 1: %v; the infinity came back as %v", resumed.frames != nil, first)
	}
}

// Whichever byte of version 1 changes, it is noticed, and no other segment is lost.
func TestDamageCostsOneSegmentOfVersion1(t *testing.T) {
	mustLoseOneSegment(t, must(os.ReadFile("testdata/v1/segments.msk")), 3)
}
