package text

import (
	"fmt"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// FuzzTable checks that records have a field for each column, however their bytes arrive.
func FuzzTable(f *testing.F) {
	for _, seed := range []string{
		",A,A\n,0,1\nk,,\n0,1,2\n,,\n", "# a b\n1.0E+00-2.0-100\n2*1.0\n", "x,v\na,\"[1.\n 2.]\"\n", " (1+-2j) (1,2)\n", "0,1,2\n1.5,2,3\n",
		`[{"a":1,"b":[2,3]},{"a":null}]`, "array([[1, 2],\n[3, 4]])", "FoamFile\n2((1 2)(3 4))", "1 2:3\n", "a b\n\"1\" 2 3\n",
	} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		read := func(lines *Lines) string {
			table, err := NewTable(lines, Dialect{Labels: int(choice % 3), Header: Answer(choice / 3 % 3)})
			var all strings.Builder
			for err == nil || table != nil && RecordFault(err) != nil {
				var fields [][]byte
				table.Empty = KeepEmpty
				fields, _, err = table.Next()
				if err == nil && len(fields) != len(table.Columns) {
					t.Fatalf("%d fields in %d columns", len(fields), len(table.Columns))
				}
				fmt.Fprintf(&all, "%q %v\n", fields, err)
			}
			return fmt.Sprint(all.String(), err)
		}
		whole := linesOf(content)
		slow := NewLines(source.New(iotest.OneByteReader(strings.NewReader(content)), nil), DefaultMaxLine)
		if whole == nil || slow == nil {
			return
		}
		if a, b := read(whole), read(slow); a != b {
			t.Errorf("whole: %s\nslowly: %s", a, b)
		}
	})
}
