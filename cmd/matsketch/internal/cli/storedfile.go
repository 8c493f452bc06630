package cli

import (
	"errors"
	"io"
	"os"

	"github.com/matsketch/matsketch/codec"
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
		f.file, err = os.Open(f.Name)
	} else if IsTerminal(os.Stdin) {
		return nil, Usagef("name a sketch or an archive")
	}
	if err == nil {
		err = f.readHeader()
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
	start, _ := src.Peek(8) // an error shows when it is read
	whole, size := src.File()
	if !codec.IsArchive(start) {
		f.Sketch, err = codec.NewSketchReader(src)
		if whole == nil || !errors.Is(err, codec.ErrNotSketch) {
			return err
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
		return errNotStored
	}
	f.Size = size
	return err
}

var errNotStored = errors.New("not a sketch file or an archive, or one whose first bytes are damaged; matsketch sketch and compress make them")

// Close closes the file, and removes the copy of one that came on a pipe.
func (f *StoredFile) Close() {
	_ = f.file.Close() // it and the copy were only read
	if f.spooled != nil {
		_, _ = f.spooled.Close(), os.Remove(f.spooled.Name())
	}
}
