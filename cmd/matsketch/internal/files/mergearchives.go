package files

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
)

// mergeArchives joins an open archive and some others along the job's axis.
func (j *mergeJob) mergeArchives(ctx context.Context, first *cli.StoredFile, paths []string) error {
	files := []*cli.StoredFile{first}
	defer func() {
		for _, f := range files[1:] {
			f.Close()
		}
	}()
	for _, path := range paths {
		f, err := cli.OpenStored([]string{path})
		if err != nil {
			return err
		}
		files = append(files, f)
		if f.Archive == nil {
			return errMixed(f.Name, first.Name)
		}
	}
	var archives []*codec.Archive
	var names []string
	for _, f := range files {
		if err := f.Archive.Flaw(); err != nil {
			return cli.Placed(f.Name, err)
		}
		stored.WarnOfArchive(j.App, f)
		archives, names = append(archives, f.Archive), append(names, f.Name)
	}
	axis, err := axisOfVariables(j.axis, first)
	if err != nil {
		return err
	}
	var header codec.ArchiveHeader
	var mergeErr error
	err = j.out.Write(func(w io.Writer) (err error) {
		output := &watchedWriter{w: w}
		header, err = codec.MergeArchives(ctx, output, axis, archives...)
		if output.err == nil {
			mergeErr = err
		}
		return err
	})
	switch {
	case errors.Is(mergeErr, codec.ErrDamaged):
		return blameDamaged(files, mergeErr)
	case mergeErr != nil:
		return cli.Placed(listNames(names), mergeErr)
	case err != nil:
		return err
	}
	report := stored.NewArchiveReport(header, j.out.Size)
	j.Say("%s: %s, from %s joined along axis %d", j.out.Name, report.Matrix(), cli.Counted(len(files), "archive"), j.axis)
	return j.Report(report)
}

// axisOfVariables turns an axis of the array that went in into one of its variables,
// which lack the axis that they were split along.
func axisOfVariables(axis int, f *cli.StoredFile) (int, error) {
	switch split := f.Archive.Header().Layout.SplitAxis; {
	case split == 0 || axis < split:
		return axis, nil
	case axis == split:
		return 0, cli.Usagef("%s was split into variables along axis %d, and cannot be joined along it", f.Name, axis)
	}
	return axis - 1, nil
}

// blameDamaged returns the error of the first file that fails its checks, or else the one given.
func blameDamaged(files []*cli.StoredFile, otherwise error) error {
	for _, f := range files {
		if err := f.Archive.Verify(); err != nil {
			return cli.Placed(f.Name, err)
		}
	}
	return otherwise
}

// listNames names a few files, or the first and the last of many.
func listNames(names []string) string {
	const most = 4
	if len(names) > most {
		return names[0] + " to " + names[len(names)-1]
	}
	return strings.Join(names, ", ")
}
