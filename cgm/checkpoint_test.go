package cgm

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

var addFixtures = flag.Bool("add-fixtures", false, "write the checkpoints of this format version that are missing")

// checkpointOf returns the state after some iterations.
func checkpointOf[T sketch.Scalar](t *testing.T, p *Problem[T], o Options[T], iterations int) []byte {
	var saved bytes.Buffer
	o.MaxIter, o.Checkpoint = iterations, func(write func(io.Writer) error) error { saved.Reset(); return write(&saved) }
	mustSolve(t, p, o)
	return saved.Bytes()
}

func TestResume(t *testing.T) { bothFields(t, testResume[float64], testResume[complex128]) }

func testResume[T sketch.Scalar](t *testing.T) {
	ball, _, _ := nearest[T](NuclearBall, 12, 7)
	cut, _ := cycle[T](11, 1)
	for _, p := range []*Problem[T]{ball, cut} {
		for _, store := range []Store{Dense, Thin, Sketch} {
			o := Options[T]{Store: store, Rank: 2, Seed: 1<<63 + 5, Tol: 1e-9, MaxIter: 90}
			whole := mustSolve(t, p, o)
			resumed := mustSolve(t, p, Options[T]{Tol: 1e-9, MaxIter: 90, Resume: bytes.NewReader(checkpointOf(t, p, o, 37))})
			if *resumed.Iterate != *whole.Iterate || reference.Distance(resumed.matrix(), whole.matrix()) > 1e-9 {
				t.Errorf("%s store: got %+v, want %+v", store, resumed.Iterate, whole.Iterate)
			}
		}
	}
}

func TestResumeRefusesWhatDiffers(t *testing.T) {
	p, _ := cycle[float64](5, 1)
	other, _ := cycle[float64](5, 1.001)
	o := Options[float64]{Method: CGAL, Rank: 1, MaxIter: 20}
	saved := checkpointOf(t, p, o, 10)
	resume := func(p *Problem[float64], o Options[float64], saved []byte) (*Result[float64], error) {
		o.Resume = bytes.NewReader(saved)
		return Solve(context.Background(), p, o)
	}
	want, _ := resume(p, o, saved)
	if _, err := resume(other, o, saved); !errors.Is(err, ErrCheckpoint) {
		t.Errorf("another problem: %v", err)
	}
	if _, err := resume(p, Options[float64]{Rank: 2}, saved); !errors.Is(err, ErrCheckpoint) {
		t.Errorf("another rank: %v", err)
	}
	for at := 0; at < len(saved); at += 7 {
		changed := bytes.Clone(saved)
		changed[at] ^= 4
		if got, err := resume(p, o, changed); !errors.Is(err, ErrCheckpoint) && (err != nil || got.Figures != want.Figures) {
			t.Fatalf("a change at byte %d went unnoticed: %v", at, err)
		}
	}
}

// Every checkpoint that a release wrote must go on to the optimum, from where it stopped.
func TestFixtures(t *testing.T) {
	ball, _, least := nearest[float64](NuclearBall, 7, 6)
	cut, most := cycle[float64](7, 1)
	for name, c := range map[string]struct {
		p       *Problem[float64]
		o       Options[float64]
		optimum float64
	}{
		"cgm_sketch":    {ball, Options[float64]{Method: CGM, Rank: 2, LineSearch: true}, least},
		"cgm_thin":      {ball, Options[float64]{Method: CGM, Store: Thin}, least},
		"cgal_sketch":   {cut, Options[float64]{Method: CGAL, Rank: 3}, most},
		"factored":      {cut, Options[float64]{Method: Factored}, most},
		"factored_ball": {ball, Options[float64]{Method: Factored}, least},
		"spheres":       {onSpheres(7), Options[float64]{}, most},
		"hcgm":          {ball, Options[float64]{Method: HCGM, Store: Thin}, least},
		"upd":           {cut, Options[float64]{Method: UPD}, most},
		"aupd":          {ball, Options[float64]{Method: AUPD, Store: Thin}, least},
		"spider_fw":     {ball, Options[float64]{Method: SpiderFW, Store: Dense}, least},
		"spider_cgs":    {ball, Options[float64]{Method: SpiderCGS, Store: Thin, Schedule: Expectation}, least},
		"cgal_dense":    {cut, Options[float64]{Method: CGAL, Store: Dense}, most},
	} {
		if path := fmt.Sprintf("testdata/v%d/%s.npz", checkpointVersion, name); *addFixtures {
			if _, err := os.Stat(path); err != nil {
				c.o.Tol = 1e-12
				_ = os.MkdirAll(filepath.Dir(path), 0o750)
				_ = os.WriteFile(path, checkpointOf(t, c.p, c.o, 5), 0o600) // a failure shows below
			}
		}
		paths, _ := filepath.Glob("testdata/v*/" + name + ".npz")
		if len(paths) == 0 {
			t.Errorf("there is no fixture %s", name)
		}
		for _, path := range paths {
			saved, _ := os.ReadFile(path)
			at := mustSolve(t, c.p, Options[float64]{Resume: bytes.NewReader(saved), MaxIter: 1, Tol: 1e-12})
			if at.Iterations != 5 || at.Iterate != nil && math.Abs(at.Objective/at.Iterate.Objective-1) > 0.2 {
				t.Errorf("%s opens as %+v", path, at.Report)
			}
			if r := mustSolve(t, c.p, Options[float64]{Resume: bytes.NewReader(saved), Tol: 1e-3}); !r.Status.Converged() || math.Abs(r.Objective/c.optimum-1) > 1e-2 {
				t.Errorf("%s ends as %+v", path, r.Report)
			}
		}
	}
}

// The search calls a problem unbounded by what it found at the radii before. So a solve that
// is resumed after some of them must give up where one that ran through does.
func TestTraceSearchResumes(t *testing.T) {
	const n = 7
	p, _ := cycle[float64](n, 1)
	p.Domain, p.Radius = BoundedTrace, 0
	p.Constraint = Box{Lower: slices.Repeat([]float64{1}, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n)}
	o := Options[float64]{Method: CGAL, Tol: 1e-2}
	whole := mustSolve(t, p, o)
	if whole.Status != Unbounded {
		t.Fatalf("got %+v", whole.Report)
	}
	for _, stop := range []int{whole.Iterations / 2, whole.Iterations - 1} {
		saved := checkpointOf(t, p, o, stop)
		rest := mustSolve(t, p, Options[float64]{Tol: o.Tol, Resume: bytes.NewReader(saved)})
		if rest.Status != Unbounded || rest.Iterations != whole.Iterations || rest.Radius != whole.Radius {
			t.Errorf("from iteration %d: got %+v, want %+v", stop, rest.Report, whole.Report)
		}
	}
}
