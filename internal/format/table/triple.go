package table

import "strings"

// A Kind is what each record of a table of triples stands for.
type Kind int

// The kinds of triples.
const (
	Entries Kind = iota + 1 // row, col, value
	Edges                   // source, target, weight
	Ratings                 // user, item, rating
)

// A Triple gives the places of the columns that name a row, a column and a value.
type Triple struct {
	Kind     Kind
	Row, Col int
	Value    int // -1 if no column has the name of a value
	// Weak says that the names are as usual for data: u and v are also velocities.
	// They count only where the table is known to hold triples.
	Weak bool
}

// pairs lists the names of a triple's first two parts, the surest first.
var pairs = []struct {
	kind     Kind
	row, col wordSet
	weak     bool
}{
	{Entries, setOf("row rows irow"), setOf("col cols column columns icol jcol"), false},
	{Entries, setOf("i"), setOf("j"), false},
	{Ratings, setOf("user users uid customer reviewer"), setOf("item items iid movie product book song track artist film anime business game joke isbn asin"), false},
	{Edges, setOf("source src sourcenode srcnode"), setOf("target tgt dst dest destination targetnode dstnode"), false},
	{Edges, setOf("from fromnode"), setOf("to tonode"), false},
	{Edges, setOf("node1 nodea vertex1 id1"), setOf("node2 nodeb vertex2 id2"), false},
	{Edges, setOf("origin"), setOf("dest destination"), false},
	{Entries, setOf("r"), setOf("c"), true},
	{Edges, setOf("u"), setOf("v"), true},
	{Edges, setOf("head"), setOf("tail"), true},
}

// valueNames lists the names of a triple's value, the surest first.
var valueNames = []wordSet{
	setOf("value values val vals rating ratings weight weights"),
	setOf("data entry score stars count counts"),
	setOf("v w x aij"),
}

// FindTriple finds the parts of a triple among a table's columns, in any order and
// case. A name may end in id, index or idx. Other columns may stand beside them.
func FindTriple(columns []string) (Triple, bool) {
	stems := make([]string, len(columns))
	for j, column := range columns {
		stems[j] = stem(column)
	}
	find := func(names wordSet, taken ...int) int {
		for j, s := range stems {
			if names[s] && (len(taken) == 0 || j != taken[0] && j != taken[1]) {
				return j
			}
		}
		return -1
	}
	for _, pair := range pairs {
		t := Triple{Kind: pair.kind, Row: find(pair.row), Col: find(pair.col), Value: -1, Weak: pair.weak}
		if t.Row < 0 || t.Col < 0 {
			continue
		}
		for _, names := range valueNames {
			if t.Value < 0 {
				t.Value = find(names, t.Row, t.Col)
			}
		}
		return t, true
	}
	return Triple{}, false
}

// stem returns a name without case, separators, unit, or an ending that calls it an id.
func stem(column string) string {
	s := parseName(column).joined()
	for _, ending := range []string{"indices", "index", "idx", "ind", "ids", "id"} {
		if rest, ok := strings.CutSuffix(s, ending); ok && len(rest) > 1 {
			return rest
		}
	}
	return s
}
