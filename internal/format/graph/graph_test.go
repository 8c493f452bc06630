package graph

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

func read(content string) (*Graph, error) {
	return Read(strings.NewReader(content), Options{})
}

func describe(g *Graph) string {
	var edges []string
	for e, weight := range g.Weights {
		edges = append(edges, fmt.Sprintf("%d-%d:%g", min(g.From[e], g.To[e]), max(g.From[e], g.To[e]), weight))
	}
	slices.Sort(edges)
	return strings.TrimSpace(fmt.Sprint(g.Format, " ", g.Nodes, " ", edges, " ", len(g.Notes), " ", strings.Join(g.Names, "|")))
}

const banner = "%%MatrixMarket matrix coordinate "

var graphs = map[string]string{
	"4 2\n1 2 1\n2 3 -2.5\n":                                      "gset 4 [0-1:1 1-2:-2.5] 0",
	"4 2\n1 2\n2 4\n":                                             "gset 4 [0-1:1 1-3:1] 0",
	"3 2\n0 1 1\n1 2 1\n":                                         "gset 3 [0-1:1 1-2:1] 1",
	"3 3\n1 2 1\n2 3 1\n3 1 1\n":                                  "gset 3 [0-1:1 0-2:1 1-2:1] 0",
	"2 2\n1 2 1\n2 1 1\n":                                         "gset 2 [0-1:1 0-1:1] 1",
	"3 0\n":                                                       "metis 3 [] 1",
	"1 2\n":                                                       "edges 2 [0-1:1] 0",
	"1 2\n2 3\n3 1\n":                                             "edges 3 [0-1:1 0-2:1 1-2:1] 0",
	"# SNAP\n0\t1\n1\t0\n1\t3\n3\t1\n":                            "edges 4 [0-1:1 1-3:1] 1",
	"source,target,weight\n1,2,0.5\n2,4,2\n":                      "edges 4 [0-1:0.5 1-3:2] 0",
	"weight;note;to;from\n1.200;a;2;1\n0,5;b;4;2\n":               "edges 4 [0-1:1200 1-3:0.5] 0",
	"1;2;0,5\n2;4;2\n":                                            "edges 4 [0-1:0.5 1-3:2] 0",
	"0 1 {'weight': 3}\n1 2 {'weight': -1}\n":                     "edges 3 [0-1:3 1-2:-1] 0",
	"% a path\n5 2\n2\n1 4\n\n2\n":                                "metis 5 [0-1:1 1-3:1] 0",
	"3 3\n2 3\n1 3\n1 2\n":                                        "metis 3 [0-1:1 0-2:1 1-2:1] 0",
	"3 2 011\n7 2 5\n7 1 5 3 6\n% between\n7 2 6\n":               "metis 3 [0-1:5 1-2:6] 0",
	banner + "pattern symmetric\n3 3 2\n2 1\n3 1\n":               "mtx 3 [0-1:1 0-2:1] 0",
	banner + "real general\n3 3 2\n2 1 -4\n1 2 -4\n":              "mtx 3 [0-1:-4] 0",
	banner + "real general\n3 3 2\n1 2 -4\n2 3 1\n":               "mtx 3 [0-1:-4 1-2:1] 0",
	"%%MatrixMarket matrix array real general\n2 2\n0\n3\n3\n0\n": "mtx 2 [0-1:3] 0",

	"4 3\n1 2\n1 3\n1 4\n":                          "gset 4 [0-1:1 0-2:1 0-3:1] 1",
	"1,2\n,\n2,3\n":                                 "edges 3 [0-1:1 1-2:1] 1",
	"gene1 gene2\na b\nb c\n":                       "edges 5 [0-1:1 1-2:1 3-4:1] 1 a|b|c|gene1|gene2",
	"0,1,2\n1,1,3\n2,2,3\n3,2,4\n":                  "edges 4 [0-1:2 1-1:3 2-2:3 2-3:4] 1",
	"[[3, 2], [1, 2], [1, 3]]":                      "edges 3 [0-1:1 0-2:1 1-2:1] 0",
	`{"weight":2,"source":"a","target":"b"}` + "\n": "edges 2 [0-1:2] 0 a|b",
	"level_0,level_1,0\na,b,2\nb,c,3\n":             "edges 3 [0-1:2 1-2:3] 0 a|b|c",
	"a,b,c\n1,.5,0\n.5,1,0\n0,0,1\n":                "matrix 3 [0-0:1 0-1:0.5 1-1:1 2-2:1] 0 a|b|c",

	",source,target\n0,1,2\n1,2,3\n2,3,1\n":                      "edges 3 [0-1:1 0-2:1 1-2:1] 0",
	",0,1\n0,1,2\n1,2,3\n2,3,1\n":                                "edges 3 [0-1:1 0-2:1 1-2:1] 0",
	"id,a,b\n7,1,2\n8,2,3\n":                                     "edges 3 [0-1:1 1-2:1] 0",
	"source,target,time\n1,2,1700\n2,3,1800\n":                   "edges 3 [0-1:1 1-2:1] 0",
	"source,target,km\n1.0,2.0,5\n2.0,3.0,6\n":                   "edges 3 [0-1:5 1-2:6] 0",
	"source,target\na,b\nb,c\n":                                  "edges 3 [0-1:1 1-2:1] 0 a|b|c",
	"source,target\n#a,b\nb,NA\n":                                "edges 3 [0-2:1 1-2:1] 0 #a|NA|b",
	"source,target\n1,2\n2,x\n":                                  "edges 3 [0-1:1 1-2:1] 0 1|2|x",
	"Source,Target,Type\nNew York,b,Directed\n":                  "edges 2 [0-1:1] 0 New York|b",
	"\"from\",\"to\"\n\"1\",\"a\",\"b\"\n\"2\",\"b\",\"c\"\n":    "edges 3 [0-1:1 1-2:1] 0 a|b|c",
	"0,1\na,b\nb,c\n":                                            "edges 3 [0-1:1 1-2:1] 0 a|b|c",
	"p,q,strength\na,b,2\nb,c,3\n":                               "edges 3 [0-1:2 1-2:3] 0 a|b|c",
	"Ann Bo\nann Bo\n":                                           "edges 3 [0-1:1 1-2:1] 1 Ann|Bo|ann",
	"Roads,\nfrom,to\na,b\n":                                     "edges 2 [0-1:1] 1 a|b",
	"u v\nv w\n":                                                 "edges 3 [0-1:1 1-2:1] 0 u|v|w",
	"C# go 2\ngo c 0.5\n":                                        "edges 3 [0-2:2 1-2:0.5] 0 C#|c|go",
	"a b {}\nb c {'color': '#f00', 'weight': np.float64(2.5)}\n": "edges 3 [0-1:1 1-2:2.5] 0 a|b|c",
	"3 2 {}\n1 2 {}\n1 3 {'weight': 2}\n":                        "edges 3 [0-1:1 0-2:2 1-2:1] 0",
	"(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n":                       "edges 3 [0-1:1 1-2:1] 0 (0, 0)|(0, 1)|(1, 1)",
	"# FromNodeId\tToNodeId\n3\t2\n1\t2\n1\t3\n":                 "edges 3 [0-1:1 0-2:1 1-2:1] 0",
	"0 1\n1 1000000000000\n":                                     "edges 3 [0-1:1 1-2:1] 0 0|1|1000000000000",
	"9007199254740993 9007199254740992\n":                        "edges 2 [0-1:1] 0 9007199254740992|9007199254740993",
	"0 1 0 0\n1 0 2 0\n0 2.0000002 0 0\n0 0 0 0\n":               "matrix 4 [0-1:1 1-2:2] 0",
	"1 .5 0\n.5 1 .2\n0 .2 1\n":                                  "matrix 3 [0-0:1 0-1:0.5 1-1:1 1-2:0.2 2-2:1] 0",
	"0 1 0 0\n2 0 0 0\n0 0 0 0\n0 0 0 0\n":                       "matrix 4 [0-1:1 0-1:2] 1",
	",b,a,c\nb,0,1,0\na,1,0,2\nc,0,2,0\n":                        "matrix 3 [0-1:1 1-2:2] 0 b|a|c",
	",0,1,2\n0,0,1,0\n1,1,0,2\n2,0,2,0\n":                        "matrix 3 [0-1:1 1-2:2] 0 0|1|2",
	banner + "real general\n2 2 2\n2 1 0.30000001\n1 2 0.3\n":    "mtx 2 [0-1:0.3] 0",
}

