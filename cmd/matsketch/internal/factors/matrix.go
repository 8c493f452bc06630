package factors

import (
	"context"
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// A matrix is what factors can be taken of: a sketch, or a variable of an archive.
type matrix struct {
	*cli.StoredFile
	variable           int
	rows, cols         int
	rank, maxRank      int // by default, and at most
	complex, byColumns bool
	snapshotShape      []int
}

// openMatrix opens a file. The name of a variable is needed only if there are several.
func openMatrix(args []string, variable string) (*matrix, error) {
	f, err := cli.OpenStored(args)
	if err != nil {
		return nil, err
	}
	if f.Sketch != nil {
		h := f.Sketch.Header()
		return &matrix{
			StoredFile: f, rows: h.Rows, cols: h.Cols, rank: h.Options.Rank, maxRank: min(h.Rows, h.Cols, h.Options.K),
			complex: h.Complex, byColumns: h.Options.ByColumns, snapshotShape: h.Notes.SnapshotShape,
		}, nil
	}
	h := f.Archive.Header()
	names := h.Layout.Names()[:len(h.Layout.Variables)]
	i := slices.Index(names, variable)
	if variable == "" && len(names) == 1 {
		i = 0
	} else if i < 0 {
		f.Close()
		return nil, cli.Usagef("%s holds the variables %q; choose one with --columns", f.Name, names)
	}
	v := h.Layout.Variables[i]
	m := &matrix{
		StoredFile: f, variable: i, rows: h.Rows(), cols: v.Width(), rank: h.Options.Rank, maxRank: min(h.Rows(), v.Width()),
		complex: v.Type[0] == 'c', byColumns: h.Layout.ByColumns, snapshotShape: v.Shape,
	}
	if m.byColumns {
		m.rows, m.cols = m.cols, m.rows
	}
	return m, nil
}

func factorsOf[T sketch.Scalar](ctx context.Context, a *cli.App, m *matrix, options reconstruct.Options) (factors *reconstruct.Factors[T], err error) {
	if m.Archive != nil {
		stored.WarnOfArchive(a, m.StoredFile)
		factors, err = codec.Modes[T](ctx, m.Archive, m.variable, options)
	} else {
		s, readErr := stored.ReadSketch[T](a, m.StoredFile)
		if readErr != nil {
			return nil, readErr
		}
		if o := s.Options(); o.RowOffset > 0 || o.ColOffset > 0 {
			a.Warn(fmt.Sprintf("%s is a shard from row %d and column %d, and the rest of the matrix counts as zero; merge the shards first", m.Name, o.RowOffset, o.ColOffset))
		}
		factors, err = reconstruct.FromSketch(ctx, s, options)
	}
	if err != nil {
		return nil, cli.Placed(m.Name, err)
	}
	return factors, nil
}
