package codec

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

var addFixtures = flag.Bool("add-fixtures", false, "write the fixtures of the current format versions that are missing")

// fixtures returns the file of a name from every format version. A fixture is
// never written twice: it stands for files that users hold.
func fixtures(name string, version int, write func() []byte) (all [][]byte) {
	for v := 1; v <= version; v++ {
		path := filepath.Join("testdata", fmt.Sprint("v", v), name)
		data, err := os.ReadFile(path)
		if err != nil && v == version && *addFixtures {
			data = write()
			err = os.WriteFile(path, data, 0o600)
		}
		all = append(all, must(data, err))
	}
	return all
}

func TestSketchesOfEveryVersionOpen(t *testing.T) {
	t.Run("real", testOldSketches[float64])
	t.Run("complex", testOldSketches[complex128])
}

// The factors come out right only if the test matrices are drawn as they were then.
func testOldSketches[T sketch.Scalar](t *testing.T) {
	u := reference.Build(14, 1, func(i, _ int) T { return reference.Number[T](complex(math.Cos(float64(i*i)), math.Sqrt(float64(i)))) })
	x := reference.Mul(u, reference.Adjoint(u))
	for _, o := range []sketch.Options{
		{K: 9, S: 10, Center: true, MaskNaN: true}, {Map: sketch.Gaussian, K: 2, S: 5}, {Kind: sketch.TwoComponent, Map: sketch.SSRFT, K: 2, S: 5}, {Kind: sketch.Nystrom, K: 9},
	} {
		o.Seed, o.Rows, o.Cols, o.Rank = 7, x.Rows, x.Cols, 1
		name := fmt.Sprintf("%v-%v-%s.sketch", o.Kind, o.Map, fieldName[T]())
		for _, file := range fixtures(name, sketchVersion, func() []byte { return encode(sketchOf(x, o), Notes{End: "marker"}) }) {
			s := must(decode[T](file))
			if err := s.Add(sketch.Columns[T]{Vectors: reference.Transpose(x)}); err != nil {
				t.Fatal(err)
			}
			f := must(reconstruct.FromSketch(t.Context(), s, reconstruct.Options{}))
			got := reference.Compose[T](f.U, f.S, f.V)
			for i := 0; i < len(got.Data) && o.Center; i++ {
				got.Data[i] += f.Mean[i%x.Cols]
			}
			if d := reference.Norm(reference.Combine(1, got, -2, x)) / reference.Norm(x); !(d < 1e-10 && f.RelativeError < 1e-10) {
				t.Errorf("%s is off by %g, estimated %g", name, d, f.RelativeError)
			}
		}
	}
}

func TestArchivesOfEveryVersionOpen(t *testing.T) {
	weights := reference.Build(1, 120, func(_, j int) float64 { return float64(j % 4) }).Data
	for name, c := range map[string]struct {
		run
		ArchiveOptions
	}{
		"segments": {newRun("float64", 60, 30, wave), ArchiveOptions{Tol: 1e-2}},
		"images":   {newRun("complex128", 40, 480, wave), ArchiveOptions{Tol: 1e-6, Center: true}},
		"masked":   {newRun("float32", 72, 120, hostile(0)["gaps"]), ArchiveOptions{Tol: 5e-2, PerSnapshot: true, Weights: weights}},
		"exact":    {newRun("int16", 9, 30, wave), ArchiveOptions{Tol: 1e-15}},
	} {
		if name == "images" {
			c.layout.Variables[0].Shape = []int{5, 48}
		}
		for _, file := range fixtures(name+".msk", 1, func() []byte { return c.compress(t, c.ArchiveOptions, 7, nil) }) {
			if a := must(open(file)); a.Verify() != nil || a.Header().Rows() != c.rows {
				t.Errorf("%s: %d rows, %v", name, a.Header().Rows(), a.Verify())
			}
			c.mustKeepPromise(t, file, c.ArchiveOptions)
			if size := len(c.compress(t, c.ArchiveOptions, 7, nil)); 100*size > 103*len(file) {
				t.Errorf("%s takes %d bytes, and its fixture %d", name, size, len(file))
			}
		}
	}
}

func TestAttributesOfEveryVersionOpen(t *testing.T) {
	cells := [][][]byte{{[]byte("first"), nil, {}}, {{1, 0}, {2, 0}, nil}}
	for _, file := range fixtures("attributes.msk", 1, func() []byte {
		x := newRun("float64", 3, 2, wave)
		x.layout.Attributes = []sketch.Attribute{{Name: "label", Format: "u"}, {Name: "step", Format: "s"}}
		w, snapshots, file := must(NewArchiveWriter(x.layout, ArchiveOptions{Rank: 1})), x.part(0, 3), new(bytes.Buffer)
		defer w.Close()
		snapshots.Cells = cells
		must(w.Finish(file, must(Notes{}, w.Append(snapshots))))
		return file.Bytes()
	}) {
		var got string
		err := must(open(file)).Read(t.Context(), ReadOptions{}, func(s sketch.Snapshots) error {
			got = fmt.Sprintf("%#v", s.Cells)
			return nil
		})
		if got != fmt.Sprintf("%#v", cells) {
			t.Errorf("got %s (%v)", got, err)
		}
	}
}
