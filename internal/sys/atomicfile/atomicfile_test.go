package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func text(s string, err error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, writeErr := io.WriteString(w, s)
		return errors.Join(writeErr, err)
	}
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "x")
	target, err := Claim(path)
	if err != nil || target.Exists() {
		t.Fatal(err)
	}
	full := errors.New("disk full")
	if first, second := target.Replace(text("old", nil)), target.Replace(text("ne", full)); first != nil || !errors.Is(second, full) {
		t.Fatal(first, second)
	}
	target.Release()
	content, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(dir); string(content) != "old" || len(entries) != 1 {
		t.Errorf("the file holds %q, among %v", content, entries)
	}
}

func TestOneWriterAtATimeAlsoThroughALink(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "x"), filepath.Join(dir, "link")
	if err := os.Symlink("x", link); err != nil {
		t.Skip(err)
	}
	first, err := Claim(path)
	if _, second := Claim(link); err != nil || !errors.Is(second, ErrBusy) {
		t.Fatal(err, second)
	}
	first.Release()
	second, err := Claim(link)
	if err != nil {
		t.Fatal(err)
	}
	defer second.Release()
	err = second.Replace(text("new", nil))
	if content, _ := os.ReadFile(path); string(content) != "new" {
		t.Errorf("the link's file holds %q (%v)", content, err)
	}
}

func TestUnwritablePathsAreFoundAtOnce(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing", "x")} {
		if _, err := Claim(path); err == nil {
			t.Errorf("%s was claimed", path)
		}
	}
}
