package cli

import (
	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/stream"
)

var (
	delimiters = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "bar": '|', "space": ' '}
	decimals   = map[string]byte{"point": '.', "comma": ','}
	headers    = map[string]stream.Header{"yes": stream.WithHeader, "no": stream.WithoutHeader}
)

// DialectFlags say how a table is written as text.
type DialectFlags struct{ delimiter, decimal, header *Choice }

// Register adds the flags to a command.
func (f *DialectFlags) Register(command *cobra.Command) {
	f.delimiter = AddChoice(command, "delimiter", "", "between the fields of a text (default: found from it)", "comma", "semicolon", "tab", "bar", "space")
	f.decimal = AddChoice(command, "decimal", "", "the decimal mark of a text (default: found from it)", "point", "comma")
	f.header = AddChoice(command, "header", "", "the first line of a text names the columns (default: found from it)", "yes", "no")
}

// Apply sets the dialect in the options of a reader.
func (f *DialectFlags) Apply(o *stream.Options) {
	o.Delimiter = delimiters[f.delimiter.Value]
	o.Decimal = decimals[f.decimal.Value]
	o.Header = headers[f.header.Value]
}
