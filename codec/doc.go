// Package codec stores sketches in files.
//
// A sketch file is versioned and checksummed throughout, and holds no test
// matrix. Its layout is described in docs/formats.md.
package codec
