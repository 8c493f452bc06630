package main

import (
	"bytes"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// At Re = 100 a free cylinder sheds at a Strouhal number of 0.164 (Williamson,
// 1989). Filling a fifth of the channel, it speeds the flow past it by up to a quarter.
func TestSheddingFrequency(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes thousands of steps")
	}
	const width, height, steps = 150, 50, 4000
	l := newLattice(width, height, 100)
	var crossings []int
	for step, last := 0, 0.0; step < steps; step++ {
		l.step()
		_, _, v := l.cells[height/2*width+60].moments()
		if step > steps/2 && last < 0 && v >= 0 {
			crossings = append(crossings, step)
		}
		last = v
	}
	if len(crossings) < 3 {
		t.Fatalf("no shedding: crossings at %v", crossings)
	}
	period := float64(crossings[len(crossings)-1]-crossings[0]) / float64(len(crossings)-1)
	if strouhal := l.diameter / inflow / period; strouhal < 0.164 || strouhal > 0.164*1.3 {
		t.Errorf("Strouhal number %.3f", strouhal)
	}
}

func TestArrowReadsTheSnapshots(t *testing.T) {
	var out bytes.Buffer
	if err := (settings{width: 30, height: 20, snapshots: 3, every: 2, reynolds: 50}).simulate(&out); err != nil {
		t.Fatal(err)
	}
	r, err := ipc.NewReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	rows := int64(0)
	for r.Next() {
		rows += r.Record().NumRows()
	}
	if shape, _ := r.Schema().Field(0).Metadata.GetValue("ARROW:extension:metadata"); rows != 3 || shape != `{"shape":[20,30]}` {
		t.Errorf("%d rows of %s (%v)", rows, shape, r.Err())
	}
}
