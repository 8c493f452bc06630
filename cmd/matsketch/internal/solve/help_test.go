package solve

import (
	"bytes"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/cmd/internal/help"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/npy"
)

// tinyRuns hold, for each problem, arguments for every form that it can take.
var tinyRuns = map[string][]string{
	"cluster":    {"matrix.csv --clusters 2"},
	"complete":   {"entries.csv --alpha 5", "entries.csv --alpha 5 --loss l1", "entries.csv --least-norm"},
	"dantzig":    {"arrays.npz --delta 0.1"},
	"geneig":     {"arrays.npz --trace 5"},
	"lasso":      {"arrays.npz --lambda 0.1"},
	"maxcut":     {"graph.txt"},
	"phase":      {"patterns.npz"},
	"rpca":       {"matrix.csv --alpha 5", "matrix.csv --alpha 5 --loss squared", "matrix.csv --alpha 5 --range 0,9"},
	"sdp":        {"program.dat-s"},
	"tomography": {"paulis.csv"},
}

func writeTinyInputs(t *testing.T) {
	archive := func(arrays ...npy.Array) string {
		var file bytes.Buffer
		if err := npy.WriteArchive(&file, arrays...); err != nil {
			t.Fatal(err)
		}
		return file.String()
	}
	square := []float64{2, 1, 1, 3}
	for name, content := range map[string]string{
		"matrix.csv":    "1,2\n2,1\n7,8\n",
		"entries.csv":   "0,0,1\n0,1,2\n1,0,3\n",
		"graph.txt":     "0 1\n1 2\n2 0\n",
		"paulis.csv":    "XI,0.1\nZZ,0.5\nIY,0.2\n",
		"program.dat-s": "1\n1\n2\n1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n",
		"patterns.npz":  archive(npy.NewArray("masks", square, 2, 2), npy.NewArray("b", square, 2, 2)),
		"arrays.npz": archive(npy.NewArray("A", square, 2, 2), npy.NewArray("b", square[:2], 2),
			npy.NewArray("C", square, 2, 2), npy.NewArray("D", square, 2, 2)),
	} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// applies reports whether some form of a problem runs with some flags. A refusal
// must come from the library, which shows that the flags were parsed.
func applies(t *testing.T, problem, flags string) bool {
	for _, run := range tinyRuns[problem] {
		stderr, err := os.Create("stderr")
		if err != nil {
			t.Fatal(err)
		}
		line := "solve " + problem + " " + run + " --max-iter 1 --threads 1 -o out.npz " + flags
		original := os.Stderr
		os.Stderr = stderr
		code := cli.Run(strings.Fields(line), "", Command)
		os.Stderr = original
		stderr.Close()
		if code == 0 || code == 3 {
			return true
		}
		if message, _ := os.ReadFile("stderr"); code != 2 || !bytes.Contains(message, []byte("invalid options")) {
			t.Errorf("%s: exit %d: %s", line, code, message)
		}
	}
	return false
}

var methodList = regexp.MustCompile(`(?s)\n {6}--method (?:NAME.*?\):(.*?)\n {2,6}-|(\S+))`)

func TestHelpListsExactlyWhatApplies(t *testing.T) {
	t.Chdir(t.TempDir())
	writeTinyInputs(t)
	root := Command(new(cli.App))
	help.Install(root)
	pages := map[string]string{}
	listed := map[string][]string{}
	var allMethods []string
	for _, command := range root.Commands() {
		page := command.UsageString()
		match := methodList.FindStringSubmatch(page)
		methods := regexp.MustCompile(`[\w-]+`).FindAllString(match[1]+match[2], -1)
		pages[command.Name()] = page
		listed[command.Name()] = methods
		allMethods = append(allMethods, methods...)
	}
	slices.Sort(allMethods)
	allMethods = slices.Compact(allMethods)
	for _, method := range strings.Fields("auto cgm cgal factored hcgm upd aupd spider-fw spider-cgs gradient dual-gradient fast-gradient mirror-prox gap-reduction") {
		if !slices.Contains(allMethods, method) {
			t.Errorf("no problem lists the method %s", method)
		}
	}
	for problem, page := range pages {
		if tinyRuns[problem] == nil {
			t.Fatalf("%s needs a line in tinyRuns", problem)
		}
		for _, method := range allMethods {
			if isListed := slices.Contains(listed[problem], method); isListed != applies(t, problem, "--method "+method) {
				t.Errorf("%s: --method %s is listed: %v", problem, method, isListed)
			}
		}
		for _, flags := range []string{"--store thin", "--rank 1", "--line-search", "--updates u.arrows", "--schedule expectation --method spider-fw", "--log log.csv"} {
			flag := strings.Fields(flags)[0]
			isListed := regexp.MustCompile(`(?m)^  (-\w, |    )` + flag + `\s`).MatchString(page)
			if isListed != applies(t, problem, flags) {
				t.Errorf("%s: %s is listed: %v", problem, flag, isListed)
			}
		}
	}
}
