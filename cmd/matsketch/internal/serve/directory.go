package serve

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/stored"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
	"github.com/matsketch/matsketch/stream/server"
)

// A directory is a server's storage. Its files are ordinary sketches, and it keeps other writers from them.
type directory struct {
	path  string
	lock  *atomicfile.Target
	mutex sync.Mutex
	files map[string]*sketchFile
}

// A sketchFile is a locked file, and the notes that it came with.
type sketchFile struct {
	*ingest.File
	notes codec.Notes
}

func openDirectory(path string) (*directory, error) {
	if err := os.MkdirAll(path, 0o750); err != nil {
		return nil, cli.Placed(path, err)
	}
	lock, err := atomicfile.Claim(filepath.Join(path, "server"))
	if err != nil {
		return nil, fmt.Errorf("cannot serve %s: %w; choose another --dir", path, err)
	}
	return &directory{path: path, lock: lock, files: map[string]*sketchFile{}}, nil
}

func (d *directory) close() {
	for _, file := range d.files {
		file.Unlock()
	}
	d.lock.Release()
}

func (d *directory) pathOf(name string) string { return filepath.Join(d.path, name+".sketch") }

// locked returns the file of a sketch, which it locks the first time.
func (d *directory) locked(name string) (*sketchFile, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.files[name] == nil {
		file, err := ingest.Lock(d.pathOf(name))
		if err != nil {
			return nil, err
		}
		d.files[name] = &sketchFile{File: file}
	}
	return d.files[name], nil
}

func (d *directory) Names() (names []string, err error) {
	files, err := os.ReadDir(d.path)
	for _, f := range files {
		if name, ok := strings.CutSuffix(f.Name(), ".sketch"); ok {
			names = append(names, name)
		}
	}
	return names, err
}

func (d *directory) Load(name string) (s server.Saved, err error) {
	file, err := d.locked(name)
	if err != nil {
		return s, err
	}
	f, err := stored.OpenSketch([]string{d.pathOf(name)})
	if err != nil {
		return s, err
	}
	defer f.Close()
	h := f.Sketch.Header()
	file.notes = h.Notes
	s.Producers = h.Notes.Producers
	s.Checksums = h.Notes.ProducerChecksums
	s.SnapshotShape = h.Notes.SnapshotShape
	if h.Complex {
		s.Complex, err = codec.ReadSketch[complex128](f.Sketch)
	} else {
		s.Real, err = codec.ReadSketch[float64](f.Sketch)
	}
	return s, err
}

func (d *directory) Save(name string, s server.Saved) error {
	file, err := d.locked(name)
	if err != nil {
		return err
	}
	file.notes.Producers = s.Producers
	file.notes.ProducerChecksums = s.Checksums
	file.notes.SnapshotShape = s.SnapshotShape
	file.notes.End = string(stream.EndMarker)
	if s.Open {
		file.notes.End = string(stream.EndInterrupted)
	}
	return file.Replace(func(w io.Writer) error {
		if s.Complex != nil {
			return codec.WriteSketch(w, s.Complex, file.notes)
		}
		return codec.WriteSketch(w, s.Real, file.notes)
	})
}

func (d *directory) Remove(name string) error {
	if err := os.Remove(d.pathOf(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if file := d.files[name]; file != nil {
		file.Unlock()
		delete(d.files, name)
	}
	return nil
}
