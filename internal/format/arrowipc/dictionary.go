package arrowipc

import "github.com/matsketch/matsketch/internal/sys/source"

// A dictionary is the values that the indices of a column stand for. Only those of numbers are kept.
type dictionary struct {
	field  *Field
	values Array
	size   int   // of the values, in bytes
	err    error // why they are not known, which matters only if the column is read
}

// readDictionary reads the body of a message that replaces a dictionary, or extends it.
func (r *Reader) readDictionary(size int) error {
	message := r.message.root()
	header := message.table(messageHeader)
	d := r.Schema.dictionaries[header.scalar(dictionaryBatchID, 8, 0)]
	if d == nil || size > r.limits.Batch {
		if d != nil {
			d.err = tooLarge(size, r.limits.Batch)
		}
		_, err := r.src.Discard(size)
		return source.Unexpected(err)
	}
	b := Batch{dictionaries: r.Schema.dictionaries}
	b.codecs = &r.codecs
	defer b.Release()
	body, err := r.src.Take(&b.body, size)
	if err != nil {
		return err
	}
	if header.scalar(dictionaryBatchIsDelta, 1, 0) == 0 {
		*d = dictionary{field: d.field} // in new memory: earlier batches may have borrowed the old
		d.values.clear(d.field)
	}
	if d.err == nil {
		d.err = b.parse(message, header.table(dictionaryBatchData), []*Field{d.field}, body, r.limits.Batch)
	}
	if d.err == nil {
		e := expander{size: d.size, limit: r.limits.Batch}
		d.err = e.append(&d.values, &b.Columns[0], 0, b.Length)
		d.size = e.size
	}
	return nil
}
