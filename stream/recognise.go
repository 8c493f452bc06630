package stream

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/mtx"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/text"
)

const formats = "Arrow IPC, .npy, .npz, MatrixMarket or a table of numbers"

// ErrFormat is wrapped by the error for an input in no format that is known.
var ErrFormat = errors.New("not " + formats)

const (
	viaRaw     = `" | matsketch sketch --raw f64 --width N …, with N values in a snapshot`
	fromHDF5   = `python -c "import sys, h5py; [sys.stdout.buffer.write(x.astype('f8').tobytes()) for x in h5py.File('FILE')['NAME']]` + viaRaw
	fromNetCDF = `python -c "import sys, xarray; [sys.stdout.buffer.write(x.values.astype('f8').tobytes()) for x in xarray.open_dataset('FILE')['NAME']]` + viaRaw
)

// foreign are the formats that are recognised only to say how to bring them in.
var foreign = []struct{ magic, advice string }{
	{"CDF\x01", "NetCDF; pipe it in: " + fromNetCDF},
	{"CDF\x02", "NetCDF; pipe it in: " + fromNetCDF},
	{"CDF\x05", "NetCDF; pipe it in: " + fromNetCDF},
	{"\x89HDF", "HDF5 or NetCDF-4; pipe it in: " + fromHDF5},
	{"PAR1\x15", `Parquet; pipe it in: python -c "import sys, pyarrow as pa, pyarrow.parquet as pq; f = pq.ParquetFile('FILE'); ` +
		`w = pa.ipc.new_stream(sys.stdout.buffer, f.schema_arrow); [w.write_batch(b) for b in f.iter_batches()]; w.close()" | matsketch sketch …`},
	{"FEA1", "Feather version 1; save it as version 2"},
	{"MATLAB ", "a MATLAB file; write the snapshots with fwrite, and read them with --raw"},
	{"\x89SKETCH", "a sketch already; reconstruct or merge it"},
	{"\x89MSKARC", "an archive already; decompress it"},
	{"\xfd7zXZ", "compressed with xz; pipe it through xz -d"},
	{"BZh9", "compressed with bzip2; pipe it through bzip2 -d"},
	{"\x04\x22\x4d\x18", "compressed with lz4; pipe it through lz4 -d"},
}

// recognise returns a decoder for what comes next, given the error of peeking at it.
func (r *Reader) recognise(peeking error) (decoder, error) {
	switch {
	case peeking != nil:
		return nil, peeking
	case r.options.Raw != "":
		return r.newRaw()
	case r.src.HasPrefix(npy.Magic[:2]):
		return r.newNPY()
	case arrowipc.Recognise(r.src):
		return r.newArrow()
	}
	start, _ := r.src.Peek(min(1024, r.src.Buffered())) // they are buffered
	if at := r.src.Offset(); at > 0 {
		return nil, fmt.Errorf("what follows the data at byte %d is neither Arrow IPC nor .npy: %.16q", at, start)
	}
	start = bytes.Clone(start)
	if at := bytes.Index(start, []byte("\n\xff\xff\xff\xff")); at >= 0 && !bytes.Contains(start[:at], []byte{0}) {
		return nil, fmt.Errorf("the text %.40q comes before the Arrow stream; have the producer print to standard error", start[:at])
	}
	for _, f := range foreign {
		if r.src.HasPrefix(f.magic) {
			return nil, errors.New("it is " + f.advice)
		}
	}
	if r.src.HasPrefix("PK\x03\x04") {
		return r.newNPZ()
	}
	lines := text.NewLines(r.src, int(r.options.MaxLine))
	switch {
	case lines == nil:
		return nil, fmt.Errorf("%w: it starts with %.16q", ErrFormat, start)
	case mtx.Recognise(lines):
		return r.newMatrixMarket(lines)
	}
	d, err := r.newDelimited(lines)
	if errors.Is(err, text.ErrNoNumbers) {
		err = fmt.Errorf("not %s: it is text with no column of numbers, and starts with %.30q", formats, start)
	}
	return d, err
}
