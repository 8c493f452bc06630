package codec

import (
	"bytes"
	"math"
	"testing"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

func TestProvisionalRecords(t *testing.T) {
	t.Run("real", func(t *testing.T) { testProvisionalRecords(t, math.NaN(), 7.5) })
	t.Run("complex", func(t *testing.T) { testProvisionalRecords(t, complex(math.NaN(), 0), 7.5-2i) })
}

// A file's provisional records give the bytes of a sketch that took them, or of one that never did.
func testProvisionalRecords[T sketch.Scalar](t *testing.T, nan, x T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	write := func(s *sketch.Sketch[T]) []byte {
		var file bytes.Buffer
		check(WriteSketch(&file, s, Notes{}))
		return file.Bytes()
	}
	read := func(file []byte) (*sketch.Sketch[T], *state.State[T]) {
		r, err := NewSketchReader(bytes.NewReader(file))
		check(err)
		s, err := ReadSketch[T](r)
		check(err)
		held, err := state.Stored[T](s)
		check(err)
		return s, held
	}
	vector := func(values ...T) sketch.Matrix[T] { return sketch.NewMatrix(1, len(values), values) }
	for name, last := range map[string]sketch.Update[T]{
		"a row that masks": sketch.Rows[T]{Vectors: vector(x, nan), Offset: []int{1}, Eta: []float64{0.5}},
		"a column":         sketch.Columns[T]{Vectors: vector(1, x, 3), Index: []int{1}, Nu: []float64{-2}},
		"a rank-one term":  sketch.RankOne[T]{U: vector(1, x, 3), V: vector(x, 2, 0)},
		"an entry":         sketch.Entries[T]{I: []int{2}, J: []int{1}, Value: []T{x}},
		"a gap":            sketch.Gap[T]{Records: 1, Side: sketch.RowSide},
	} {
		s, err := sketch.New[T](sketch.Options{Rank: 1, Rows: 3, Cols: 3, MaskNaN: true})
		check(err)
		check(s.Add(sketch.Rows[T]{Vectors: vector(1, 2), Offset: []int{0}}))
		without := write(s)
		check(state.AddProvisional[T](s, last))
		provisional := write(s)

		s, _ = read(without)
		check(s.Add(last))
		with := write(s)

		s, held := read(provisional)
		if s.Records() != 2 || !bytes.Equal(write(s), provisional) {
			t.Errorf("%s: it is not counted, or not kept apart", name)
		}
		held.TakeBack()
		if !bytes.Equal(write(s), without) {
			t.Errorf("%s: taking it back leaves a trace", name)
		}
		s, _ = read(provisional)
		check(s.Add())
		if !bytes.Equal(write(s), with) {
			t.Errorf("%s: an update does not apply it", name)
		}
	}
}

func FuzzProvisional(f *testing.F) {
	one := dense.New[float64](1, 1)
	f.Add(encodeProvisional(state.Batch[float64]{Form: state.EntriesForm, Len: 1, A: one, Index: []int{1}, Offset: []int{2}}))
	f.Add(encodeProvisional(state.Batch[float64]{Form: state.RankOneForm, Len: 1, A: dense.New[float64](1, 3), B: dense.New[float64](1, 3)}))
	f.Add(encodeProvisional(state.Batch[float64]{Len: 1, Gap: true, Index: []int{1}, Eta: []float64{2}}))
	f.Fuzz(func(t *testing.T, payload []byte) {
		b, err := decodeProvisional[float64](payload)
		if err != nil {
			return
		}
		s, _ := sketch.New[float64](sketch.Options{Rank: 1, Rows: 3, Cols: 3})
		if state.AddProvisional[float64](s, b) != nil {
			return
		}
		if held, err := state.Of[float64](s); err != nil || held.Records != int64(b.Len) {
			t.Fatalf("%v, for %+v", err, b)
		}
	})
}
