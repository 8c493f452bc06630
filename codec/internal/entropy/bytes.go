package entropy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// zstdWindow trades the reach of a match against the memory of both ends.
const zstdWindow = 1 << 20

var encoder = sync.OnceValue(func() *zstd.Encoder {
	e, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false), zstd.WithWindowSize(zstdWindow)) // the options are valid
	return e
})

// Pack compresses items of a size. Each byte is xored with the one a distance
// before it, such as in the row above, and the items' first bytes are put
// together, then their second bytes, and so on.
func Pack(data []byte, size, distance int) []byte {
	if len(data) == 0 {
		return nil
	}
	planes, count := make([]byte, len(data)), len(data)/size
	for p := range size {
		for i := range count {
			at := i*size + p
			planes[p*count+i] = data[at]
			if distance > 0 && at >= distance {
				planes[p*count+i] ^= data[at-distance]
			}
		}
	}
	return encoder().EncodeAll(planes, binary.AppendUvarint(nil, uint64(len(data))))
}

// Unpack undoes Pack, if that gives no more bytes than a limit. An error means damage, never a lack of memory.
func Unpack(packed []byte, size, distance, limit int) ([]byte, error) {
	if len(packed) == 0 {
		return nil, nil
	}
	length, n := binary.Uvarint(packed)
	if n <= 0 || length > uint64(limit) || length%uint64(size) != 0 {
		return nil, errors.New("packed bytes have an impossible length")
	}
	decoder, err := source.NewZstd(bytes.NewReader(packed[n:]))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	planes, err := readGrowing(decoder, int(length))
	if err != nil {
		return nil, errors.New("packed bytes do not decompress")
	}
	data, count := memory.Make[byte](len(planes)), len(planes)/size
	for p := range size {
		for i, b := range planes[p*count : (p+1)*count] {
			data[i*size+p] = b
		}
	}
	for at := distance; at < len(data) && distance > 0; at++ {
		data[at] ^= data[at-distance]
	}
	return data, nil
}

// readGrowing reads n bytes. It allocates only as they come, in case n is a lie.
func readGrowing(r io.Reader, n int) (data []byte, err error) {
	const growth = 4
	for len(data) < n && err == nil {
		longer := memory.Make[byte](min(n, max(zstdWindow, growth*len(data))))
		_, err = io.ReadFull(r, longer[copy(longer, data):])
		data = longer
	}
	return data, err
}
