// Command bench times matsketch beside its peers, and prints ratios and peak
// memory as Markdown tables. Run it with "make bench", which builds matsketch and
// installs the Python peers in a virtual environment.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/matsketch/matsketch/internal/linalg/simd"
)

// A suite prints one table.
type suite struct {
	name string
	run  func(*bench)
}

var suites = []suite{
	{"standard", standard},
	{"shapes", shapes},
	{"transforms", transforms},
	{"long", long},
	{"rank-one", rankOne},
	{"compress", compress},
	{"ratios", ratios},
	{"turbulence", turbulence},
	{"cubes", cubes},
	{"probe", probe},
	{"snapshots", snapshots},
	{"python", python},
	{"iterations", iterations},
	{"stores", stores},
	{"large", large},
	{"photons", photons},
	{"graphs", graphs},
	{"sdplib", sdplib},
	{"tomography", func(b *bench) { b.tomography(10) }},
	{"papers", papers},
	{"fourier", fourier},
	{"thesis", thesis}, // last, because it makes this process large
}

func main() {
	log.SetFlags(0)
	var b bench
	flag.StringVar(&b.dir, "dir", "out/bench", "directory for inputs, which are kept, and outputs")
	flag.StringVar(&b.binary, "matsketch", "bin/matsketch", "the binary to time")
	flag.StringVar(&b.python, "python", ".venv/bin/python", "a Python that has the peers")
	flag.StringVar(&b.data, "data", os.Getenv("MATSKETCH_DATA"), "directory of public test data")
	flag.IntVar(&b.runs, "runs", 5, "timed runs of each command; the median counts")
	flag.IntVar(&b.shrink, "shrink", 1, "divide each side of the fields of turbulence, cubes and probe by this, for a quick check")
	flag.StringVar(&b.sdplr, "sdplr", "", "the executable of SDPLR, if it is to be timed")
	flag.StringVar(&b.lorads, "lorads", "", "the executable of LoRADS, if it is to be timed")
	flag.StringVar(&b.mixing, "mixing", "", "the executable of the mixing method, if it is to be timed")
	flag.DurationVar(&b.peerTimeLimit, "patience", 25*time.Second, "stop another SDP solver after this long, and count that as its time")
	discard := flag.Bool("discard", false, "only read standard input to its end, as the limit of a reader")
	flag.Parse()
	if *discard {
		discardInput()
		return
	}
	chosen := suites
	suites := append(suites, suite{"qubits", func(b *bench) { b.tomography(14) }}) // long, so only by name
	if flag.NArg() > 0 {
		chosen = nil
	}
	for _, name := range flag.Args() {
		i := slices.IndexFunc(suites, func(s suite) bool { return s.name == name })
		if i < 0 {
			log.Fatalf("bench: there is no suite %q", name)
		}
		chosen = append(chosen, suites[i])
	}
	check(errors.Join(os.MkdirAll(b.dir, 0o750), os.Setenv("PYTHONPATH", "python"), os.Setenv("MATSKETCH_BINARY", b.binary)))
	fmt.Printf("%s/%s, %d threads, %s kernels, median of %d runs\n", runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), simd.Active.Name, b.runs)
	for _, s := range chosen {
		fmt.Printf("\n## %s\n\n", s.name)
		s.run(&b)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal("bench: ", err)
	}
}
