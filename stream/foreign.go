package stream

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/format/netcdf"
)

const xzMagic = "\xfd7zXZ"

// foreign are the formats that are recognised only to say how to bring them in.
var foreign = []struct{ magic, advice string }{
	{"FEA1", "Feather version 1; save it as version 2"},
	{"MATLAB ", "a MATLAB file; write the snapshots with fwrite, and read them with --raw"},
	{"\x89SKETCH", "a sketch already; reconstruct or merge it"},
	{"\x89MSKARC", "an archive already; decompress it"},
	{xzMagic, "compressed with xz; pipe it through xz -d"},
	{"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it"},
	{"\x02\x21\x4c\x18", "in the legacy format of lz4; pipe it through lz4 -d"},
	{"\x1f\x9d\x90", "compressed with compress; pipe it through gzip -d"},
}

// foreignAdvice returns how to bring the input in, or "" if it is not foreign.
func (r *Reader) foreignAdvice() string {
	for _, f := range foreign {
		if r.src.HasPrefix(f.magic) {
			return f.advice
		}
	}
	if r.src.HasPrefix("%%MatrixMarket") && bytes.IndexByte(r.firstBytes(), 0) >= 0 {
		return "MatrixMarket with zero bytes in its text, as scipy.io.mmwrite leaves in float32 data at a high precision; save it without precision="
	}
	const tarMagicAt = 257
	if start := r.firstBytes(); len(start) > tarMagicAt && start[tarMagicAt-1] == 0 && bytes.HasPrefix(start[tarMagicAt:], []byte("ustar")) {
		return "a tar archive; unpack it, or pipe one file of it through tar -xO"
	}
	return ""
}

func (r *Reader) isForeign() bool { return netcdf.Recognise(r.src) != "" || r.foreignAdvice() != "" }

func (r *Reader) refuseForeign() (decoder, error) {
	if format := netcdf.Recognise(r.src); format != "" {
		return nil, &netcdf.Error{Format: format, Input: r.name}
	}
	return nil, errors.New("it is " + r.foreignAdvice())
}

// textBeforeArrow returns what a producer printed before its Arrow stream, or nil.
func (r *Reader) textBeforeArrow() []byte {
	printed, _, found := bytes.Cut(r.firstBytes(), []byte("\n\xff\xff\xff\xff"))
	if !found || bytes.Contains(printed, []byte{0}) {
		return nil
	}
	return printed
}

func (r *Reader) hasTextBeforeArrow() bool { return r.textBeforeArrow() != nil }

func (r *Reader) refuseTextBeforeArrow() (decoder, error) {
	return nil, fmt.Errorf("the text %.40q comes before the Arrow stream; have the producer print to standard error", r.textBeforeArrow())
}
