package stream

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/sys/source"
)

func (r *Reader) isNPZ() bool { return r.src.HasPrefix(npy.ArchiveMagic) }

// newNPZ reads one array of an archive: the one that is named, or the only one,
// or the only one with two dimensions or more.
func (r *Reader) newNPZ() (decoder, error) {
	archive, err := r.openArchive()
	if err != nil {
		return nil, err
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
	switch {
	case len(names) == 0:
		return nil, errors.New("it is a zip archive with no .npy inside; if it is a spreadsheet, save it as CSV")
	case len(chosen) != 1 || members[chosen[0]] == nil:
		return nil, fmt.Errorf("%w: the archive holds the arrays %s", ErrWhichColumn, quoted(names))
	}
	member, err := members[chosen[0]].Open()
	if err != nil {
		return nil, damagedArchive(err)
	}
	// What follows the array is then the end of the member, where its checksum is verified.
	r.src = source.New(archiveMember{member}, &r.control)
	return r.newNPY()
}

// openArchive reads a file in place, and a pipe into memory, since the index of a
// zip archive comes last.
func (r *Reader) openArchive() (*zip.Reader, error) {
	file, size := r.src.File()
	if file == nil {
		var held source.Buffer // not r.whole, which an array in Fortran order is read into
		data, err := r.src.Take(&held, r.limits.Batch+1)
		if err == nil {
			held.Release()
			return nil, fmt.Errorf("%w: an .npz on a pipe is held whole, so name the file instead", ErrTooLarge)
		} else if !errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, err
		}
		file, size = bytes.NewReader(data), int64(len(data))
	}
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, damagedArchive(err)
	}
	return archive, nil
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

func damagedArchive(err error) error {
	return fmt.Errorf("the archive is cut short or damaged (%s)", err.Error())
}

type archiveMember struct{ io.Reader }

func (m archiveMember) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damagedArchive(err)
	}
	return n, err
}
