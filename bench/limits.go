package main

import (
	"errors"
	"io"
	"os"
	"runtime"
	"time"

	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// discardInput reads as matsketch does, through an enlarged pipe, into a buffer that stays in the cache.
func discardInput() {
	const bufferSize = 256 << 10 // trades system calls for room in the second-level cache
	in := source.New(os.Stdin, nil)
	buffer := make([]byte, bufferSize)
	for {
		_, err := in.Read(buffer)
		if errors.Is(err, io.EOF) {
			return
		}
		check(err)
	}
}

// reader is a process that only reads a file, or a pipe from it.
func reader(path string, piped bool) *command {
	self, err := os.Executable()
	check(err)
	if piped {
		return &command{args: []string{self, "-discard"}, piped: path}
	}
	return &command{args: []string{"sh", "-c", `exec "$0" -discard < "$1"`, self, path}}
}

// peakFlops returns the best rate of the micro-kernel on all threads, with its operands in the first-level cache.
func peakFlops() (best float64) {
	const rows, depth, calls = 12, 128, 20_000
	for range 9 {
		start := time.Now()
		parallel.For(runtime.GOMAXPROCS(0), func(int) {
			a, b, c := memory.Make[float64](rows*depth), memory.Make[float64](depth*simd.Lanes), memory.Make[float64](rows*simd.Lanes)
			for range calls {
				simd.Active.Mul(c, simd.Lanes, rows, depth, 1, simd.Strided{Data: a, Row: depth, Col: 1}, b, simd.Lanes, nil)
			}
		})
		best = max(best, 2*rows*depth*simd.Lanes*calls*float64(runtime.GOMAXPROCS(0))/time.Since(start).Seconds())
	}
	return best
}
