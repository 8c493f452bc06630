package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/format/count"
	"github.com/matsketch/matsketch/internal/format/natural"
	"github.com/matsketch/matsketch/stream"
)

// bookkeeping names the files that Spark, Dask and Windows put beside data.
var bookkeeping = []string{"_SUCCESS", "_metadata", "_common_metadata", "Thumbs.db", "desktop.ini"}

// listInputs puts the files of each directory in its place, and tells in what order they are read.
func (r *run) listInputs(given []stream.Input) (inputs []stream.Input, err error) {
	var paths []string
	hasDirectory := false
	for _, in := range given {
		if in.Reader != nil {
			inputs = append(inputs, in)
			continue
		}
		paths = append(paths, in.Name)
		if info, err := os.Stat(in.Name); err != nil || !info.IsDir() { // checkInputs reports the error
			inputs = append(inputs, in)
			continue
		}
		files, err := r.listDirectory(in.Name)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, files...)
		hasDirectory = true
	}
	if i := natural.Misplaced(paths); i >= 0 {
		r.warnf("%s comes before %s, and they are read in that order; for the order of their numbers, name their directory or list them in order", paths[i], paths[i+1])
	}
	switch {
	case len(inputs) > 1:
		r.infof("reading %s, from %s to %s", count.Of(len(inputs), "file"), inputs[0].Name, inputs[len(inputs)-1].Name)
	case hasDirectory:
		r.infof("reading 1 file, %s", inputs[0].Name)
	}
	return inputs, nil
}

// listDirectory returns a directory's files in natural order. It passes over the output and
// hidden files, among which are the output's lock and its partial copy, and warns of all else it leaves.
func (r *run) listDirectory(dir string) (files []stream.Input, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, named(dir, err)
	}
	var names, passed []string
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	natural.Sort(names)
	subdirectory := ""
	for _, name := range names {
		path := entryPath(dir, name)
		switch info, err := os.Stat(path); {
		case err != nil:
			return nil, named(path, err)
		case r.out.replaces(info):
		case info.IsDir():
			subdirectory = path
			passed = append(passed, name+string(filepath.Separator))
		case !info.Mode().IsRegular() || strings.HasSuffix(name, "~") || slices.Contains(bookkeeping, name):
			passed = append(passed, name)
		default:
			files = append(files, stream.Input{Name: path})
		}
	}
	switch {
	case len(files) == 0 && subdirectory != "":
		return nil, fmt.Errorf("%s: it has no files, only directories such as %s, which are not entered; name those, or the files in them", dir, subdirectory)
	case len(files) == 0:
		return nil, fmt.Errorf("%s: the directory has no files to read", dir)
	case len(passed) > 0:
		const most = 5 // keeps the warning to a line or two
		if len(passed) > most {
			passed = append(passed[:most], fmt.Sprintf("and %d more", len(passed)-most))
		}
		r.warnf("%s: passed over, as not files of data: %s", dir, strings.Join(passed, ", "))
	}
	return files, nil
}

// entryPath does not clean the path, since link/.. is not where the link is.
func entryPath(dir, name string) string {
	if os.IsPathSeparator(dir[len(dir)-1]) {
		return dir + name
	}
	return dir + string(filepath.Separator) + name
}
