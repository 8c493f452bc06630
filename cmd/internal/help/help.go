// Package help lays out the help pages of a tree of commands in 80 columns.
//
// The texts of the commands may have any width: prose is filled, an example is
// continued with a backslash, and the text of a flag is wrapped beside it.
package help

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Width is the number of columns that a page fits.
const Width = 80

// mostTextColumn is the furthest right that the text of a list may start. Further
// right, fewer names need a line to themselves, and more texts need a second line.
const mostTextColumn = 28

// Install makes a command, and all below it, print their help by this package.
func Install(root *cobra.Command) {
	root.SetHelpFunc(func(command *cobra.Command, _ []string) {
		description := fillText(cmp.Or(command.Long, command.Short))
		fmt.Fprint(command.OutOrStdout(), description, "\n", usage(command))
	})
	root.SetUsageFunc(func(command *cobra.Command) error {
		_, err := fmt.Fprint(command.OutOrStderr(), usage(command))
		return err
	})
}

// usage returns all of a page but its description.
func usage(command *cobra.Command) string {
	var sections []string
	add := func(heading, body string) {
		if body != "" {
			sections = append(sections, heading+":\n"+body)
		}
	}
	add("Usage", synopsis(command))
	add("Examples", fillText(command.Example))
	add("Available Commands", list(commandItems(command)))
	add("Flags", list(flagItems(command.LocalFlags())))
	add("Global Flags", list(flagItems(command.InheritedFlags())))
	if command.HasAvailableSubCommands() {
		sections = append(sections, fillText(fmt.Sprintf(`Use "%s [command] --help" for more about a command.`, command.CommandPath())))
	}
	return strings.Join(sections, "\n")
}

func synopsis(command *cobra.Command) string {
	var lines string
	if command.Runnable() {
		lines += wrapCommand("  " + command.UseLine())
	}
	if command.HasAvailableSubCommands() {
		lines += wrapCommand("  " + command.CommandPath() + " [command]")
	}
	return lines
}

// An item is a command or a flag, and the words that describe it.
type item struct {
	name  string
	words []string
}

func commandItems(parent *cobra.Command) []item {
	var items []item
	for _, command := range parent.Commands() {
		if command.IsAvailableCommand() || command.Name() == "help" {
			items = append(items, item{"  " + command.Name(), strings.Fields(command.Short)})
		}
	}
	return items
}

// zeroValues are the defaults that go without saying, as flags print them.
var zeroValues = []string{"", "0", "0s", "false", "[]"}

func flagItems(flags *pflag.FlagSet) []item {
	var items []item
	flags.VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			items = append(items, flagItem(flag))
		}
	})
	return items
}

func flagItem(flag *pflag.Flag) item {
	name := "      --" + flag.Name
	if flag.Shorthand != "" {
		name = "  -" + flag.Shorthand + ", --" + flag.Name
	}
	placeholder, text := pflag.UnquoteUsage(flag)
	if placeholder != "" { // a switch has none
		name += " " + placeholder
	}
	words := strings.Fields(text)
	if !slices.Contains(zeroValues, flag.DefValue) {
		words = append(words, "(default "+flag.DefValue+")")
	}
	return item{name, words}
}

// list sets names and texts in two columns. A name that is too long has its text below it.
func list(items []item) string {
	const gap = 2
	column := 0
	for _, it := range items {
		column = max(column, min(columns(it.name)+gap, mostTextColumn))
	}
	indent := strings.Repeat(" ", column)
	var out strings.Builder
	for _, it := range items {
		first := indent
		if columns(it.name)+gap <= column {
			first = it.name + indent[columns(it.name):]
		} else {
			out.WriteString(it.name + "\n")
		}
		out.WriteString(wrap(it.words, first, indent, ""))
	}
	return out.String()
}
