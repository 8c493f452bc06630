package stream

import (
	"github.com/matsketch/matsketch/internal/format/parquet"
	"github.com/matsketch/matsketch/internal/sys/source"
)

func (r *Reader) isParquet() bool { return parquet.Recognise(r.src) }

// newParquet reads a Parquet file as the Arrow stream of the same table.
func (r *Reader) newParquet() (decoder, error) {
	table, err := parquet.Open(r.src, r.limits)
	if err != nil {
		return nil, err
	}
	r.releases = append(r.releases, func() { _ = table.Close() }) // it was only read
	r.src = source.New(table, &r.control)
	return r.newArrow()
}
