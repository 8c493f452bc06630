package codec

import (
	"errors"
	"slices"
	"testing"
)

// These tests move whole segments, which must never pass for other rows than their own.

// segmentOffsets returns where the first three segments start.
func segmentOffsets(file []byte) []int64 {
	places := must(open(file)).places
	return []int64{int64(places[0].gap), placedSize(places[:1]), placedSize(places[:2])}
}

func TestExchangedSegmentsAreLost(t *testing.T) {
	_, file := segmented()
	at := segmentOffsets(file)
	a := must(open(slices.Concat(file[:at[0]], file[at[1]:at[2]], file[at[0]:at[1]], file[at[2]:])))
	rows := a.Header().Segments[0].Rows
	_, err := expand(t, a, ReadOptions{To: rows})
	if lost, ok := errors.AsType[*SegmentError](err); !ok || lost.First != 0 || lost.Rows != rows {
		t.Errorf("reading the first %d rows gives %v", rows, err)
	}
}

func TestAMissingSegmentIsNoticedWithoutTheIndex(t *testing.T) {
	_, file := segmented()
	at := segmentOffsets(file)
	a := must(open(slices.Concat(file[:at[0]], file[at[1]:at[2]])))
	if err := a.Flaw(); !errors.Is(err, ErrDamaged) || a.Header().Rows() > 0 {
		t.Errorf("an archive that starts with its second segment gives %d rows, and %v", a.Header().Rows(), err)
	}
}
