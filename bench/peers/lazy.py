"""The standard workload as a Dask array on disk.

lazy.py store STREAM rows|columns DIRECTORY writes it in 16 chunks, and
lazy.py matsketch|dask DIRECTORY [error] factors it at rank 20.
"""

import json
import sys
import time

import dask.array as da
import matsketch.dask
import numpy as np
import pyarrow as pa

RANK, CHUNKS = 20, 16


def store(stream: str, axis_name: str, directory: str) -> None:
    column, axis = pa.ipc.open_stream(pa.memory_map(stream)).read_all()[0], int(axis_name == "columns")
    x = da.concatenate([da.asarray(c.values.to_numpy().reshape(len(c), -1), name=False) for c in column.chunks])
    da.to_npy_stack(directory, x.rechunk({axis: x.shape[axis] // CHUNKS, 1 - axis: -1}), axis)


def factor(method: str, directory: str, measure: str = "") -> None:
    x, start = da.from_npy_stack(directory, mmap_mode=None), time.perf_counter()
    if method == "matsketch":
        u, s, v = matsketch.dask.svd(x, RANK)
    else:
        u, s, vt = da.compute(*da.linalg.svd_compressed(x, RANK, seed=0))
        v = vt.T
    report = {"seconds": time.perf_counter() - start}
    if measure:
        square, inner = da.compute((x * x).sum(), ((u * s).T @ x * v.T).sum())
        report["error"] = np.sqrt(1 - (2 * inner - s @ s) / square)
    print(json.dumps(report))


if __name__ == "__main__":
    if sys.argv[1] == "store":
        store(*sys.argv[2:])
    else:
        factor(*sys.argv[1:])
