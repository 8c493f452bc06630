package codec

// Notes are what a file records of the stream that it came from.
type Notes struct {
	// End tells how reading ended, as a stream.End does.
	End string `json:"end,omitempty"`
	// SnapshotShape is the shape of a snapshot before it was flattened.
	SnapshotShape []int `json:"snapshot_shape,omitempty"`
	// Columns names the data columns of the table that a sketch was made from, if it had names.
	// Order names all its columns, if it had others.
	Columns []string `json:"columns,omitempty"`
	Order   []string `json:"order,omitempty"`
	// Fingerprint is a checksum of the first record, by which a replay is recognised.
	Fingerprint uint32 `json:"fingerprint,omitempty"`
	// Provisional counts the last records, if they came from a line of text that had no
	// ending. They count like any others, but a replay replaces them. Writers set it themselves.
	Provisional int64 `json:"provisional,omitempty"`
	// SkippedRecords counts the records of bad batches that were passed over, and
	// Skipped lists the first of those batches.
	SkippedRecords int64     `json:"skipped_records,omitempty"`
	Skipped        []Skipped `json:"skipped,omitempty"`
	// Producers counts the records that each named producer has sent to a server.
	Producers map[string]int64 `json:"producers,omitempty"`
	// ProducerChecksums are what a server recognises a resend of those records by.
	ProducerChecksums map[string][]byte `json:"producer_checksums,omitempty"`
}

// Skipped is a bad batch that was passed over.
type Skipped struct {
	First   int64  `json:"first_record"` // counted from 0 through all that the sketch has taken
	Records int    `json:"records"`
	Cause   string `json:"cause"`
}
