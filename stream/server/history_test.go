package server

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/flight"

	"github.com/matsketch/matsketch/sketch"
)

func TestAResendIsToldFromNewRecords(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	checksums := make([]uint32, 100_000)
	for i := range checksums {
		checksums[i] = random.Uint32()
	}
	h := decodeHistory(nil, 0)
	for batch := range slices.Chunk(checksums, 77) {
		h.extend(batch, finestPrecision)
	}
	h.thin(finestPrecision)
	if len(h.marks) > 3000 {
		t.Errorf("%d marks are kept", len(h.marks))
	}
	h = decodeHistory(h.encode(), int64(len(checksums)))
	for range 200 {
		first := random.IntN(len(checksums))
		sent := append(slices.Clone(checksums[first:]), 1, 2, 3)
		if repeats, same := h.resendFrom(int64(first)).pass(sent); !same || repeats != len(sent)-3 {
			t.Fatalf("a true resend from %d gives %d, %v", first, repeats, same)
		}
		unchecked := min(first, len(checksums)-first) / 100
		sent[unchecked+random.IntN(len(sent)-3-unchecked)]++
		if _, same := h.resendFrom(int64(first)).pass(sent); same {
			t.Fatalf("a changed record after %d is passed by", first)
		}
	}
}

func TestRecordsWithoutMarksArePassedBy(t *testing.T) {
	h := decodeHistory(nil, 3)
	r := h.resendFrom(0)
	if repeats, same := r.pass([]uint32{1, 2, 3, 4}); repeats != 3 || !same || r.checked {
		t.Errorf("got %d repeats, same %v, checked %v", repeats, same, r.checked)
	}
	h.extend([]uint32{4}, 0)
	if _, same := h.resendFrom(0).pass([]uint32{1, 2, 3, 5}); same {
		t.Error("a record after them is not checked")
	}
}

// Other checksums would refuse the true resends to every saved sketch.
func TestChecksumsArePartOfTheFormat(t *testing.T) {
	m := sketch.NewMatrix(1, 2, []float64{1, 2})
	got := appendChecksums(nil, 5, []sketch.Update[float64]{
		&sketch.Rows[float64]{Vectors: m}, &sketch.Columns[float64]{Vectors: m, Index: []int{1}},
		&sketch.RankOne[float64]{U: m, Nu: []float64{3}}, &sketch.Entries[float64]{I: []int{1}, J: []int{2}, Value: []float64{3}},
	})
	if want := []uint32{0x98316397, 0x402c705, 0xd8e92992, 0x240c0a85}; !slices.Equal(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

func FuzzDecodeHistory(f *testing.F) {
	f.Add([]byte{0, 0, 0, 0, 0, 2, 1, 2, 3, 4}, uint16(2))
	f.Fuzz(func(t *testing.T, data []byte, held uint16) {
		h := decodeHistory(data, int64(held))
		if repeats, _ := h.resendFrom(0).pass(make([]uint32, int(held)+1)); repeats != int(held) {
			t.Errorf("%d of %d records are repeats", repeats, held)
		}
	})
}

func TestALongDescriptionComesInParts(t *testing.T) {
	producers := map[string]acknowledgement{}
	for p := range 25_000 {
		producers[fmt.Sprintf("%0200d", p)] = acknowledgement{Held: 1}
	}
	var got struct {
		Name      string
		More      bool
		Producers map[string]acknowledgement
	}
	err := sendDescription(func(result *flight.Result) error {
		got.Name, got.More = "", false
		err := json.Unmarshal(result.Body, &got)
		if len(result.Body) >= 4<<20 || got.Name != "x" || got.More != (len(got.Producers) < len(producers)) {
			t.Errorf("a result has %d bytes, the name %q and more = %v", len(result.Body), got.Name, got.More)
		}
		return err
	}, map[string]any{"name": "x"}, producers, false)
	if err != nil || len(got.Producers) != len(producers) {
		t.Errorf("got %d producers, and %v", len(got.Producers), err)
	}
}
