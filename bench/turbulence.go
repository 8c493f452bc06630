package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

// A timing is in seconds.
type timing struct{ Wall, CPU float64 }

// A roundTrip is one compression and decompression.
type roundTrip struct {
	Bytes                int64
	Error                float64
	Compress, Decompress timing
}

// A contender is one row of the table of speeds.
type contender struct {
	name    string
	run     func() roundTrip
	slow    bool // it is run once
	trips   []roundTrip
	rival   *contender // the peer that its target is set against, if it has one
	speedup float64
}

// An errorMeasure has a name in speed.py, and a flag of ours that holds it to 1e-3.
type errorMeasure struct{ title, name, flag, sperrMode string }

var (
	frobeniusError = errorMeasure{"Frobenius error", "frobenius", "--tol 1e-3", "sperr-psnr"}
	largestError   = errorMeasure{"largest error", "largest", "--rel 1e-3", "sperr-pointwise"}
)

// field makes a synthetic run, and returns its name in the bench directory.
func (b *bench) field(recipe string, count, size int) string {
	size /= b.shrink
	name := fmt.Sprintf("%s_%d_%d.npy", recipe, count, size)
	b.generated(name, fmt.Sprintf("fields.py %s %d %d", recipe, count, size))
	return name
}

// turbulence times each effort beside SZ3, SPERR and zfp, at equal error.
func turbulence(b *bench) {
	input := b.field("turbulence", 24, 128)
	for _, measure := range []errorMeasure{frobeniusError, largestError} {
		sz3 := b.peerContender("SZ3", "sz3-interpolation", input, measure)
		sperr := b.peerContender("SPERR", measure.sperrMode, input, measure)
		zfp := b.peerContender("zfp", "zfp", input, measure)
		fast := b.ourContender("fast", input, measure)
		usual := b.ourContender("default", input, measure)
		most := b.ourContender("max", input, measure)
		fast.rival, fast.speedup = zfp, 1
		usual.rival, usual.speedup = sz3, 1.5
		sperr.slow, most.slow = true, true
		contenders := []*contender{fast, usual, most, sz3, sperr, zfp}
		for round := range b.runs {
			for _, c := range contenders {
				if round == 0 || !c.slow {
					c.trips = append(c.trips, c.run())
				}
			}
		}
		printSpeeds(measure.title, fileSize(b.path(input)), contenders, sz3)
	}
}

func (b *bench) peerContender(name, compressor, input string, measure errorMeasure) *contender {
	task := fmt.Sprintf("%s %s @%s", compressor, measure.name, input)
	bound := b.generated(fmt.Sprintf("%s.%s.%s", input, compressor, measure.name), "speed.py bound "+task)
	timed := b.peer("speed.py time " + task + " @" + filepath.Base(bound))
	return &contender{name: name, run: func() (trip roundTrip) {
		_, output := timed.run()
		check(json.Unmarshal(output, &trip))
		return trip
	}}
}

// ourContender makes one round trip that is not timed, to measure the error.
func (b *bench) ourContender(effort, input string, measure errorMeasure) *contender {
	compress := b.ours(fmt.Sprintf("compress @%s %s --effort %s -o @field.msk --force", input, measure.flag, effort))
	decompress := b.ours("decompress @field.msk -o " + os.DevNull)
	compress.run()
	b.ours("decompress @field.msk -o @field.npy").run()
	size, reached := fileSize(b.path("field.msk")), b.errorOfField(input, measure)
	return &contender{name: "`" + effort + "`", run: func() roundTrip {
		return roundTrip{Bytes: size, Error: reached, Compress: compress.timed(), Decompress: decompress.timed()}
	}}
}

// errorOfField returns the error of field.npy, which it removes. A broken promise ends the benchmark.
func (b *bench) errorOfField(input string, measure errorMeasure) float64 {
	compare := b.peer(fmt.Sprintf("speed.py error %s @%s @field.npy", measure.name, input))
	compare.scratch = b.path("field.npy")
	reached := compare.report().Error
	if reached > 1e-3 {
		check(fmt.Errorf("%s with %s has a %s of %g", input, measure.flag, measure.title, reached))
	}
	return reached
}

func (c *command) timed() timing {
	seconds, _ := c.run()
	return timing{seconds, c.cpu}
}

func fileSize(path string) int64 {
	info, err := os.Stat(path)
	check(err)
	return info.Size()
}

// typical returns the first round trip, with the median of each time.
func (c *contender) typical() roundTrip {
	medianOf := func(seconds func(roundTrip) float64) float64 {
		var all []float64
		for _, trip := range c.trips {
			all = append(all, seconds(trip))
		}
		return median(all)
	}
	trip := c.trips[0]
	trip.Compress.Wall = medianOf(func(t roundTrip) float64 { return t.Compress.Wall })
	trip.Compress.CPU = medianOf(func(t roundTrip) float64 { return t.Compress.CPU })
	trip.Decompress.Wall = medianOf(func(t roundTrip) float64 { return t.Decompress.Wall })
	trip.Decompress.CPU = medianOf(func(t roundTrip) float64 { return t.Decompress.CPU })
	return trip
}

func (t roundTrip) speedups(peer roundTrip) (compress, decompress float64) {
	return peer.Compress.Wall / t.Compress.Wall, peer.Decompress.Wall / t.Decompress.Wall
}

func printSpeeds(title string, raw int64, contenders []*contender, base *contender) {
	fmt.Printf("| at equal %s | ratio | error | compress | CPU | over %s | decompress | CPU | over %[2]s | target |\n", title, base.name)
	fmt.Println("|---|---|---|---|---|---|---|---|---|---|")
	for _, c := range contenders {
		t := c.typical()
		target := ""
		if c.rival != nil {
			in, out := t.speedups(c.rival.typical())
			target = fmt.Sprintf("%.2f× and %.2f× %s, for %.2g×%s", in, out, c.rival.name, c.speedup, metOrMissed(min(in, out) >= c.speedup))
		}
		in, out := t.speedups(base.typical())
		fmt.Printf("| %s | %.2f | %.2e | %.2f s | %.2f s | %.2f× | %.2f s | %.2f s | %.2f× | %s |\n", c.name, float64(raw)/float64(t.Bytes), t.Error,
			t.Compress.Wall, t.Compress.CPU, in, t.Decompress.Wall, t.Decompress.CPU, out, target)
	}
	fmt.Println()
}
