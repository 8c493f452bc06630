package main

import "os"

// compress keeps the standard workload at rank 20, and gives it back.
func compress(b *bench) {
	b.standardInput()
	ours := b.ours("compress @standard.arrows --rank 20 -o @standard.msk --force")
	back := b.ours("decompress @standard.msk -o @standard.npy")
	discarded := b.ours("decompress @standard.msk -o " + os.DevNull)
	pca := b.peer("incremental_pca.py @standard.arrows 20 @peer.npz")
	pca.slow = true
	back.scratch = b.path("standard.npy")
	b.timeInTurn(ours, back, discarded, pca)
	printComparisons(
		comparison{"`compress --rank 20`, against IncrementalPCA", ours, pca, 30, 400e6},
		comparison{"`decompress` to a new file, against that `compress`", back, ours, 1, 0},
		comparison{"`decompress` to the null device, against that `compress`", discarded, ours, 1, 0},
	)
}

// ratios prints the sizes of archives of public data, beside those of SZ3, SPERR and zfp.
func ratios(b *bench) { b.onPublicData("ratios.py") }
