package codec

import (
	"errors"
	"math/bits"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// The codings of a page of float64.
const (
	plain     = 0 // little-endian
	zstandard = 1 // the same, as one zstd frame
)

// The constructors fail only on invalid options.
var (
	zstdEncoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
		return e
	})
	zstdDecoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
		return d
	})
)

// A page goes through zstd if one value in sparsePage is zero. Trying more pages
// would cost time, and save few bytes.
const sparsePage = 8

// encodePage returns a page's bytes, in the page's or in *scratch's memory.
// Sums of random multiples do not compress, so only a page with many
// zeros goes through zstd: the last of a component, or one under a land mask.
func encodePage(page []float64, scratch *[]byte) (coding byte, data []byte) {
	const stride = 37 // coprime to the layout, so the sample meets every lane and column
	zeros := 0
	for i := 0; i < len(page); i += stride {
		if page[i] == 0 {
			zeros++
		}
	}
	if numeric.Float64.BigEndian {
		page = swapped(slices.Clone(page))
	}
	data = memory.View[byte](page)
	if sparsePage*stride*zeros >= len(page) {
		*scratch = zstdEncoder().EncodeAll(data, (*scratch)[:0])
		if len(*scratch) < len(data) {
			return zstandard, *scratch
		}
	}
	return plain, data
}

func decodePage(page []float64, coding byte, data []byte) (err error) {
	out := memory.View[byte](page)
	switch coding {
	case plain:
		copy(out, data)
	case zstandard:
		data, err = zstdDecoder().DecodeAll(data, out[:0])
	default:
		return errors.New("a page has an unknown coding")
	}
	if err != nil || len(data) != len(out) {
		return errors.New("a page has the wrong size")
	}
	if numeric.Float64.BigEndian {
		swapped(page)
	}
	return nil
}

// swapped reverses the bytes of each value in place.
func swapped(page []float64) []float64 {
	words := memory.View[uint64](page)
	for i, word := range words {
		words[i] = bits.ReverseBytes64(word)
	}
	return page
}
