package stream

import (
	"archive/zip"
	"fmt"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/format/npy"
)

// newNPZ reads a sparse matrix, or else one array: the one that is named, or the only one,
// or the only one with two dimensions or more.
func (r *Reader) newNPZ(archive *zip.Reader) (decoder, error) {
	arrays := npy.NewArchive(archive)
	if prefix, ok := r.sparsePrefix(arrays); ok {
		return r.newSparse(arrays, prefix)
	}
	members, names := map[string]*zip.File{}, []string(nil)
	for _, f := range archive.File {
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			members[name], names = f, append(names, name)
		}
	}
	chosen := r.options.Columns
	if chosen == nil && len(names) > 1 {
		chosen = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isMatrix(members[name]) })
		if len(chosen) == 1 {
			r.warn("arrays left out: %s", quoted(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == chosen[0] })))
		}
	} else if chosen == nil {
		chosen = names
	}
	if len(chosen) != 1 || members[chosen[0]] == nil {
		return nil, fmt.Errorf("%w: the archive holds the arrays %s", ErrWhichColumn, quoted(names))
	}
	if err := r.enterMember(members[chosen[0]]); err != nil {
		return nil, err
	}
	return r.newNPY()
}

func isMatrix(f *zip.File) bool {
	member, err := f.Open()
	if err != nil {
		return false
	}
	defer member.Close()
	h, err := npy.ReadHeader(member)
	return err == nil && len(h.Shape) >= 2
}
