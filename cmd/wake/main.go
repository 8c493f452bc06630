// Command wake simulates flow past a cylinder by the lattice-Boltzmann method,
// and writes snapshots of the vorticity as an Arrow stream.
package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/matsketch/matsketch/cmd/internal/help"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

type settings struct {
	width, height            int
	snapshots, every, warmup int
	reynolds                 float64
}

func main() {
	var s settings
	code := exitUsage
	command := &cobra.Command{
		Use:   "wake",
		Short: "Simulate flow past a cylinder, and write snapshots of its vorticity as Arrow to standard output",
		Example: `  wake | matsketch compress --tol 1e-3 -o wake.msk
  wake --width 600 --height 200 --snapshots 2000 > wake.arrows`,
		Args:          cobra.NoArgs,
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(*cobra.Command, []string) error {
			if err := s.validate(); err != nil {
				return err
			}
			if term.IsTerminal(int(os.Stdout.Fd())) {
				return errors.New("the output is binary; pipe it to matsketch or redirect it to a file")
			}
			code = exitFailure
			return s.simulate(os.Stdout)
		},
	}
	flags := command.Flags()
	flags.IntVar(&s.width, "width", 192, "cells along the flow")
	flags.IntVar(&s.height, "height", 64, "cells across the flow; the cylinder takes a fifth")
	flags.IntVar(&s.snapshots, "snapshots", 1000, "snapshots to write")
	flags.IntVar(&s.every, "every", 3, "steps between snapshots")
	flags.IntVar(&s.warmup, "warmup", 3200, "steps before the first snapshot")
	flags.Float64Var(&s.reynolds, "reynolds", 100, "Reynolds number; vortices are shed above about 50")
	help.Install(command)
	if err := command.Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "wake:", err)
		os.Exit(code)
	}
}

func (s settings) validate() error {
	const mostCells = 1 << 26 // about 10 GB
	switch {
	case s.height < 10 || s.width < s.height || s.width > mostCells/s.height:
		return fmt.Errorf("--height must be at least 10, --width at least --height, and their product at most %d", mostCells)
	case s.snapshots < 1 || s.every < 1 || s.warmup < 0 || !(s.reynolds > 0):
		return errors.New("--snapshots, --every and --reynolds must be positive, and --warmup not negative")
	}
	return nil
}

// simulate writes each snapshot as a batch of one row, as soon as it exists.
func (s settings) simulate(w io.Writer) error {
	l := newLattice(s.width, s.height, s.reynolds)
	out := stream.NewWriter[float64](w, stream.WriterOptions{SnapshotShape: []int{s.height, s.width}})
	snapshot := sketch.NewMatrix(1, len(l.cells), make([]float64, len(l.cells)))
	for range s.warmup {
		l.step()
	}
	for range s.snapshots {
		for range s.every {
			l.step()
		}
		l.vorticity(snapshot.Data)
		if !(simd.Active.SumAbs(snapshot.Data) < math.MaxFloat32) {
			return errors.New("the simulation blew up; raise --height or lower --reynolds")
		}
		if err := out.Add(sketch.Rows[float64]{Vectors: snapshot}); err != nil {
			return err
		}
	}
	return out.Close()
}