func TestFormats(t *testing.T) {
	for content, want := range graphs {
		if g, err := read(content); err != nil || describe(g) != want {
			t.Errorf("%q gave %v, %v; want %s", content, g, err, want)
		}
	}
}

func TestFaults(t *testing.T) {
	for content, want := range map[string]string{
		"4 3\n1 2 1\n2 3 1\n":                   "line 1: the header says 3 edges, and 2 follow",
		"4 6\n1 2\n2 3\n3 4\n":                  "line 1: the header says 6 edges, and 3 follow",
		"4 2\n1 2 1\n2 5 1\n":                   "line 3: node 5",
		"4 2\n1 4 1\n0 2 1\n":                   "line 3: there is a node 0",
		"4 2\n1 2 1\n2 3 nan\n":                 "line 3",
		"4 3\n1 2 1\n2 3 1\n2\n":                "line 4: an edge has two nodes",
		"0 1\n1 2.5\n":                          "line 2: node 2.5",
		"0 1\na b\n":                            `line 2: "a" is not a number`,
		"3 1\n1 2\n":                            "as likely the header of gset",
		"3 2\n1 2\n1 3\n":                       "the format is in doubt",
		"0 1 1\n1 0 1\n1 1 0\n":                 "as likely a 3 × 3 matrix",
		"1 2 1 9\n2 3 1 9\n3 4 1 9\n4 1 1 9\n":  "edges with further columns",
		"source,target\n":                       "no edges",
		"p,q\na,b\nb,c\n":                       "header or data",
		"a,b,#DIV/0!\nb,c,2\nc,a,1\n":           "line 1",
		"source,target\n1,2\n2,NA\n":            "an id is missing",
		"source,target,km,cost\n1,2,3,4\n":      "could be the weight",
		"source,target,weight\na,b,\nb,c,1\n":   "line 2",
		"New York Boston {}\n":                  "names have spaces",
		"5 10\n2 3 4 5\n1 3 4 5\n":              "line 1: the METIS header says 10 edges",
		"5 4\n2 3 4 5\n1\n1\n1\n2\n":            "line 2: node 1 has the neighbour 5",
		"# nothing\n":                           "not a graph",
		banner + "real general\n2 3 1\n1 1 1\n": "square",
		banner + "real general\n2 2 2\n1 2 1\n": "cut short",
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", content, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	memory.SetLimit(1 << 26)
	f.Cleanup(func() { memory.SetLimit(0) })
	for content := range graphs {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		g, err := read(content)
		for e := 0; err == nil && e < len(g.From); e++ {
			if min(g.From[e], g.To[e]) < 0 || int(max(g.From[e], g.To[e])) >= g.Nodes || 0*g.Weights[e] != 0 {
				t.Fatalf("edge %d is out of range", e)
			}
		}
	})
}
