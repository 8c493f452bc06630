package stream

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

// readRaw reads raw snapshots from a file and from a pipe, and returns how each ended.
func readRaw(t *testing.T, data []byte, kind RawType, width int) (ends []error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "x.raw")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, in := range []Input{{Name: path}, {Name: "pipe", Reader: bytes.NewReader(data)}} {
		r, err := Open(context.Background(), Options{Raw: kind, Width: width}, in)
		for b := new(batch); err == nil; b.release() {
			err = r.next(b)
		}
		if r != nil {
			r.Close()
		}
		ends = append(ends, err)
	}
	return ends
}

func TestFortranRecordsAreRefused(t *testing.T) {
	const width, snapshot = 50, 8 * 50
	layouts := map[string][]int{ // the lengths of the records; a negative one is continued
		"snapshots":        {snapshot, snapshot, snapshot},
		"whole array":      {7 * snapshot},
		"long array":       {300 * snapshot},
		"time and array":   {8 + snapshot, 8 + snapshot},
		"time, then array": {4, snapshot, 4, snapshot},
		"shape first":      {12, 300 * snapshot},
		"subrecords":       {-150, -150, 100, -150, -150, 100},
	}
	random := rand.NewChaCha8([32]byte{})
	for name, lengths := range layouts {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			for _, wide := range []bool{false, true} {
				if wide && lengths[0] < 0 {
					continue
				}
				var data bytes.Buffer
				for _, length := range lengths {
					var marker any = int32(length)
					if wide {
						marker = int64(length)
					}
					_ = binary.Write(&data, order, marker)
					_, _ = io.CopyN(&data, random, int64(max(length, -length)))
					_ = binary.Write(&data, order, marker)
				}
				if ends := readRaw(t, data.Bytes(), Float64, width); !errors.Is(ends[0], errRecords) || !errors.Is(ends[1], errRecords) {
					t.Errorf("%s, %v, wide %v: %v", name, order, wide, ends)
				}
			}
		}
	}
}

// Round numbers have the bytes of short lengths, and come again.
func TestRawNumbersAreNoRecords(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	fields := map[string]func(i, j int) float64{
		"zeros":    func(int, int) float64 { return 0 },
		"twos":     func(int, int) float64 { return 2 },
		"threes":   func(int, int) float64 { return 3 },
		"diagonal": func(i, j int) float64 { return float64(2 * max(0, 1-(i-j)*(i-j))) },
		"stencil":  func(i, j int) float64 { return map[int]float64{-1: -1, 0: 2, 1: -1}[i-j] },
		"counts":   func(i, j int) float64 { return float64(2 - min(i+j, random.IntN(3))) },
		"normal":   func(int, int) float64 { return random.NormFloat64() },
	}
	for name, field := range fields {
		for _, width := range []int{1, 8, 14, 16, 17, 514} {
			var single, double bytes.Buffer
			for k := range 40 * width {
				x := field(k/width, k%width)
				_ = binary.Write(&single, binary.NativeEndian, float32(x))
				_ = binary.Write(&double, binary.NativeEndian, x)
			}
			ends := append(readRaw(t, single.Bytes(), Float32, width), readRaw(t, double.Bytes(), Float64, width)...)
			if fmt.Sprint(ends) != "[EOF EOF EOF EOF]" {
				t.Errorf("%s, width %d: %v", name, width, ends)
			}
		}
	}
}
