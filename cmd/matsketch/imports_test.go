package main

import (
	"os/exec"
	"strings"
	"testing"
)

const module = "github.com/matsketch/matsketch/"

// layers numbers the parts of the module from the bottom. A part is a directory with all below it.
var layers = map[string]int{
	"internal":      1,
	"sketch":        2,
	"reconstruct":   3,
	"codec":         4,
	"cgm":           4,
	"stream":        4,
	"stream/ingest": 5,
	"stream/server": 6,
	"cmd":           7,
	"bench":         7,
}

// partOf returns the innermost part that holds a package, or "".
func partOf(path string) (part string) {
	for name := range layers {
		if strings.HasPrefix(path+"/", module+name+"/") && len(name) > len(part) {
			part = name
		}
	}
	return part
}

// Each package imports only its own part and the layers below it. Only cmd and bench
// join the solvers to the rest, and only stream, its server and the Parquet reader import Arrow.
func TestImportOrder(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output()
	if err != nil || len(listing) == 0 {
		t.Fatal("go list: ", err)
	}
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		own := partOf(paths[0])
		if own == "" {
			t.Errorf("%s is in no layer", paths[0])
		}
		for _, path := range paths[1:] {
			other := partOf(path)
			upward := other != own && layers[other] >= layers[own]
			solver := other == "cgm" && strings.HasPrefix(own, "stream")
			arrow := strings.Contains(path, "apache/arrow") && own != "stream" && own != "stream/server" && paths[0] != module+"internal/format/parquet"
			if upward || solver || arrow {
				t.Errorf("%s imports %s", paths[0], path)
			}
		}
	}
}
