package complete_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/complete"
)

// Of all matrices with these three entries, the one of least nuclear norm has a 1 in the fourth place.
func Example() {
	known, err := complete.Read(strings.NewReader("ann,tea,4\nann,coffee,2\nbo,tea,2\n"), complete.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	s, err := complete.Solve(context.Background(), known, complete.Model{Alpha: 5}, cgm.Options[float64]{Tol: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, %s: %.1f\n", known.RowIDs[1], known.ColIDs[0], s.U.At(1, 0)*s.S[0]*s.V.At(0, 0))
	// Output: bo, coffee: 1.0
}
