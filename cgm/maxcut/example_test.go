package maxcut_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/maxcut"
)

func Example() {
	pentagon, err := maxcut.Read(strings.NewReader("0 1\n1 2\n2 3\n3 4\n4 0\n"), "")
	if err != nil {
		log.Fatal(err)
	}
	s, err := maxcut.Solve(context.Background(), pentagon, cgm.Options[float64]{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a cut of %g, and none is above %.2f\n", s.Cut, s.Bound)
	// Output: a cut of 4, and none is above 4.52
}
