package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/complete"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/format/graph"
	"github.com/matsketch/matsketch/internal/format/triples"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/server"
)

const (
	exitFailure = 1 // bad input, or an I/O failure
	exitUsage   = 2
	exitShort   = 3 // a valid result was written, but short of the goal
)

// A codedError has an exit status other than exitFailure.
type codedError struct {
	error
	code int
}

func (e codedError) Unwrap() error { return e.error }

// UsageError gives an error the exit status of bad usage.
func UsageError(err error) error { return codedError{err, exitUsage} }

// Usagef returns an error of bad usage.
func Usagef(format string, args ...any) error { return UsageError(fmt.Errorf(format, args...)) }

// Shortf returns the error of a run that wrote a valid result, short of its goal.
func Shortf(format string, args ...any) error {
	return codedError{fmt.Errorf(format, args...), exitShort}
}

func exitCode(err error) int {
	if coded, ok := errors.AsType[codedError](err); ok {
		return coded.code
	}
	if errors.Is(err, sketch.ErrOptions) || errors.Is(err, reconstruct.ErrOptions) || errors.Is(err, cgm.ErrOptions) {
		return exitUsage
	}
	return exitFailure
}

// remedies word, in flags, what to do about the errors of the library.
var remedies = []struct {
	cause  error
	remedy string
}{
	{sketch.ErrNotFinite, "use --on-bad skip, or --nan mask if it is NaN in a mask"},
	{sketch.ErrMask, "a sketch takes only a fixed mask, so fill the gaps or use --on-bad skip"},
	{stream.ErrNull, "fill it in, or use --nan mask or --on-bad skip"},
	{stream.ErrLongLine, "raise --max-line"},
	{stream.ErrTooDeep, "raise --max-depth"},
	{stream.ErrHeader, "say which with --header yes or no"},
	{stream.ErrDecimal, "say which with --decimal point or comma"},
	{stream.ErrDelimiter, "say which with --decimal comma or --delimiter comma"},
	{stream.ErrFormat, "for bare numbers use --raw"},
	{sketch.ErrWidth, "give all vectors one length, or send an offset column"},
	{sketch.ErrIndex, "check the index, or give a larger --shape"},
	{sketch.ErrMemory, "lower --rank, check the shape and the indices, or raise --max-memory"},
	{sketch.ErrShape, "give it with --shape M,N"},
	{sketch.ErrMismatch, "sketch every shard with the same flags, but for its offsets"},
	{sketch.ErrScaled, "if a plain sum is meant, say --as-sum"},
	{stream.ErrTooLarge, "write smaller batches, or raise --max-batch"},
	{stream.ErrWhichColumn, "choose with --columns"},
	{stream.ErrField, "start with --field complex"},
	{reconstruct.ErrIndefinite, "sketch it with --kind three, and reconstruct with --structure symmetric"},
	{stream.ErrNotSnapshots, "matsketch sketch takes any update"},
	{codec.ErrMemory, "raise --memory, of which up to half is kept for reading"},
	{cgm.ErrWhole, "use a part of the data, or raise --memory"},
	{cgm.ErrMemory, "lower --rank, use --store sketch, or raise --memory"},
	{cgm.ErrNotFinite, "scale the data nearer to 1"},
	{complete.ErrLabels, "say with --threshold above what a value counts as 1"},
	{triples.ErrColumns, "name them in that order with --columns"},
	{server.ErrExposed, "give --token-file, --tls-cert and --tls-key"},
	{graph.ErrFormat, "say which with --format"},
	{graph.ErrHeader, "if it is an edge, say --format edges"},
	{codec.ErrNotSketch, "matsketch sketch makes one"},
}

// withRemedyFor is withRemedy, but does not advise a --max-batch that the memory would overrule.
func withRemedyFor(command *cobra.Command, err error) error {
	if !errors.Is(err, stream.ErrTooLarge) {
		return withRemedy(err)
	}
	flag := command.Flags().Lookup("max-batch")
	if flag == nil || memory.Size(*flag.Value.(*ByteSize)) < memory.NominalLimit()/4 {
		return withRemedy(err)
	}
	limit := cmp.Or(memory.Enforced(), "--max-memory, which is "+memory.NominalLimit().String())
	return fmt.Errorf("%w; write smaller batches, since one may take a quarter of the memory, or raise %s", err, limit)
}

// withRemedy adds the remedy for an error's cause.
func withRemedy(err error) error {
	if remedy := enforcedRemedy(err); remedy != "" {
		return fmt.Errorf("%w; %s", err, remedy)
	}
	for _, r := range remedies {
		if errors.Is(err, r.cause) {
			return fmt.Errorf("%w; %s", err, r.remedy)
		}
	}
	return err
}
