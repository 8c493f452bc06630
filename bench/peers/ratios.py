"""Print compression ratios at one error, beside zfp and SZ3: ratios.py MATSKETCH DATA SCRATCH.

Each peer is given the whole array, in its own shape and flattened to rows, and the
loosest pointwise tolerance at which its Frobenius error meets ours. Its better result counts.
"""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pysz
import zfpy
from numpy.typing import NDArray

Array = NDArray[np.floating]
Codec = Callable[[Array, float], tuple[int, Array]]

TOLERANCE = 1e-3
TARGETS = {"cylinder_momentum_y": 190, "ks_pdefind": 75, "kdv_pinns": 200, "sea_ice": 8, "navy_uwind": 4}


def zfp(x: Array, bound: float) -> tuple[int, Array]:
    data = zfpy.compress_numpy(x, tolerance=bound)
    return len(data), zfpy.decompress_numpy(data)


def sz3(x: Array, bound: float) -> tuple[int, Array]:
    config = pysz.szConfig()
    config.errorBoundMode, config.absErrorBound = pysz.szErrorBoundMode.ABS, bound
    data = pysz.sz.compress(x, config)[0]
    return len(data), pysz.sz.decompress(data, x.dtype, x.shape)[0]


def at_equal_error(codec: Codec, x: Array) -> tuple[int, Array]:
    exact = x.astype(float)
    allowed = TOLERANCE * float(np.linalg.norm(exact))
    low, high = allowed / x.size**0.5 / 2, allowed
    for _ in range(16):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if np.linalg.norm(exact - codec(x, middle)[1]) <= allowed else (low, middle)
    return codec(x, low)


def cell(x: Array, size: int, y: Array) -> str:
    return f"{x.nbytes / size:.3g} | {np.abs(x - y.reshape(x.shape)).max() / np.abs(x).max():.1e}"


def main(binary: str, data: str, scratch: str) -> None:
    archive, back = Path(scratch, "ratios.msk"), Path(scratch, "ratios.npy")
    print(
        "| data | matsketch | largest error | zfp | largest error | SZ3 | largest error | target |"
        + "\n|---"
        + "|---" * 7
        + "|"
    )
    for path in sorted(Path(data, "snapshots").glob("*.npy")):
        x = np.ascontiguousarray(np.load(path))
        if np.iscomplexobj(x) or np.isnan(x).any():
            continue  # the peers take neither
        subprocess.run([binary, "compress", path, "--tol", str(TOLERANCE), "-o", archive, "--force", "-q"], check=True)
        subprocess.run([binary, "decompress", archive, "-o", back, "-q"], check=True)
        cells = [path.stem, cell(x, archive.stat().st_size, np.load(back))]
        for codec in zfp, sz3:
            results = [at_equal_error(codec, shaped) for shaped in (x, x.reshape(len(x), -1))]
            cells.append(cell(x, *min(results, key=lambda result: result[0])))
        target = TARGETS.get(path.stem)
        cells.append(
            f"{target}: {'met' if x.nbytes >= target * archive.stat().st_size else 'MISSED'}" if target else ""
        )
        print("| " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main(*sys.argv[1:])
