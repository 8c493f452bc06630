"""Print the rank-10 error of each map over the best possible: snapshots.py MATSKETCH DATA SCRATCH."""

import subprocess
import sys
from pathlib import Path

import numpy as np

MAPS = ["sparse", "gaussian", "ssrft"]


def main(binary: str, data: str, scratch: str) -> None:
    sketch, factors = f"{scratch}/snapshots.sketch", f"{scratch}/snapshots.npz"
    print("| data | best error | " + " | ".join(MAPS) + " |\n|---|---|---|---|---|")
    for path in sorted(Path(data, "snapshots").glob("*.npy")):
        x = np.load(path)
        x = x.reshape(len(x), -1).astype(np.result_type(x, float))
        if np.isnan(x).any():
            continue
        best = np.linalg.norm(np.linalg.svd(x, compute_uv=False)[10:])
        cells = [path.stem, f"{best / np.linalg.norm(x):.3g}"]
        for name in MAPS:
            flags = ["--rank", "10", "--map", name, "--force", "--quiet"]
            subprocess.run([binary, "sketch", path, *flags, "-o", sketch], check=True)
            subprocess.run([binary, "reconstruct", sketch, "--quiet", "-o", factors], check=True)
            f = np.load(factors)
            cells.append(f"{np.linalg.norm(x - f['U'] * f['S'] @ f['V'].conj().T) / best:.3f}")
        print("| " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main(*sys.argv[1:])
