package stream

import (
	"bytes"
	"errors"
	"fmt"
)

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

// foreignAdvice returns how to bring the input in, or "" if it is not foreign.
func (r *Reader) foreignAdvice() string {
	for _, f := range foreign {
		if r.src.HasPrefix(f.magic) {
			return f.advice
		}
	}
	return ""
}

func (r *Reader) isForeign() bool { return r.foreignAdvice() != "" }

func (r *Reader) refuseForeign() (decoder, error) {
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
