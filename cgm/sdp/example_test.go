package sdp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/sdp"
)

// The Lovász number of a cycle of five nodes is √5.
func Example() {
	const n = 5
	p := &sdp.Program{Size: n, C: []float64{1, 0, 0, 0, 0, 0}}
	for i := range int32(n) {
		for j := i; j < n; j++ {
			p.Entries = append(p.Entries, sdp.Entry{Matrix: 0, Row: i, Col: j, Value: 1})
		}
		trace, edge := sdp.Entry{Matrix: 1, Row: i, Col: i, Value: 1}, sdp.Entry{Matrix: 2 + i, Row: i, Col: (i + 1) % n, Value: 1}
		p.Entries = append(p.Entries, trace, edge)
	}
	s, err := sdp.Solve(context.Background(), p, cgm.Options[float64]{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.2f, with the trace %s\n", s.Status, s.Objective, s.TraceSource)
	// Output: solved: 2.24, with the trace implied
}
