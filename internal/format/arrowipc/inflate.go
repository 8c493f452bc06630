package arrowipc

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// The members of CompressionType in Arrow's Message.fbs, and one for none.
const (
	uncompressed = -1
	lz4Frame     = 0
	zstandard    = 1
)

// An inflater decompresses the buffers of a batch that are asked for.
type inflater struct {
	codec         int
	limit, budget int
	done          map[int][]byte
	outputs       []*source.Buffer
	*codecs
}

// codecs are a Reader's decoders, which all its batches share.
type codecs struct {
	lz4  *lz4.Reader
	zstd *zstd.Decoder
	src  *source.Reader
}

// codecOf returns how the batch of a message is compressed.
func codecOf(message, batch table) int {
	if compression := batch.table(batchCompression); compression.at != 0 {
		return int(uint8(compression.scalar(compressionCodec, 1, lz4Frame)))
	}
	for pair := range message.tables(messageMetadata) { // as Arrow 0.17 said it
		if string(pair.text(pairKey)) == "ARROW:experimental_compression" {
			if codec, ok := map[string]int{"lz4": lz4Frame, "lz4_frame": lz4Frame, "zstd": zstandard}[strings.ToLower(string(pair.text(pairValue)))]; ok {
				return codec
			}
			return zstandard + 1
		}
	}
	return uncompressed
}

func (z *inflater) reset(codec, limit int) error {
	z.codec = codec
	z.limit = limit
	z.budget = limit
	if codec == uncompressed {
		return nil
	} else if codec > zstandard {
		return errors.New("the batch is compressed with neither LZ4 nor ZSTD")
	}
	if z.done == nil {
		z.done = map[int][]byte{}
	}
	clear(z.done)
	return nil
}

// inflate returns the content of the buffer of a given number.
func (z *inflater) inflate(number int, stored []byte) ([]byte, error) {
	if z.codec == uncompressed || len(stored) == 0 {
		return stored, nil
	}
	if data, ok := z.done[number]; ok {
		return data, nil
	}
	if len(stored) < 8 {
		return nil, damaged("a compressed buffer has no length")
	}
	size := int(binary.LittleEndian.Uint64(stored))
	switch {
	case size == -1: // it would not have shrunk
		return stored[8:], nil
	case size < 0:
		return nil, damaged("a compressed buffer has a negative length")
	case size > z.budget:
		return nil, tooLarge(max(size, size+z.limit-z.budget), z.limit)
	}
	z.budget -= size
	if len(z.done) == len(z.outputs) {
		z.outputs = append(z.outputs, new(source.Buffer))
	}
	data, err := z.decode(z.outputs[len(z.done)], bytes.NewReader(stored[8:]), size)
	if err != nil {
		return nil, damaged("a compressed buffer does not decompress: %v", err)
	}
	z.done[number] = data
	return data, nil
}

// decode reads through a source.Reader, which does not take the size on trust.
func (z *inflater) decode(out *source.Buffer, stored io.Reader, size int) ([]byte, error) {
	var decoder io.Reader
	var err error
	if z.codec == lz4Frame {
		if z.lz4 == nil {
			z.lz4 = lz4.NewReader(nil)
		}
		z.lz4.Reset(stored)
		decoder = z.lz4
	} else {
		if z.zstd == nil {
			z.zstd, err = source.NewZstd(nil)
		}
		if err == nil {
			decoder, err = z.zstd, z.zstd.Reset(stored)
		}
	}
	if err != nil {
		return nil, err
	}
	if z.src == nil {
		z.src = source.New(nil, nil)
	}
	z.src.Restart(decoder)
	data, err := z.src.Take(out, size)
	if err != nil || size == 0 {
		return data, err
	}
	if _, err := z.src.Peek(1); !errors.Is(err, io.EOF) { // this verifies a checksum
		return nil, cmp.Or(err, errors.New("it is longer than it claims"))
	}
	return data, nil
}
