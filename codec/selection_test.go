package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

// mosaic compresses an array in boxes, cut at random, and merges them. It checks that
// each box comes back from the whole as from its own archive.
func mosaic(t testing.TB, r *rand.Rand, x array, o ArchiveOptions, first, cuts int) []byte {
	axis := r.IntN(len(x.shape))
	if cuts == 0 || x.shape[axis] == 1 {
		return archiveOf(o, x.snapshots(first))
	}
	size := x.shape[axis]
	at, later := 1+r.IntN(size-1), first
	if axis == 0 {
		later += at
	}
	left, right := mosaic(t, r, x.along(axis, 0, at), o, first, cuts-1), mosaic(t, r, x.along(axis, at, size), o, later, cuts-1)
	file := must(merged(t, axis, left, right))
	if got := whole(t, file); !got.along(axis, 0, at).same(whole(t, left)) || !got.along(axis, at, size).same(whole(t, right)) {
		t.Fatalf("merging %s %v at %d of axis %d changed values", x.typeName, x.shape, at, axis)
	}
	return file
}

func randomSlice(r *rand.Rand, size int) Slice {
	from, to := r.IntN(size), 1+r.IntN(size)
	switch r.IntN(6) {
	case 0:
		return Slice{from, from + 1, 1}
	case 1:
		return Slice{min(from, to), max(from, to), 1} // it can be empty
	case 2:
		return Slice{from, size, 2 + r.IntN(3)}
	case 3:
		return Slice{to - 1, -1, -1 - r.IntN(3)}
	}
	return Slice{0, size, 1}
}

// readRows returns what Read gives. It looks at each batch only during the next call, as it may.
func readRows(t testing.TB, a *Archive, o ReadOptions) (x array, values []float64, steps []int) {
	var last sketch.Snapshots
	take := func(s sketch.Snapshots) error {
		if last.Raw != nil {
			x.typeName, x.data = last.Layout.Variables[0].Type, append(x.data, last.Raw[0]...)
			nulls := make([]bool, last.Count*last.Layout.Variables[0].Width())
			copy(nulls, last.Nulls[0])
			x.nulls = append(x.nulls, nulls...)
		}
		for i := range last.Count {
			steps = append(steps, int(binary.LittleEndian.Uint32(last.Cells[0][i])))
		}
		values, last = append(values, slices.Concat(last.Values...)...), s
		return nil
	}
	must(0, errors.Join(a.Read(t.Context(), o, take), take(sketch.Snapshots{})))
	return x, values, steps
}

func TestAnySelectionIsThatOfTheWhole(t *testing.T) {
	usual := slabs
	defer func() { slabs = usual }()
	types := []string{"float32", "float64", "complex64", "complex128", "float16", "int16", "int32", "int64", "uint64", "bool"}
	for seed := range uint64(40) {
		r, shape := reference.Rand(seed), [][]int{{30}, {25, 17}, {12, 7, 9}, {6, 4, 5, 6}, {4, 3, 2, 4, 3}}[seed/2%5]
		x, o := randomArray(r, types[(seed+seed/10)%10], shape...), []ArchiveOptions{{Tol: 1e-2}, {Rank: 2}, {Abs: 0.5}}[seed%3]
		slabs = usual
		file := mosaic(t, r, x, o, 0, 3)
		a, all := must(open(file)), whole(t, file)
		if strings.HasSuffix(x.typeName, "int64") && !all.same(x) {
			t.Errorf("seed %d: %s did not come back exactly", seed, x.typeName)
		}
		for range 8 {
			n := math.Exp2(float64(r.IntN(10)))
			slabs = slabSizes{batchValues: n, batchRows: 2, threadValues: n, smallBytes: 8 * n, maxBytes: 40 * n, memoryShare: 1, gatherValues: n}
			var axes []Slice
			for _, size := range shape[:1+r.IntN(len(shape))] {
				axes = append(axes, randomSlice(r, size))
			}
			want := all.pick(axes...)
			if got := must(selected(t, a, Selection{Axes: axes, AnyOrder: r.IntN(2) == 0})); !got.same(want) {
				t.Fatalf("seed %d: ReadSelection of %v differs", seed, axes)
			}
			raw, _, _ := readRows(t, a, ReadOptions{Axes: axes, Raw: true})
			_, values, steps := readRows(t, a, ReadOptions{Axes: axes})
			if len(want.data) > 0 && !raw.same(want) || !sameNumbers(values, want.doubles()) || len(steps) != want.shape[0] {
				t.Fatalf("seed %d: Read of %v differs", seed, axes)
			}
			for i, step := range steps {
				if step != axes[0].Start+i*axes[0].Step {
					t.Fatalf("seed %d: the rows of %v have the attributes %v", seed, axes, steps)
				}
			}
		}
	}
}

