// Package lowrank compresses the snapshots of one variable into factors, a segment at
// a time, with an error that is bounded and not estimated. It also reads version 1.
//
// A segment X is held as the thin SVD U·diag(S)·Vᴴ of Brand, "Fast low-rank
// modifications of the thin singular value decomposition" (2006). The error of the
// X̂ that a reader gets has four parts:
//
//   - E, which the SVD discards while the rows stream in (truncate.go);
//   - D, by which closing truncates and quantises the factors (quantise.go);
//   - the rounding of the arithmetic;
//   - the reader's cast to the input's type ([segment.CastBound]).
//
// ‖E‖ and ‖D‖ are computed, and step.go makes D as large as the tolerance allows.
// NaN, infinities and fills are kept apart from the factors (mask.go), and the reader
// clamps to the range that went in, which can only lower the error.
// Rows for which the last two parts leave no room are stored verbatim.
package lowrank
