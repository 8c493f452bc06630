package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// A StoredFile is an open sketch or archive whose header has been read.
type StoredFile struct {
	Name    string
	file    *os.File
	spooled *os.File // a copy of an archive that came on a pipe
	Size    int64    // of an archive

	Sketch  *codec.SketchReader
	Archive *codec.Archive
}

// OpenStored opens the one path among args, or standard input.
func OpenStored(args []string) (*StoredFile, error) {
	f := &StoredFile{Name: StandardInput, file: os.Stdin}
	var err error
	if len(args) > 0 && args[0] != "-" {
		f.Name = args[0]
		f.file, err = atomicfile.Open(f.Name)
	} else if IsTerminal(os.Stdin) {
		return nil, Usagef("name a sketch or an archive")
	}
	if err == nil {
		err = f.readHeader()
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("it is compressed with gzip or zstd, and cut short; use another copy")
		}
		if err != nil {
			f.Close()
		}
	}
	if err != nil {
		return nil, Placed(f.Name, err)
	}
	return f, nil
}

func (f *StoredFile) readHeader() error {
	src, err := source.New(f.file, nil).Decompressed()
	if err != nil {
		return err
	}
	peeked, err := src.Peek(magicBytes) // any other error shows when it is read
	start := string(peeked)
	if errors.Is(err, io.EOF) && (strings.HasPrefix(sketchMagic, start) || strings.HasPrefix(archiveMagic, start)) {
		return fmt.Errorf("it is empty or cut short, with only %s; use another copy", Counted(len(start), "byte"))
	}
	whole, size := src.File()
	if !codec.IsArchive(peeked) {
		f.Sketch, err = codec.NewSketchReader(src)
		if !errors.Is(err, codec.ErrNotSketch) {
			return err
		}
		if whole == nil {
			return notStored(start)
		}
	}
	if whole == nil { // an archive is read from its end
		f.spooled, err = os.CreateTemp("", "matsketch-*")
		if err != nil {
			return err
		}
		size, err = io.Copy(f.spooled, src)
		if err != nil {
			return err
		}
		whole = f.spooled
	}
	f.Archive, err = codec.OpenArchive(whole, size)
	if errors.Is(err, codec.ErrNotArchive) {
		return notStored(start)
	}
	if err == nil && f.Archive.Header().Rows() == 0 {
		err = f.Archive.Flaw() // if there is one, it has cost every row
	}
	f.Size = size
	return err
}

// How the two kinds of file start.
const (
	sketchMagic  = "\x89SKETCH\n"
	archiveMagic = "\x89MSKARC\n"
	magicBytes   = len(sketchMagic)
)

// dataFormats are often given in place of a sketch or an archive.
var dataFormats = []struct{ magic, name string }{
	{"\x93NUMPY", "a .npy array"},
	{"PK\x03\x04", "an .npz or zip file"},
	{"ARROW1", "an Arrow file"},
	{"\xff\xff\xff\xff", "an Arrow stream"},
	{"PAR1", "a Parquet file"},
}

// notStored says what a file with some first bytes is instead.
func notStored(start string) error {
	for _, format := range dataFormats {
		if strings.HasPrefix(start, format.magic) {
			return fmt.Errorf("it is %s, not a sketch file or an archive; matsketch sketch and compress make them", format.name)
		}
	}
	return errNotStored
}

var errNotStored = errors.New("not a sketch file or an archive, or one whose first bytes are damaged; matsketch sketch and compress make them")

// Close closes the file, and removes the copy of one that came on a pipe.
func (f *StoredFile) Close() {
	_ = f.file.Close() // it and the copy were only read
	if f.spooled != nil {
		_, _ = f.spooled.Close(), os.Remove(f.spooled.Name())
	}
}
