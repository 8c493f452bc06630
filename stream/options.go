package stream

import (
	"cmp"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// The defaults of the limits in [Options].
const (
	DefaultMaxBatch = 2 << 30
	DefaultMaxLine  = text.DefaultMaxLine
	DefaultMaxDepth = 64
)

// The causes of the errors for input beyond [Options.MaxBatch] and [Options.MaxDepth].
var (
	ErrTooLarge = arrowipc.ErrTooLarge
	ErrTooDeep  = arrowipc.ErrTooDeep
)

// Options say how inputs are read. The zero value finds their formats, and reads
// snapshots as rows.
type Options struct {
	// ByColumns makes each snapshot of an array or a plain table a column of X.
	ByColumns bool
	// Stack takes each array, table or Arrow stream for one snapshot, and so as a rule
	// each file. They must all have one shape.
	Stack bool
	// Columns names the columns of a table that hold the data, or the arrays of an .npz.
	Columns []string
	// Snapshots prepares for [FeedSnapshots]: each vector column of a table, or array of an
	// .npz, is a variable, and the other columns are kept beside them. Held is the index
	// of the first snapshot that is not passed by.
	Snapshots bool
	Held      int64
	// Typed lets snapshots come in their own type, as [sketch.Snapshots.Raw]. That spares
	// a conversion, and keeps all digits of 64-bit integers.
	Typed bool
	// Memory, if not 0, is about the most bytes of input that are held at once. One
	// snapshot, or one Arrow batch, is held however large it is.
	Memory int64
	// Earlier, if not nil, is the layout of the snapshots that the inputs continue. Its
	// names give a table's columns their roles, and without names its width does.
	Earlier *sketch.Layout
	// NullAsNaN reads a null among the numbers as NaN, for a sketch that masks.
	NullAsNaN bool

	// Raw, if set, says that the inputs are bare snapshots of Width values each.
	Raw   RawType
	Width int

	// Delimiter, Decimal (a point or a comma) and Header settle how a table of
	// text is written. A Delimiter that is a space stands for any blanks.
	Delimiter, Decimal byte
	Header             Header

	// MaxBatch is the most bytes in one batch, also once decompressed. It is
	// lowered to a quarter of the machine's memory. MaxLine is the most in a line
	// of text, and MaxDepth the deepest nesting of an Arrow type.
	MaxBatch, MaxLine int64
	MaxDepth          int

	// Pass is a number of records at the start that are read and passed by,
	// because the sketch holds them from an earlier run.
	Pass int64
	// StartOver, if not nil, is asked by [Open] if the first input is a table of text, whose layout
	// is judged from its first lines. It is told the line of the first record. If it returns true,
	// Pass, Held and Earlier count as zero.
	StartOver func(line int) bool
	// Provisional, if not nil, is called before the Sink gets records from a last line of text that
	// has no ending. They may be cut short, and no others follow them.
	Provisional func()
	// Skip, if not nil, makes [Feed] go on after a bad batch. It is told the number
	// of records and the cause, once the Sink has taken a [sketch.Gap] for them.
	Skip func(records int, cause error)
	// Answer, if not nil, is told of every batch, once the Sink has taken it or has refused it
	// for a cause. A refused Arrow batch then leaves no trace, and reading goes on.
	Answer func(cause error)
	// Warn, if not nil, is told of whatever else is passed over. It is called from
	// the goroutine that reads.
	Warn func(message string)
}

func (o *Options) limits() arrowipc.Limits {
	const deepest = 10_000 // for the stack's sake
	o.MaxLine = cmp.Or(o.MaxLine, DefaultMaxLine)
	return arrowipc.Limits{
		Batch: int(min(cmp.Or(o.MaxBatch, DefaultMaxBatch), int64(memory.NominalLimit()/4))),
		Depth: min(cmp.Or(o.MaxDepth, DefaultMaxDepth), deepest),
	}
}
