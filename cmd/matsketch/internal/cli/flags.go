package cli

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Positive refuses a value below 1 for any of the integer flags that were given.
func Positive(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		if n, err := flags.GetInt(name); err == nil && flags.Changed(name) && n < 1 {
			return Usagef("--%s must be at least 1, not %d", name, n)
		}
	}
	return nil
}

// Choice is a flag that takes one of a few words.
type Choice struct {
	Value  string
	listed []string // in the help, the completions and the error
	hidden []string // accepted too
}

// mostInlineChoices is the most characters of words that follow a flag's name as
// a|b|c. Longer lists would crowd out its text, so they end that text.
const mostInlineChoices = 40

// AddChoice adds a flag with its completions. An empty default means none.
func AddChoice(command *cobra.Command, name, initial, usage string, words ...string) *Choice {
	c := &Choice{Value: initial, listed: words}
	if !c.isInline() {
		usage += ": " + strings.Join(words, ", ")
	}
	command.Flags().Var(c, name, usage)
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return c
}

// AcceptHidden makes the flag take more words, which it does not list.
func (c *Choice) AcceptHidden(words ...string) { c.hidden = append(c.hidden, words...) }

func (c *Choice) isInline() bool { return len(strings.Join(c.listed, "|")) <= mostInlineChoices }

func (c *Choice) String() string { return c.Value }

// Type implements [pflag.Value].
func (c *Choice) Type() string {
	if c.isInline() {
		return strings.Join(c.listed, "|")
	}
	return "NAME"
}

// Set implements [pflag.Value].
func (c *Choice) Set(text string) error {
	if !slices.Contains(c.listed, text) && !slices.Contains(c.hidden, text) {
		return fmt.Errorf("choose one of %s", strings.Join(c.listed, ", "))
	}
	c.Value = text
	return nil
}

// ByteSize is a flag such as 200MB or 2GiB.
type ByteSize int64

var sizePattern = regexp.MustCompile(`^([0-9.]+(?:e[0-9]+)?) *(?:([kmgt])(i?))?b?$`)

// Type implements [pflag.Value].
func (b *ByteSize) Type() string { return "SIZE" }

func (b *ByteSize) String() string {
	const mebibyte, gibibyte = 1 << 20, 1 << 30
	switch {
	case *b > 0 && *b%gibibyte == 0:
		return fmt.Sprintf("%dGiB", *b/gibibyte)
	case *b > 0 && *b%mebibyte == 0:
		return fmt.Sprintf("%dMiB", *b/mebibyte)
	}
	return strconv.FormatInt(int64(*b), 10)
}

// Set implements [pflag.Value].
func (b *ByteSize) Set(text string) error {
	const tooLarge = 1 << 60 // leaves room to add sizes in an int64
	wrong := errors.New("give a size such as 200MB or 2GiB")
	parts := sizePattern.FindStringSubmatch(strings.ToLower(text))
	if parts == nil {
		return wrong
	}
	number, prefix, binary := parts[1], parts[2], parts[3] == "i"
	size, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return wrong
	}
	if prefix != "" {
		base := 1000.0
		if binary {
			base = 1024
		}
		size *= math.Pow(base, float64(1+strings.Index("kmgt", prefix)))
	}
	if size < 1 || size >= tooLarge {
		return wrong
	}
	*b = ByteSize(size)
	return nil
}

// Duration is a flag such as 90s or 1h30m. A bare number is in seconds.
type Duration time.Duration

// Type implements [pflag.Value].
func (d *Duration) Type() string { return "TIME" }

func (d *Duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

// Set implements [pflag.Value].
func (d *Duration) Set(text string) error {
	value, err := time.ParseDuration(text)
	if err != nil {
		value, err = time.ParseDuration(text + "s")
	}
	if err != nil || value <= 0 {
		return errors.New("give a time such as 90s or 10m")
	}
	*d = Duration(value)
	return nil
}

// AboveZero refuses a value that is not positive and finite for any of the float flags that were given.
func AboveZero(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		if x, err := flags.GetFloat64(name); err == nil && flags.Changed(name) && !(x > 0 && x <= math.MaxFloat64) {
			return Usagef("--%s must be a number above 0, not %g", name, x)
		}
	}
	return nil
}

// Shape is the flag M,N. A side that is not known is 0.
type Shape [2]int

// Type implements [pflag.Value].
func (s *Shape) Type() string { return "M,N" }

func (s *Shape) String() string {
	if *s == (Shape{}) {
		return ""
	}
	return fmt.Sprintf("%d,%d", s[0], s[1])
}

// Set implements [pflag.Value].
func (s *Shape) Set(text string) error {
	wrong := errors.New("give rows and columns, such as 2048,100000, with ? for a side that is not known")
	sides := strings.Split(strings.NewReplacer("x", ",", "×", ",", " ", "").Replace(text), ",")
	if len(sides) != len(s) {
		return wrong
	}
	for i, side := range sides {
		n, err := strconv.Atoi(side)
		if side != "?" && (err != nil || n < 1) {
			return wrong
		}
		s[i] = n
	}
	return nil
}
