// Package codec stores sketches in files, and compresses snapshots into archives.
//
// A sketch file holds a [sketch.Sketch] exactly. An archive holds snapshots within
// an error that is promised, as bricks: boxes of space over runs of time, each coded by
// itself. So a part is read without the rest, and archives merge without being decoded.
// Both are versioned and checksummed throughout, and their layouts are described in
// docs/formats.md.
package codec
