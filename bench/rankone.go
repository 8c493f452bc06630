package main

// rankOne sketches 20,000 rank-one updates of a 5,000 × 5,000 matrix at rank 20.
func rankOne(b *bench) {
	b.input("rank_one.arrows", "rank_one 20000 5000 256")
	ours := b.ours("sketch @rank_one.arrows --rank 20 -o @rank_one.sketch --force")
	panels := b.peer("sketch_rank_one.py @rank_one.arrows 81 163 256 @peer.npz")
	loop := b.peer("sketch_rank_one.py @rank_one.arrows 81 163 1 @peer.npz")
	loop.slow = true
	b.timeInTurn(ours, panels, loop)
	printComparisons(
		comparison{"against NumPy, one update at a time", ours, loop, 5, 0},
		comparison{"against NumPy, 256 at a time", ours, panels, 1, 0},
	)
}
