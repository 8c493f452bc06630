package main

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

var (
	commandList = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	commandName = regexp.MustCompile(`(?m)^  (\w+)`)
	helpSwitch  = regexp.MustCompile(`(?m)^  -h, --help +help for`)
)

// helpPages returns the page of a command and of all that it lists, by their paths.
func helpPages(t *testing.T, pages map[string]string, path ...string) map[string]string {
	page, err := exec.Command("matsketch", append(slices.Clone(path), "--help")...).Output()
	if err != nil {
		t.Fatal(path, err)
	}
	pages[strings.Join(path, " ")] = string(page)
	for _, name := range commandName.FindAllSubmatch(commandList.Find(page), -1) {
		helpPages(t, pages, append(slices.Clone(path), string(name[1]))...)
	}
	return pages
}

func TestEveryHelpPageFitsTheTerminal(t *testing.T) {
	pages := helpPages(t, map[string]string{})
	for _, path := range []string{"", "help", "sketch", "solve lasso", "completion zsh"} {
		if pages[path] == "" {
			t.Errorf("the walk missed %q", path)
		}
	}
	for path, page := range pages {
		for line := range strings.SplitSeq(page, "\n") {
			if utf8.RuneCountInString(line) > 80 || strings.Contains(line, "\t") {
				t.Errorf("%q has a line that does not fit: %s", path, line)
			}
		}
		if strings.Contains(page, "[=") || !helpSwitch.MatchString(page) {
			t.Errorf("%q does not show its switches bare:\n%s", path, page)
		}
	}
}
