package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAFileIsReplacedWhileItIsRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	if err := errors.Join(Write(path, text("old", nil)), Write(path+".next", text("new", nil))); err != nil {
		t.Fatal(err)
	}
	reader, err := openShared(path)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	err = renameShared(path+".next", path)
	before, _ := io.ReadAll(reader)
	if after, _ := os.ReadFile(path); err != nil || string(before) != "old" || string(after) != "new" {
		t.Errorf("the reader has %q and the path %q (%v)", before, after, err)
	}
}

func TestARefusedRenameIsTriedAgain(t *testing.T) {
	answers := []error{os.ErrPermission, os.ErrPermission, nil}
	err := retry(func() (err error) {
		err, answers = answers[0], answers[1:]
		return err
	})
	if err != nil || len(answers) > 0 {
		t.Errorf("got %v, with %d answers left", err, len(answers))
	}
}
