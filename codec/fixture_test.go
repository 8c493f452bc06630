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

// sampled returns the array of a function of time and two axes of space.
func sampled(typeName string, rows, height, width int, value func(t, y, x float64) float64) array {
	values := reference.Build(rows, height*width, func(i, j int) float64 { return value(float64(i), float64(j/width), float64(j%width)) }).Data
	x := array{typeName: typeName, shape: []int{rows, height, width}, nulls: make([]bool, len(values))}
	x.data = make([]byte, len(values)*x.valueBytes())
	t, _ := numeric.Named(typeName)
	t.Store(x.data, values)
	return x
}

type fixtureCase struct {
	array
	ArchiveOptions
	inSlabs bool // see slabsOfEachEffort
}

// version2Cases are chosen so that their archives take the decoder through all its stages.
func version2Cases() map[string]fixtureCase {
	random := func(seed uint64) func() float64 { return reference.Rand(seed).NormFloat64 }
	eddies := func(t, y, x float64) float64 {
		return math.Sin(x/5+math.Cos(y/7+t/4)) * math.Cos(y/3-t/9+math.Sin(x/11))
	}
	noisy := func(size float64, noise func() float64) func(t, y, x float64) float64 {
		return func(t, y, x float64) float64 { return eddies(t, y, x) + size*noise() }
	}
	sea := sampled("float32", 12, 18, 20, func(t, y, x float64) float64 {
		if x < 3 && y > 5 {
			return 1e20
		}
		return max(0, 20*eddies(t, y, x))
	})
	front := sampled("float32", 12, 24, 24, func(t, y, x float64) float64 { return math.Tanh(3*(x-t-4*math.Sin(y/5))) + eddies(t, y, x)/9 })
	packed, rough, hail, grain := noisy(0.02, random(1)), noisy(0.1, random(6)), random(2), random(3)
	separable := func(t, y, x float64) float64 {
		return math.Sin(t*t)*math.Sin(y*y)*math.Sin(x*x) + math.Cos(t*t*t)*math.Cos(y*y*y)*math.Cos(x*x*x) + 0.0009*grain()
	}
	tiles := func(_, y, x float64) float64 {
		k := math.Floor(x/16) + 7*math.Floor(y/16)
		return math.Cos((math.Mod(x, 16)+0.5)*math.Mod(5*k, 13)*math.Pi/16) * math.Cos((math.Mod(y, 16)+0.5)*math.Mod(3*k, 11)*math.Pi/16)
	}
	bursts := func(_, _, x float64) float64 { return math.Sin(x/300) + math.Sqrt(math.Abs(math.Sin(x*x/3e6))) }
	blobs := func(_, y, x float64) float64 {
		return math.Sin(x/40+y/30) + 1/(0.3+math.Hypot(math.Mod(x, 61)-29, math.Mod(y, 47)-17))
	}
	return map[string]fixtureCase{
		"pointwise": {sea, ArchiveOptions{Abs: 0.01}, true},
		"frobenius": {sea, ArchiveOptions{Tol: 1e-3}, true},
		"rank":      {randomArray(reference.Rand(1), "complex64", 12, 9, 4), ArchiveOptions{Rank: 2}, true},
		"rounded":   {randomArray(reference.Rand(2), "int16", 12, 9, 8), ArchiveOptions{Abs: 0.25}, true},
		"integers":  {randomArray(reference.Rand(3), "int64", 12, 6), ArchiveOptions{Rel: 1e-3}, true},
		"front":     {front, ArchiveOptions{Rel: 1e-3}, true},
		"residual":  {sampled("float32", 24, 32, 32, separable), ArchiveOptions{Abs: 0.003}, false},
		"bursts":    {sampled("float32", 1, 1, 6000, bursts), ArchiveOptions{Tol: 1e-2, Effort: MaxEffort}, false},
		"blobs":     {sampled("float32", 1, 150, 170, blobs), ArchiveOptions{Tol: 3e-2}, false},
		"half":      {sampled("float16", 4, 20, 20, eddies), ArchiveOptions{Tol: 1e-2}, false},
		"constant":  {sampled("float64", 2, 3, 4, func(_, _, _ float64) float64 { return 0.1 }), ArchiveOptions{Tol: 1e-2}, false},
		"tiles":     {sampled("float32", 1, 96, 96, tiles), ArchiveOptions{Tol: 0.1, Effort: MaxEffort}, false},
		"double":    {sampled("float64", 6, 12, 40, eddies), ArchiveOptions{Tol: 1e-9}, false},
		"verbatim":  {sampled("float64", 3, 4, 5, noisy(1, random(4))), ArchiveOptions{Abs: 1e-300}, false},
		"large":     {sampled("float32", 16, 128, 128, noisy(0.02, random(5))), ArchiveOptions{Tol: 2.5e-2, Effort: FastEffort}, false},
		"decay": {
			sampled("float32", 12, 10, 20, func(t, y, x float64) float64 { return rough(t, y, x) * math.Exp(-t/3) }),
			ArchiveOptions{Tol: 1e-2, PerSnapshot: true}, false,
		},
		"lattice": {
			sampled("float32", 6, 30, 30, func(t, y, x float64) float64 { return 273.15 + float64(0.37*math.Round(9*packed(t, y, x))) }),
			ArchiveOptions{Abs: 1e-4}, false,
		},
		"sparse": {
			sampled("float32", 8, 30, 30, func(t, y, x float64) float64 { return max(0, eddies(t, y, x)-0.6) * math.Exp(hail()) }),
			ArchiveOptions{Rel: 1e-3}, false,
		},
	}
}

// Version 2 decodes to the same bits on every machine, so each of these has their checksum beside it.
func TestVersion2DecodesToTheSameBits(t *testing.T) {
	for name, c := range version2Cases() {
		file := fixture(name+".msk", 2, func() []byte {
			if c.inSlabs {
				return slabsOfEachEffort(t, c.array, c.ArchiveOptions)
			}
			return archiveOf(c.ArchiveOptions, c.snapshots(0))
		})
		got := whole(t, file)
		sum := fmt.Appendf(nil, "%08x\n", crc32.ChecksumIEEE(got.data))
		if want := fixture(name+".crc", 2, func() []byte { return sum }); !bytes.Equal(bytes.TrimSpace(sum), bytes.TrimSpace(want)) {
			t.Errorf("%s decodes to the checksum %s, not %s", name, sum, want)
		}
		const inputRounding = 1e-14 // by which another machine's sines may differ
		largest, _, _ := errorsOf(c.array, got, []float64{1})
		if reported := must(open(file)).Header().Accuracy(0).MaxError; !(largest <= reported+inputRounding) {
			t.Errorf("%s is off by %g, and reports %g", name, largest, reported)
		}
	}
}
