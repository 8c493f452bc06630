package main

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

// positive refuses a value below 1 for any of the integer flags that were given.
func positive(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		if n, err := flags.GetInt(name); err == nil && flags.Changed(name) && n < 1 {
			return usagef("--%s must be at least 1, not %d", name, n)
		}
	}
	return nil
}

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	allowed []string
}

// addChoice adds a flag with its completions. An empty default means none.
func addChoice(command *cobra.Command, name, initial, usage string, allowed ...string) *choice {
	c := &choice{initial, allowed}
	if c.isLong() {
		for line := range slices.Chunk(allowed, 7) {
			usage += "\n  " + strings.Join(line, " ")
		}
	}
	command.Flags().Var(c, name, usage)
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(allowed, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return c
}

func (c *choice) String() string { return c.value }

// isLong reports whether the choices stand under the flag's text, where they do not widen the whole help.
func (c *choice) isLong() bool { return len(strings.Join(c.allowed, "|")) > 40 }

func (c *choice) Type() string {
	if c.isLong() {
		return "NAME"
	}
	return strings.Join(c.allowed, "|")
}

func (c *choice) Set(text string) error {
	if !slices.Contains(c.allowed, text) {
		return fmt.Errorf("choose one of %s", strings.Join(c.allowed, ", "))
	}
	c.value = text
	return nil
}

// byteSize is a flag such as 200MB or 2GiB.
type byteSize int64

var sizePattern = regexp.MustCompile(`^([0-9.]+(?:e[0-9]+)?) *(?:([kmgt])(i?))?b?$`)

func (b *byteSize) Type() string { return "SIZE" }

func (b *byteSize) String() string {
	for i, unit := range []string{"GiB", "MiB"} {
		if shift := 30 - 10*i; *b > 0 && *b%(1<<shift) == 0 {
			return fmt.Sprint(int64(*b>>shift), unit)
		}
	}
	return strconv.FormatInt(int64(*b), 10)
}

func (b *byteSize) Set(text string) error {
	if parts := sizePattern.FindStringSubmatch(strings.ToLower(text)); parts != nil {
		size, err := strconv.ParseFloat(parts[1], 64)
		if parts[2] != "" {
			size *= math.Pow(map[string]float64{"": 1000, "i": 1024}[parts[3]], float64(1+strings.Index("kmgt", parts[2])))
		}
		if err == nil && size >= 1 && size < 1<<60 {
			*b = byteSize(size)
			return nil
		}
	}
	return errors.New("give a size such as 200MB or 2GiB")
}

// duration is a flag such as 90s or 1h30m. A bare number is in seconds.
type duration time.Duration

func (d *duration) Type() string { return "TIME" }

func (d *duration) String() string { return pick(*d == 0, "", time.Duration(*d).String()) }

func (d *duration) Set(text string) error {
	value, err := time.ParseDuration(text)
	if err != nil {
		value, err = time.ParseDuration(text + "s")
	}
	if err != nil || value <= 0 {
		return errors.New("give a time such as 90s or 10m")
	}
	*d = duration(value)
	return nil
}

// aboveZero refuses a value that is not positive and finite for any of the float flags that were given.
func aboveZero(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		if x, err := flags.GetFloat64(name); err == nil && flags.Changed(name) && !(x > 0 && x <= math.MaxFloat64) {
			return usagef("--%s must be a number above 0, not %g", name, x)
		}
	}
	return nil
}

// shape is the flag M,N. A side that is not known is 0.
type shape [2]int

func (s *shape) Type() string { return "M,N" }

func (s *shape) String() string {
	if *s == (shape{}) {
		return ""
	}
	return fmt.Sprintf("%d,%d", s[0], s[1])
}

func (s *shape) Set(text string) error {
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
