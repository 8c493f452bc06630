package codec

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

// A memoryFile is a CheckpointFile on a disk that can fill up.
type memoryFile struct {
	data          []byte
	written, room int
}

var errFull = errors.New("the disk is full")

func (f *memoryFile) ReadAt(p []byte, at int64) (int, error) {
	return bytes.NewReader(f.data).ReadAt(p, at)
}
func (f *memoryFile) Seek(int64, int) (int64, error) { return int64(len(f.data)), nil }
func (f *memoryFile) Sync() error                    { return nil }

func (f *memoryFile) Truncate(size int64) error {
	f.data = f.data[:size]
	return nil
}

// WriteAt panics unless it is at the end, since all before that may be in use.
func (f *memoryFile) WriteAt(p []byte, at int64) (int, error) {
	if at != int64(len(f.data)) {
		panic(io.ErrShortWrite)
	}
	if f.room > 0 && len(f.data)+len(p) > f.room {
		f.data = append(f.data, p[:f.room-len(f.data)]...)
		return 0, errFull
	}
	f.data, f.written = append(f.data, p...), f.written+len(p)
	return len(p), nil
}

// resumedRun returns 100 rows, a file of the first 90 and a writer that goes on from it.
func resumedRun() (array, *memoryFile, *ArchiveWriter) {
	x := randomArray(reference.Rand(1), "float32", 100, 8)
	file := archiveOf(ArchiveOptions{Abs: 1e-3}, x.along(0, 0, 90).snapshots(0))
	return x, &memoryFile{data: file}, must(ResumeArchive(must(open(file)), ArchiveOptions{}))
}

func checkpointOf(w *ArchiveWriter) []byte {
	var file bytes.Buffer
	must(w.Checkpoint(&file, Notes{}))
	return file.Bytes()
}

func TestACheckpointCanStopAtAnyByte(t *testing.T) {
	x, file, w := resumedRun()
	defer w.Close()
	closed := len(file.data)
	for row := 90; row < 93; row++ {
		before := len(file.data)
		must(0, w.Append(x.along(0, row, row+1).snapshots(row)))
		if file.written = 0; !must(w.AppendCheckpoint(file, Notes{})) || file.written > closed/2 {
			t.Fatalf("a checkpoint wrote %d bytes, after %d of closed segments", file.written, closed)
		}
		if !whole(t, file.data).same(whole(t, checkpointOf(w))) {
			t.Fatal("an appended checkpoint holds other values than a whole one")
		}
		for size := before; size < len(file.data); size++ {
			killed := &memoryFile{data: slices.Clone(file.data[:size])}
			if a := must(open(killed.data)); a.Verify() != nil || a.Header().Rows() != row {
				t.Fatalf("a kill at byte %d leaves %d rows of %d, and %v", size, a.Header().Rows(), row, a.Verify())
			}
			// A reader can take the size just before a resumed run cuts the rest off, and begins again.
			if a := must(OpenArchive(killed, int64(len(file.data)+7))); a.Verify() != nil || a.Header().Rows() != row {
				t.Fatalf("a file that shrinks to %d bytes gives %d rows of %d, and %v", size, a.Header().Rows(), row, a.Verify())
			}
			if size%16 == 0 && (!must(w.AppendCheckpoint(killed, Notes{})) || !bytes.Equal(killed.data, file.data)) {
				t.Fatalf("a kill at byte %d shows in the next checkpoint", size)
			}
		}
	}
}

// Damage to a checkpoint must not pass for a kill, after which resuming would cut it off.
func TestDamageToACheckpointIsNoticed(t *testing.T) {
	x, file, w := resumedRun()
	defer w.Close()
	before := len(file.data)
	must(w.AppendCheckpoint(file, must(Notes{}, w.Append(x.along(0, 90, 92).snapshots(90)))))
	for at := before; at < len(file.data); at++ {
		changed := slices.Clone(file.data)
		changed[at] ^= 0x10
		if a := must(open(changed)); a.Verify() == nil || a.Header().Rows() < 90 {
			t.Fatalf("byte %d: %d rows, and %v", at, a.Header().Rows(), a.Verify())
		}
	}
}

func TestAFullDiskLeavesTheLastCheckpoint(t *testing.T) {
	x, file, w := resumedRun()
	defer w.Close()
	before := slices.Clone(file.data)
	file.room = len(before) + 30
	_, err := w.AppendCheckpoint(file, must(Notes{}, w.Append(x.along(0, 90, 92).snapshots(90))))
	if !errors.Is(err, errFull) || !bytes.Equal(file.data, before) {
		t.Errorf("%d bytes are left of %d, with %v", len(file.data), len(before), err)
	}
}

func TestOutdatedCheckpointsDoNotPileUp(t *testing.T) {
	x, file, w := resumedRun()
	defer w.Close()
	must(0, w.Append(x.along(0, 90, 100).snapshots(90)))
	fresh := len(checkpointOf(w))
	for must(w.AppendCheckpoint(file, Notes{})) {
		if len(file.data) > (1+maxStaleRatio)*fresh {
			t.Fatalf("the file has %d bytes, where %d would do", len(file.data), fresh)
		}
	}
	other := &memoryFile{data: archiveOf(ArchiveOptions{Abs: 1e-3}, x.along(0, 1, 91).snapshots(0))}
	if must(w.AppendCheckpoint(other, Notes{})) || other.written > 0 {
		t.Error("a checkpoint was added to the archive of other data")
	}
}

func TestProvisionalRowsAreTakenBack(t *testing.T) {
	x, file, w := resumedRun()
	rest := x.along(0, 90, 100).snapshots(90)
	want := finished(must(ResumeArchive(must(open(file.data)), ArchiveOptions{})), rest)
	w.BeginProvisional()
	must(w.AppendCheckpoint(file, must(Notes{}, w.Append(x.along(0, 0, 2).snapshots(0)))))
	w.Close()
	a := must(open(file.data))
	w = must(ResumeArchive(a, ArchiveOptions{}))
	w.TakeBack()
	if a.Header().Notes.Provisional != 2 || !bytes.Equal(finished(w, rest), want) {
		t.Errorf("%d provisional rows left a trace", a.Header().Notes.Provisional)
	}
}

func TestJoinedFilesAreNoticed(t *testing.T) {
	_, file := segmented()
	if a := must(open(slices.Concat(file, file))); !errors.Is(a.Flaw(), ErrDamaged) || a.Header().Rows() != 60 {
		t.Errorf("%d rows, and %v", a.Header().Rows(), a.Flaw())
	}
}
