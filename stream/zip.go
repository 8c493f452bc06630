package stream

import (
	"archive/zip"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/sys/source"
)

const (
	emptyZipMagic = "PK\x05\x06"
	zipEncrypted  = 1  // a bit of the flags
	zipBzip2      = 12 // a method
	// maxZips lets an .npz be zipped, and stops an archive that holds itself.
	maxZips = 2
)

func (r *Reader) isZip() bool {
	return r.src.HasPrefix(npy.ArchiveMagic) || r.src.HasPrefix(emptyZipMagic)
}

// openZip reads an .npz, or else steps into the only file of an archive.
func (r *Reader) openZip() (decoder, error) {
	r.zips++
	if r.zips > maxZips {
		return nil, errors.New("it is zip archives within each other; unzip it")
	}
	archive, err := r.openArchive()
	if err != nil {
		return nil, err
	}
	archive.File = slices.DeleteFunc(archive.File, isZipClutter)
	var names []string
	for _, f := range archive.File {
		if f.Flags&zipEncrypted != 0 {
			return nil, errors.New("the zip archive is encrypted; unzip it")
		}
		names = append(names, f.Name)
	}
	switch {
	case slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, ".npy") }):
		return r.newNPZ(archive)
	case len(names) == 0:
		return nil, errors.New("it is a zip archive with no file inside")
	case slices.Contains(names, "[Content_Types].xml") || slices.Contains(names, "content.xml"):
		return nil, errors.New("it is a spreadsheet or another office document; save it as CSV")
	case slices.ContainsFunc(names, func(name string) bool { return path.Base(name) == "data.pkl" }):
		return nil, errors.New("it is a file of torch.save; save the tensor with numpy.save")
	case len(names) > 1:
		return nil, fmt.Errorf("it is a zip archive of %d files (%s); unzip it, or pipe one in with unzip -p", len(names), quoted(names))
	}
	if err := r.enterMember(archive.File[0]); err != nil {
		return nil, err
	}
	r.src, err = r.src.Decompressed()
	if err != nil {
		return nil, source.Unexpected(err)
	}
	_, err = r.src.Peek(1)
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("the file %q in the zip archive is empty", names[0])
	}
	return nil, err
}

// isZipClutter tells a directory, or what macOS adds to an archive, from a file of the user's.
func isZipClutter(f *zip.File) bool {
	return strings.HasSuffix(f.Name, "/") || strings.HasPrefix(f.Name, "__MACOSX/") || path.Base(f.Name) == ".DS_Store"
}

func (r *Reader) openArchive() (*zip.Reader, error) {
	file, err := r.src.Seekable()
	if err != nil {
		return nil, err
	}
	r.releases = append(r.releases, func() { _ = file.Close() }) // it was only read
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, damagedArchive(err)
	}
	archive.RegisterDecompressor(zipBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor())
	return archive, nil
}

// enterMember makes a file of an archive the source. Its checksum is verified at its end.
func (r *Reader) enterMember(f *zip.File) error {
	member, err := f.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return fmt.Errorf("the zip archive is compressed with method %d, and only deflate, bzip2 and zstd are read; unzip it", f.Method)
	} else if err != nil {
		return damagedArchive(err)
	}
	r.src = source.New(archiveMember{member}, &r.control)
	return nil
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
