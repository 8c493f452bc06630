package ingestion

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// archiveSummary returns the line that tells what compress has written.
func archiveSummary(r stored.ArchiveReport) string {
	clauses := []string{r.Matrix()}
	if len(r.Variables) > 1 {
		clauses[0] += " in " + cli.Counted(len(r.Variables), "variable")
	}
	clauses = append(clauses, fmt.Sprintf("%v kept in %v (%s)", memory.Size(r.InputBytes), memory.Size(r.OutputBytes), r.Ratio()), r.Errors())
	summary := strings.Join(clauses, ", ")
	if len(r.Fills) > 0 {
		summary += "; " + stored.FillsText(r.Fills) + " kept exactly"
	}
	return summary
}

// archiveWarnings tells where an archive is likely not what its user meant.
func archiveWarnings(h codec.ArchiveHeader) (warnings []string) {
	var frozen []string
	rank := 0
	for i, v := range h.Layout.Variables {
		accuracy := h.Accuracy(i)
		rank = max(rank, accuracy.Rank)
		if accuracy.ChangeLost {
			frozen = append(frozen, strconv.Quote(v.Name))
		}
		if h.Options.Rank > 0 {
			warnings = append(warnings, fillWarnings(v.Name, h.Fills[i], accuracy)...)
		}
	}
	if frozen != nil {
		subject := "all change in time"
		if len(h.Layout.Variables) > 1 {
			subject += " of " + strings.Join(frozen, ", ")
		}
		warnings = append(warnings, fmt.Sprintf("%s is lost, since the error is as large; %s", subject, changeRemedy(h.Options)))
	}
	if rank > 0 && rank < h.Options.Rank { // what is stored exactly has no rank
		subject := "the data has"
		if len(h.Segments) > 1 {
			subject = "the segments have"
		}
		warnings = append(warnings, fmt.Sprintf("%s only rank %d, so that is kept in place of --rank %d", subject, rank, h.Options.Rank))
	}
	return warnings
}

// fillWarnings names the fill values of a variable that factors can turn other values into.
func fillWarnings(name string, fills []float64, a codec.Accuracy) (warnings []string) {
	for _, fill := range fills {
		if a.MaxError > 0 && a.Min < fill && fill < a.Max {
			warnings = append(warnings, fmt.Sprintf("the fill value %g lies among the other values of %q, so those near it may come back as it and look like gaps; "+
				"give --tol, --abs or --rel in place of --rank", fill, name))
		}
	}
	return warnings
}

// changeRemedy says how to keep the change in time.
func changeRemedy(o codec.ArchiveOptions) string {
	switch {
	case o.Rank > 0:
		return "raise --rank, add --center, or bound each value with --abs"
	case o.Center:
		return "lower the bound, with --center or with --abs"
	}
	return "use --tol with --center to measure the error against the change, or an --abs below the change"
}

// checkPromises returns an error if the encoder's own bounds on the error are above those asked for.
func checkPromises(path string, h codec.ArchiveHeader) error {
	for i, v := range h.Layout.Variables {
		bounds, accuracy := h.Options.BoundsOf(v.Name), h.Accuracy(i)
		switch {
		case bounds.Tol > 0 && accuracy.Relative() > bounds.Tol:
			return cli.Shortf("%s has an error of up to %g, above --tol %g; please report this", path, accuracy.Relative(), bounds.Tol)
		case bounds.Abs > 0 && accuracy.MaxError > bounds.Abs:
			return cli.Shortf("%s has an error of up to %g, above --abs %g; please report this", path, accuracy.MaxError, bounds.Abs)
		}
	}
	return nil
}
