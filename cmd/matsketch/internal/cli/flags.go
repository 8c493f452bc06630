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
	Value   string
	allowed []string
}

// AddChoice adds a flag with its completions. An empty default means none.
func AddChoice(command *cobra.Command, name, initial, usage string, allowed ...string) *Choice {
	c := &Choice{initial, allowed}
	if c.isLong() {
		for line := range slices.Chunk(allowed, 7) {
			usage += "\n  " + strings.Join(line, " ")
		}
	}
	command.Flags().Var(c, name, usage)
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(allowed, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return c
}

func (c *Choice) String() string { return c.Value }

// isLong reports whether the choices stand under the flag's text, where they do not widen the whole help.
func (c *Choice) isLong() bool { return len(strings.Join(c.allowed, "|")) > 40 }

func (c *Choice) Type() string {
	if c.isLong() {
		return "NAME"
	}
	return strings.Join(c.allowed, "|")
}

func (c *Choice) Set(text string) error {
	if !slices.Contains(c.allowed, text) {
		return fmt.Errorf("choose one of %s", strings.Join(c.allowed, ", "))
	}
	c.Value = text
	return nil
}

// ByteSize is a flag such as 200MB or 2GiB.
type ByteSize int64

var sizePattern = regexp.MustCompile(`^([0-9.]+(?:e[0-9]+)?) *(?:([kmgt])(i?))?b?$`)

func (b *ByteSize) Type() string { return "SIZE" }

func (b *ByteSize) String() string {
	for i, unit := range []string{"GiB", "MiB"} {
		if shift := 30 - 10*i; *b > 0 && *b%(1<<shift) == 0 {
			return fmt.Sprint(int64(*b>>shift), unit)
		}
	}
	return strconv.FormatInt(int64(*b), 10)
}

func (b *ByteSize) Set(text string) error {
	if parts := sizePattern.FindStringSubmatch(strings.ToLower(text)); parts != nil {
		size, err := strconv.ParseFloat(parts[1], 64)
		if parts[2] != "" {
			size *= math.Pow(map[string]float64{"": 1000, "i": 1024}[parts[3]], float64(1+strings.Index("kmgt", parts[2])))
		}
		if err == nil && size >= 1 && size < 1<<60 {
			*b = ByteSize(size)
			return nil
		}
	}
	return errors.New("give a size such as 200MB or 2GiB")
}

// Duration is a flag such as 90s or 1h30m. A bare number is in seconds.
type Duration time.Duration

func (d *Duration) Type() string { return "TIME" }

func (d *Duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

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

func (s *Shape) Type() string { return "M,N" }

func (s *Shape) String() string {
	if *s == (Shape{}) {
		return ""
	}
	return fmt.Sprintf("%d,%d", s[0], s[1])
}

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
