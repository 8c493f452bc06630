package main

// standardInput is 2,048 × 100,000 float64, 64 rows a batch.
func (b *bench) standardInput() string { return b.input("standard.arrows", "rows 2048 100000 64") }

// standard sketches the standard workload at rank 20, and reconstructs from it.
func standard(b *bench) {
	numpy := b.peer("sketch_rows.py @standard.arrows 81 163 @peer.npz")
	sparse := b.ours("sketch @standard.arrows --rank 20 -o @sparse.sketch --force")
	gaussian := b.ours("sketch @standard.arrows --map gaussian --k 81 --s 163 -o @gaussian.sketch --force")
	piped := b.ours("sketch --rank 20 -o @sparse.sketch --force")
	piped.piped = b.standardInput()
	b.race(numpy, sparse, gaussian, piped)

	scipy := b.peer("reconstruct.py @peer.npz 20 @peer_factors.npz")
	fromSparse := b.ours("reconstruct @sparse.sketch --rank 20 -o @factors.npz")
	fromGaussian := b.ours("reconstruct @gaussian.sketch --rank 20 -o @factors.npz")
	b.race(scipy, fromSparse, fromGaussian)

	printMatches(
		match{"`sketch --rank 20`", sparse, numpy, 2.5, 400e6},
		match{"the same, from a pipe", piped, numpy, 0, 0},
		match{"`sketch --map gaussian --k 81 --s 163`", gaussian, numpy, 1, 0},
		match{"`reconstruct`, default sketch", fromSparse, scipy, 1, 0},
		match{"`reconstruct`, Gaussian sketch", fromGaussian, scipy, 1, 0},
	)
}
