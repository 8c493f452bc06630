"""The Gaussian three-component sketch of rank-one updates: sketch_rank_one.py INPUT K S PANEL OUTPUT.

It applies PANEL updates at a time, and with a PANEL of 1 uses outer products.
"""

import sys

import numpy as np
import pyarrow as pa


def main(path: str, k: int, s: int, panel: int, output: str) -> None:
    reader = pa.ipc.open_stream(pa.memory_map(path))
    m, n = (reader.schema.field(name).type.list_size for name in "uv")
    rng = np.random.default_rng(0)
    left, right = rng.standard_normal((m, k + s)), rng.standard_normal((n, k + s))
    y, w, z = np.zeros((m, k)), np.zeros((k, n)), np.zeros((s, s))
    multiply = np.outer if panel == 1 else np.matmul
    for batch in reader:
        us, vs = batch["u"].values.to_numpy().reshape(-1, m), batch["v"].values.to_numpy().reshape(-1, n)
        for start in range(0, len(us), panel):
            u, v = us[start : start + panel], vs[start : start + panel]
            a, b = u @ left, v @ right
            y += multiply(u.T, b[:, :k])
            w += multiply(a[:, :k].T, v)
            z += multiply(a[:, k:].T, b[:, k:])
    np.savez(output, Y=y, W=w, Z=z)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]), sys.argv[5])
