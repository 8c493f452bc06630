package solve

import (
	"io"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/iterationlog"
)

// An iterationLog keeps every iteration's figures, for --log and --plot.
type iterationLog struct {
	enabled bool
	earlier []cgm.Progress // of the run that wrote the checkpoint
	current []cgm.Progress
}

func (l *iterationLog) add(p cgm.Progress) {
	if l.enabled {
		l.current = append(l.current, p)
	}
}

// rows returns the whole log. The rows of an earlier run end where this one began.
func (l *iterationLog) rows() []cgm.Progress {
	if len(l.current) > 0 {
		first := l.current[0].Iteration
		l.earlier = slices.DeleteFunc(l.earlier, func(p cgm.Progress) bool { return p.Iteration >= first })
	}
	return slices.Concat(l.earlier, l.current)
}

func (l *iterationLog) write(w io.Writer) error { return iterationlog.Write(w, l.rows()) }
