"""Factors from the output of sketch_rows.py in SciPy: reconstruct.py SKETCH RANK OUTPUT.

It draws Psi again from its seed, as matsketch does, and estimates no error.
"""

import sys

import numpy as np
from scipy import linalg


def main(path: str, rank: int, output: str) -> None:
    sketch = np.load(path)
    z = sketch["Z"]
    q = linalg.qr(sketch["Y"], mode="economic", check_finite=False)[0]
    p = linalg.qr(sketch["W"].T, mode="economic", overwrite_a=True, check_finite=False)[0]
    psi = np.random.default_rng(1).standard_normal((len(z), len(p)))
    core = linalg.lstsq(psi @ p, linalg.lstsq(sketch["Phi"] @ q, z)[0].T)[0].T
    u, s, vh = linalg.svd(core)
    np.savez(output, U=q @ u[:, :rank], S=s[:rank], V=p @ vh[:rank].T)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
