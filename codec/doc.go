// Package codec stores sketches in files, and compresses snapshots into archives.
//
// A sketch file holds a [sketch.Sketch] exactly. An archive holds snapshots as
// quantised low-rank factors, a segment at a time, within an error that is
// promised. Both are versioned and checksummed throughout, and their layouts are
// described in docs/formats.md.
package codec
