"""The Gaussian three-component sketch of rows in NumPy: sketch_rows.py INPUT K S OUTPUT.

It maps the file, copies no batch, and multiplies by both right test matrices at
once. It checks no value, keeps no error sketch and does not sync its output.
"""

import sys

import numpy as np
import pyarrow as pa


def main(path: str, k: int, s: int, output: str) -> None:
    reader = pa.ipc.open_stream(pa.memory_map(path))
    n = reader.schema.field("row").type.list_size
    psi, other = np.random.default_rng(1), np.random.default_rng(2)
    right = np.vstack([psi.standard_normal((s, n)), other.standard_normal((k, n))])
    ys, phis, w, z, product = [], [], np.zeros((k, n)), np.zeros((s, s)), np.empty((k, n))
    for batch in reader:
        x = batch["row"].values.to_numpy().reshape(-1, n)
        images = right @ x.T
        ys.append(images[s:].T)
        phis.append(other.standard_normal((s, len(x))))
        z += phis[-1] @ images[:s].T
        w += np.matmul(other.standard_normal((k, len(x))), x, out=product)
    np.savez(output, Y=np.vstack(ys), W=w, Z=z, Phi=np.hstack(phis))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
