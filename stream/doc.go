// Package stream turns bytes into updates of a sketch, and updates into bytes.
//
// [Open] finds the format of its inputs from their content, and [Feed] passes
// their records to a sketch while it reads ahead. [FeedSnapshots] does the same for
// an archive. A [Writer] and a [SnapshotWriter] write them as Arrow.
// The formats, and the columns that make an Arrow table an update, are
// described in docs/streams.md.
package stream
