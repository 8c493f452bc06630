package help

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
)

func TestPage(t *testing.T) {
	command := &cobra.Command{
		Use:     "tool FILE",
		Long:    "Short lines\nstay.\n\n" + strings.Repeat("‖x‖₁ ", 17) + "\nend",
		Example: "  tool a\n  tool " + strings.Repeat("x", 62) + " --size 12345 --fast",
		Run:     func(*cobra.Command, []string) {},
	}
	flags := command.Flags()
	flags.BoolP("fast", "f", false, "hurry")
	flags.Int("size", 3, "take `N` "+strings.Repeat("word ", 10))
	flags.String("a-name-that-is-long", "", "read `FILE`")
	flags.Bool("secret", false, "not listed")
	flags.Lookup("secret").Hidden = true
	Install(command)
	var page strings.Builder
	command.SetOut(&page)
	command.SetArgs([]string{"--help"})
	if err := command.Execute(); err != nil {
		t.Fatal(err)
	}
	const want = `Short lines
stay.

‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁ ‖x‖₁
‖x‖₁ end

Usage:
  tool FILE [flags]

Examples:
  tool a
  tool xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx \
      --size 12345 --fast

Flags:
      --a-name-that-is-long FILE
                            read FILE
  -f, --fast                hurry
  -h, --help                help for tool
      --size N              take N word word word word word word word word word
                            word (default 3)
`
	if diff := cmp.Diff(want, page.String()); diff != "" {
		t.Error(diff)
	}
}

func TestSubstitutionStaysWhole(t *testing.T) {
	start := "  tool " + strings.Repeat("x", 55) + " >"
	want := start + " \\\n      $(brew --prefix)/file\n"
	if got := wrapCommand(start + " $(brew --prefix)/file"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
