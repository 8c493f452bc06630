package codec

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

var addFixtures = flag.Bool("add-fixtures", false, "write the fixtures of the current format versions that are missing")

// fixture returns the file of a name from a format version, which write makes if it is to be added.
// A fixture is never written twice: it stands for files that users hold.
func fixture(name string, version int, write func() []byte) []byte {
	path := filepath.Join("testdata", fmt.Sprint("v", version), name)
	data, err := os.ReadFile(path)
	if err != nil && write != nil && *addFixtures {
		data = write()
		err = errors.Join(os.MkdirAll(filepath.Dir(path), 0o750), os.WriteFile(path, data, 0o600))
	}
	return must(data, err)
}

// fixtures returns the file of a name from every format version up to the latest, which write makes.
func fixtures(name string, latest int, write func() []byte) (all [][]byte) {
	for v := 1; v < latest; v++ {
		all = append(all, fixture(name, v, nil))
	}
	return append(all, fixture(name, latest, write))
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
		for _, file := range fixtures(name+".msk", archiveVersion, func() []byte { return c.compress(t, c.ArchiveOptions, 7, nil) }) {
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
	for _, file := range fixtures("attributes.msk", archiveVersion, func() []byte {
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

// slabsOfEachEffort returns an archive that is merged from three, resumed, and killed after a checkpoint.
func slabsOfEachEffort(t *testing.T, x array, o ArchiveOptions) []byte {
	const early = 10
	var files [][]byte
	for i, effort := range []Effort{FastEffort, DefaultEffort, MaxEffort} {
		o.Effort = effort
		width := x.shape[1] / 3
		files = append(files, archiveOf(o, x.along(0, 0, early).along(1, i*width, (i+1)*width).snapshots(0)))
	}
	file := &memoryFile{data: must(merged(t, 1, files...))}
	w := must(ResumeArchive(must(open(file.data)), ArchiveOptions{}))
	defer w.Close()
	must(w.AppendCheckpoint(file, must(Notes{}, w.Append(x.along(0, early, x.shape[0]).snapshots(early)))))
	return file.data
}

// Version 2 decodes to the same bits on every machine, so each of these has their checksum beside it.
func TestVersion2DecodesToTheSameBits(t *testing.T) {
	ocean := newRun("float32", 12, 18*20, func(i, j int) float64 {
		if j%20 < 3 && j > 100 {
			return 1e20
		}
		return max(0, wave(i, j%20+j/20))
	})
	sea := array{"float32", []int{12, 18, 20}, make([]byte, 4*len(ocean.values)), make([]bool, len(ocean.values))}
	numeric.Type{Class: numeric.Float, Size: 4}.Store(sea.data, ocean.values)
	for name, c := range map[string]struct {
		array
		ArchiveOptions
	}{
		"pointwise": {sea, ArchiveOptions{Abs: 0.01}},
		"frobenius": {sea, ArchiveOptions{Tol: 1e-3}},
		"rank":      {randomArray(reference.Rand(1), "complex64", 12, 9, 4), ArchiveOptions{Rank: 2}},
		"lattice":   {randomArray(reference.Rand(2), "int16", 12, 9, 8), ArchiveOptions{Abs: 0.25}},
		"integers":  {randomArray(reference.Rand(3), "int64", 12, 6), ArchiveOptions{Rel: 1e-3}},
	} {
		file := fixture(name+".msk", 2, func() []byte { return slabsOfEachEffort(t, c.array, c.ArchiveOptions) })
		got := whole(t, file)
		sum := fmt.Appendf(nil, "%08x\n", crc32.ChecksumIEEE(got.data))
		if want := fixture(name+".crc", 2, func() []byte { return sum }); !bytes.Equal(bytes.TrimSpace(sum), bytes.TrimSpace(want)) {
			t.Errorf("%s decodes to the checksum %s, not %s", name, sum, want)
		}
		largest, _, _ := errorsOf(c.array, got, []float64{1})
		if reported := must(open(file)).Header().Accuracy(0).MaxError; !(largest <= reported) {
			t.Errorf("%s is off by %g, and reports %g", name, largest, reported)
		}
	}
}
