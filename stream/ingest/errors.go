package ingest

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/matsketch/matsketch/internal/sys/atomicfile"
	"github.com/matsketch/matsketch/sketch"
)

// The causes of a run's own errors. Options that cannot be met wrap [sketch.ErrOptions],
// and an interrupted run wraps the error of its context.
var (
	// ErrExists is the cause when the output exists, and is neither overwritten nor resumed.
	ErrExists = errors.New("exists, and may be the only copy of its data")
	// ErrLocked is the cause when the output has another writer.
	ErrLocked = atomicfile.ErrBusy
	// ErrIncomplete is the cause when an input does not meet [Options.RequireEnd].
	ErrIncomplete = errors.New("nothing shows that the input is complete")
)

// ErrStartedOver is the warning that a run which is resumed without [Options.Replay]
// may be taking its first records a second time.
var ErrStartedOver = errors.New("the input starts with the same record as the first run did")

// A wordedError has a cause whose own text is no part of its message.
type wordedError struct {
	message string
	cause   error
}

func (e wordedError) Error() string { return e.message }

func (e wordedError) Unwrap() error { return e.cause }

func wordedf(cause error, format string, args ...any) error {
	return wordedError{fmt.Sprintf(format, args...), cause}
}

func invalidf(format string, args ...any) error { return wordedf(sketch.ErrOptions, format, args...) }

// named puts a name before an error, in place of any path that the system gave it.
func named(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