type byteCounter struct {
	io.ReaderAt
	bytes atomic.Int64
}

func (c *byteCounter) ReadAt(p []byte, offset int64) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.ReaderAt.ReadAt(p, offset)
}

// fourSlabs returns an archive of 10 × 40 values, in bricks of 10 × 10.
func fourSlabs(t testing.TB) []byte {
	x, files := randomArray(reference.Rand(1), "float32", 10, 40), [][]byte(nil)
	for from := 0; from < 40; from += 10 {
		files = append(files, archiveOf(ArchiveOptions{Abs: 1e-3}, x.along(1, from, from+10).snapshots(0)))
	}
	return must(merged(t, 1, files...))
}

func TestAProbeReadsOnlyItsBrick(t *testing.T) {
	file := fourSlabs(t)
	counter := &byteCounter{ReaderAt: bytes.NewReader(file)}
	a := must(OpenArchive(counter, int64(len(file))))
	opening := counter.bytes.Swap(0)
	must(selected(t, a, Selection{Axes: []Slice{{0, 10, 1}, {23, 24, 1}}}))
	if got, want := counter.bytes.Load(), a.bricks(0)[2].size; got != want || opening > int64(len(file)/2) {
		t.Errorf("%d bytes were read to open the archive, and %d for a brick of %d", opening, got, want)
	}
}

func TestDamageCostsOneBrick(t *testing.T) {
	file := fourSlabs(t)
	want := whole(t, file)
	file[must(open(file)).bricks(0)[3].offset+1] ^= 1
	a, told := must(open(file)), 0
	if _, err := selected(t, a, Selection{}); !errors.Is(err, ErrDamaged) {
		t.Errorf("reading gives %v", err)
	}
	got := must(selected(t, a, Selection{Lost: func(*SegmentError) { told++ }}))
	lost := got.along(1, 30, 40).doubles()
	if told != 1 || !got.along(1, 0, 30).same(want.along(1, 0, 30)) || slices.ContainsFunc(lost, func(x float64) bool { return !math.IsNaN(x) }) {
		t.Errorf("the loss was told %d times, and the brick came as %v", told, lost)
	}
}

func TestASelectionOutsideTheVariableIsRefused(t *testing.T) {
	a := must(open(fourSlabs(t)))
	for _, s := range []Selection{
		{Variable: 1}, {Variable: -1}, {Axes: []Slice{{0, 11, 1}}}, {Axes: []Slice{{-1, 3, 1}}}, {Axes: []Slice{{10, 0, -1}}},
		{Axes: []Slice{{0, 1, 1}, {0, 1, 1}, {0, 1, 1}}}, {Axes: []Slice{{math.MinInt, math.MaxInt, 1}}},
	} {
		if err := a.ReadSelection(t.Context(), s, func(Chunk) error { return nil }); !errors.Is(err, sketch.ErrOptions) {
			t.Errorf("%+v gives %v", s, err)
		}
	}
}

func TestASelectionKeepsTheNamesOfItsColumns(t *testing.T) {
	s := randomArray(reference.Rand(1), "float64", 2, 3).snapshots(0)
	s.Layout.Variables[0].Columns, s.Layout.Order = []string{"a", "b", "c"}, []string{"a", "step", "b", "c"}
	l := must(must(open(archiveOf(ArchiveOptions{Rank: 1}, s))).ReadLayout(ReadOptions{Axes: []Slice{{0, 2, 1}, {0, 3, 2}}}))
	if !slices.Equal(l.Variables[0].Columns, []string{"a", "c"}) || !slices.Equal(l.Order, []string{"a", "step", "c"}) {
		t.Errorf("got %+v", l)
	}
}
