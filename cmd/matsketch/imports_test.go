package main

import (
	"os/exec"
	"strings"
	"testing"
)

// Each package imports only its own part and the layers below it, and only stream imports Arrow.
func TestImportOrder(t *testing.T) {
	const module = "github.com/matsketch/matsketch/"
	layers := map[string]int{"internal": 1, "sketch": 2, "reconstruct": 3, "codec": 4, "cgm": 4, "stream": 4, "cmd": 5, "bench": 5}
	part := func(path string) string { return strings.Split(strings.TrimPrefix(path, module), "/")[0] }
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output()
	if err != nil || len(listing) == 0 {
		t.Fatal("go list: ", err)
	}
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		own := part(paths[0])
		if layers[own] == 0 {
			t.Errorf("%s is in no layer", paths[0])
		}
		for _, path := range paths[1:] {
			upward := strings.HasPrefix(path, module) && part(path) != own && layers[part(path)] >= layers[own]
			if upward || strings.Contains(path, "apache/arrow") && own != "stream" {
				t.Errorf("%s imports %s", paths[0], path)
			}
		}
	}
}
