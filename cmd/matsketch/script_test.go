package main

import (
	"bytes"
	"errors"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"matsketch": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "wave": wave, "cut": cut, "flip": flip,
		},
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
	})
}

func number(ts *testscript.TestScript, text string) int {
	n, err := strconv.Atoi(text)
	ts.Check(err)
	return n
}

// exits CODE ARGS… runs matsketch, which must end so and print one line of error.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status, ok := errors.AsType[*exec.ExitError](ts.Exec("matsketch", args[1:]...))
	if !ok || status.ExitCode() != number(ts, args[0]) {
		ts.Fatalf("got %v, want exit status %s", status, args[0])
	}
	if text := ts.ReadFile("stderr"); strings.Count(text, "matsketch: ")-strings.Count(text, "matsketch: warning") != 1 || strings.Contains(text, "goroutine") {
		ts.Fatalf("want one line of error")
	}
}

// wave FILE ROWS COLS [NANROW] writes a matrix of rank 2 as Arrow, ten rows a batch.
func wave(ts *testscript.TestScript, _ bool, args []string) {
	rows, cols := number(ts, args[1]), number(ts, args[2])
	x := make([]float64, rows*cols)
	for i := range x {
		x[i] = math.Sin(2 * math.Pi * (float64(i%cols)/float64(cols) - float64(i/cols)/10))
	}
	if len(args) > 3 {
		x[number(ts, args[3])*cols+1] = math.NaN()
	}
	var out bytes.Buffer
	w := stream.NewWriter[float64](&out, stream.WriterOptions{})
	for r := 0; r < rows; r += 10 {
		ts.Check(w.Add(sketch.Rows[float64]{Vectors: sketch.NewMatrix(10, cols, x[r*cols:(r+10)*cols])}))
	}
	ts.Check(w.Close())
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), out.Bytes(), 0o600))
}

// cut FILE N drops the last N bytes.
func cut(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(len(ts.ReadFile(args[0]))-number(ts, args[1]))))
}

// flip FILE N changes byte N, which counts from the end if it is negative.
func flip(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[0]))
	data[(number(ts, args[1])+len(data))%len(data)] ^= 1
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o600))
}
