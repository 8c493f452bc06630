package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// The members of CompressionCodec in parquet.thrift.
const (
	uncompressed = iota
	snappyCodec
	gzipCodec
	lzoCodec
	brotliCodec
	hadoopLZ4Codec
	zstdCodec
	rawLZ4Codec
)

// maxBlockRatio is more than Snappy or LZ4 can reach.
const maxBlockRatio = 256

var errPageSize = errors.New("it has another size than it claims")

// A decompressor keeps its memory from page to page.
type decompressor struct {
	stored []byte
	zstd   *zstd.Decoder
}

// decompress appends size bytes to dst. It takes no more memory than src can fill.
func (d *decompressor) decompress(dst, src []byte, codec, size int) (_ []byte, err error) {
	var content io.Reader = bytes.NewReader(src)
	if size == 0 {
		return dst, nil
	}
	switch codec {
	case uncompressed:
	case snappyCodec, rawLZ4Codec, hadoopLZ4Codec:
		if size > maxBlockRatio*len(src) {
			return nil, errPageSize
		}
		dst = grow(dst, size)[:len(dst)+size]
		return dst, decompressBlock(dst[len(dst)-size:], src, codec)
	case gzipCodec:
		content, err = gzip.NewReader(content)
	case brotliCodec:
		content = brotli.NewReader(content)
	case zstdCodec:
		if d.zstd == nil {
			d.zstd, err = source.NewZstd(content)
		} else {
			err = d.zstd.Reset(content)
		}
		content = d.zstd
	case lzoCodec:
		panic(refusal{errors.New("the Parquet file is compressed with LZO, which is not read; write it with snappy or zstd")})
	default:
		err = fmt.Errorf("there is no codec %d", codec)
	}
	if err != nil {
		return nil, err
	}
	reserve(size - cap(dst))
	out := bytes.NewBuffer(grow(dst, min(size, maxBlockRatio*len(src))+bytes.MinRead))
	n, err := out.ReadFrom(io.LimitReader(content, int64(size)+1))
	if err == nil && n != int64(size) {
		err = errPageSize
	}
	return out.Bytes(), err
}

// decompressBlock fills dst.
func decompressBlock(dst, src []byte, codec int) error {
	if codec == snappyCodec {
		if n, err := s2.DecodedLen(src); err != nil || n != len(dst) {
			return errPageSize
		}
		_, err := s2.Decode(dst, src)
		return err
	}
	if codec == hadoopLZ4Codec && decompressHadoop(dst, src) {
		return nil
	}
	n, err := lz4.UncompressBlock(src, dst) // some writers put a bare block under Hadoop's codec
	if err == nil && n != len(dst) {
		return errPageSize
	}
	return err
}

// decompressHadoop reports whether src is LZ4 blocks that fill dst, each after its two sizes.
func decompressHadoop(dst, src []byte) bool {
	for len(src) >= 8 {
		size, stored := int(binary.BigEndian.Uint32(src)), int(binary.BigEndian.Uint32(src[4:]))
		src = src[8:]
		if size > len(dst) || stored > len(src) || decompressBlock(dst[:size], src[:stored], rawLZ4Codec) != nil {
			return false
		}
		dst, src = dst[size:], src[stored:]
	}
	return len(dst) == 0 && len(src) == 0
}
