package main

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
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/atomicfile"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/server"
)

// A directory is a server's storage. Its files are ordinary sketches, and it keeps other writers from them.
type directory struct {
	path   string
	lock   *atomicfile.Target
	mutex  sync.Mutex
	claims map[string]*claim
}

// A claim is a file, and the notes that it came with.
type claim struct {
	*atomicfile.Target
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
	return &directory{path: path, lock: lock, claims: map[string]*claim{}}, nil
}

func (d *directory) close() {
	for _, c := range d.claims {
		c.Release()
	}
	d.lock.Release()
}

func (d *directory) file(name string) string { return filepath.Join(d.path, name+".sketch") }

func (d *directory) claim(name string) (*claim, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.claims[name] == nil {
		target, err := atomicfile.Claim(d.file(name))
		if err != nil {
			return nil, err
		}
		d.claims[name] = &claim{Target: target}
	}
	return d.claims[name], nil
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
	c, err := d.claim(name)
	if err != nil {
		return s, err
	}
	f, err := openSketch([]string{d.file(name)})
	if err != nil {
		return s, err
	}
	defer f.Close()
	h := f.Sketch.Header()
	if c.notes, s.Producers, s.SnapshotShape = h.Notes, h.Notes.Producers, h.Notes.SnapshotShape; h.Complex {
		s.Complex, err = codec.ReadSketch[complex128](f.Sketch)
	} else {
		s.Real, err = codec.ReadSketch[float64](f.Sketch)
	}
	return s, err
}

func (d *directory) Save(name string, s server.Saved) error {
	c, err := d.claim(name)
	if err != nil {
		return err
	}
	c.notes.Producers, c.notes.SnapshotShape, c.notes.End = s.Producers, s.SnapshotShape, pick(s.Open, string(stream.EndInterrupted), string(stream.EndMarker))
	return c.Replace(func(w io.Writer) error {
		if s.Complex != nil {
			return codec.WriteSketch(w, s.Complex, c.notes)
		}
		return codec.WriteSketch(w, s.Real, c.notes)
	})
}

func (d *directory) Remove(name string) error {
	if err := os.Remove(d.file(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if c := d.claims[name]; c != nil {
		c.Release()
		delete(d.claims, name)
	}
	return nil
}
