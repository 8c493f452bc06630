package codec

import (
	"errors"
	"slices"
	"testing"
)

// Each segment starts its checksums anew, so they hold wherever it lies. These tests
// move whole segments, which must never pass for other rows than their own.

func TestExchangedSegmentsAreLost(t *testing.T) {
	_, file := segmented(t)
	at := must(open(file)).offsets
	a := must(open(slices.Concat(file[:at[0]], file[at[1]:at[2]], file[at[0]:at[1]], file[at[2]:])))
	rows := a.Header().Segments[0].Rows
	_, err := expand(t, a, ReadOptions{To: rows})
	if lost, ok := errors.AsType[*SegmentError](err); !ok || lost.First != 0 || lost.Rows != rows {
		t.Errorf("reading the first %d rows gives %v", rows, err)
	}
}

func TestAMissingSegmentIsNoticedWithoutTheIndex(t *testing.T) {
	_, file := segmented(t)
	at := must(open(file)).offsets
	_, err := open(slices.Concat(file[:at[0]], file[at[1]:at[2]]))
	if !errors.Is(err, ErrDamaged) {
		t.Errorf("an archive that starts with its second segment gives %v", err)
	}
}
