// Package sketch holds a matrix that is too large to keep as a small random
// linear image of it.
//
// A [Sketch] starts as the sketch of X = 0 and absorbs updates
//
//	X ← η·X + ν·H
//
// where H is some [Rows], [Columns], [RankOne] terms or [Entries]. X is never
// stored, and its size need not be known. Sketches of parts of X, made apart,
// are added by [Sketch.Merge]. Package reconstruct turns a sketch
// into low-rank factors, and package codec saves it.
//
// The methods are those of Tropp, Yurtsever, Udell and Cevher, as set out in
// chapter 6 of Yurtsever's thesis, "Scalable Convex Optimization Methods for
// Semidefinite Programming" (2019).
//
// A [Thin] is the alternative for rows that only append: a truncated SVD that
// knows its error exactly.
//
// Work is spread over GOMAXPROCS threads, whose number never changes a result.
package sketch
