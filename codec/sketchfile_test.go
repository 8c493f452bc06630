package codec

import (
	"bufio"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/sys/source"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func sketchOf[T sketch.Scalar](x reference.Matrix[T], o sketch.Options) *sketch.Sketch[T] {
	s := must(sketch.New[T](o))
	return must(s, s.Add(sketch.Rows[T]{Vectors: x}))
}

func encode[T sketch.Scalar](s *sketch.Sketch[T], notes Notes) []byte {
	var file bytes.Buffer
	err := WriteSketch(&file, s, notes)
	return must(file.Bytes(), err)
}

func decode[T sketch.Scalar](file []byte) (*sketch.Sketch[T], error) {
	r, err := NewSketchReader(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	return ReadSketch[T](r)
}

func TestRoundTrip(t *testing.T) {
	t.Run("real", testRoundTrip[float64])
	t.Run("complex", testRoundTrip[complex128])
}

// A sketch that is saved and read goes on exactly as the one that was saved.
func testRoundTrip[T sketch.Scalar](t *testing.T) {
	r := reference.Rand(1)
	for _, kind := range []sketch.Kind{sketch.ThreeComponent, sketch.TwoComponent, sketch.Nystrom} {
		s := sketchOf(reference.Normal[T](r, 140, 300), sketch.Options{Kind: kind, Rank: 2, Seed: 1 << 63})
		notes := Notes{End: "eof", SnapshotShape: []int{3, 100}}
		path := filepath.Join(t.TempDir(), "x.sketch")
		if err := SaveSketch(path, s, notes); err != nil {
			t.Fatal(err)
		}
		reader := must(NewSketchReader(bytes.NewReader(must(os.ReadFile(path)))))
		if diff := cmp.Diff(Describe(s, notes), reader.Header()); diff != "" {
			t.Error(diff)
		}
		loaded, more := must(ReadSketch[T](reader)), sketch.Rows[T]{Vectors: reference.Normal[T](r, 9, 300)}
		if err := errors.Join(s.Add(more), loaded.Add(more)); err != nil || !bytes.Equal(encode(s, notes), encode(loaded, notes)) {
			t.Errorf("%v: the loaded sketch went another way (%v)", kind, err)
		}
	}
}

func smallFile() []byte {
	return encode(sketchOf(reference.Normal[float64](reference.Rand(1), 3, 130), sketch.Options{K: 1, S: 2}), Notes{})
}

func TestAnyDamageIsDetected(t *testing.T) {
	file := smallFile()
	refused := func(damaged []byte) bool {
		_, err := decode[float64](damaged)
		if r, headerErr := NewSketchReader(bytes.NewReader(damaged)); headerErr == nil && r.Verify() == nil {
			return false
		}
		return errors.Is(err, ErrDamaged) || errors.Is(err, ErrNotSketch)
	}
	for at := range file {
		changed := slices.Clone(file)
		changed[at] ^= 1 << (at % 8)
		if !refused(changed) || !refused(file[:at]) {
			t.Fatalf("a change or a cut at byte %d of %d passes", at, len(file))
		}
	}
	if refused(file) || !refused(append(file, 0)) {
		t.Error("the whole file is refused, or a longer one passes")
	}
}

func TestZerosTakeLittleRoom(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), 4, 20000)
	full := len(encode(sketchOf(x, sketch.Options{K: 5}), Notes{}))
	for i := range x.Data {
		if i%20000%128 >= 32 {
			x.Data[i] = 0
		}
	}
	if masked := len(encode(sketchOf(x, sketch.Options{K: 5}), Notes{})); masked > full/3 {
		t.Errorf("%d bytes with three quarters masked, %d without", masked, full)
	}
}

// frames splits a file into frames, and join seals frames into a file.
func frames(file []byte) (all []frame) {
	r := frameReader{src: source.New(bytes.NewReader(file), nil)}
	must(r.checked(12))
	for len(all) == 0 || all[len(all)-1].tag != endTag {
		f := must(r.frame(len(file)))
		f.payload = slices.Clone(f.payload)
		all = append(all, f)
	}
	return all
}

func join(version uint32, all ...frame) []byte {
	var file bytes.Buffer
	w := frameWriter{Writer: bufio.NewWriter(&file)}
	w.start(sketchMagic, version)
	for _, f := range all {
		w.frame(f)
	}
	err := w.Flush()
	return must(file.Bytes(), err)
}

func TestALaterVersionAsksForAnUpgrade(t *testing.T) {
	if _, err := decode[float64](join(sketchVersion+1, frames(smallFile())...)); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}

// FuzzSketchFile changes the content of frames and seals them again, since a
// change that breaks a checksum gets no further.
func FuzzSketchFile(f *testing.F) {
	all := frames(smallFile())
	for _, page := range all[1:] {
		f.Add(all[0].payload, page.tag, page.coding, page.number, page.payload)
	}
	f.Add(all[0].payload, byte(maskTag), byte(0), uint64(1), []byte{0, 5, 0, 8})
	f.Fuzz(func(t *testing.T, header []byte, tag, coding byte, number uint64, payload []byte) {
		_, _ = decode[float64](payload)
		file := join(sketchVersion, frame{tag: headerTag, payload: header}, frame{tag, coding, number, payload}, frame{tag: endTag})
		s, err := decode[float64](file)
		if err != nil {
			return
		}
		if _, err := decode[float64](encode(s, Notes{})); err != nil {
			t.Fatalf("a sketch that was read cannot be read after writing: %v", err)
		}
		if rows, cols := s.Dims(); rows+cols < 1000 && s.Options().S+s.Options().K < 50 {
			_, _ = reconstruct.FromSketch(t.Context(), s, reconstruct.Options{})
		}
	})
}
