"""A truncated SVD of a Dask array, in one pass over its chunks."""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import dask
import dask.system
import numpy as np

from . import _arrow
from ._engine import Process, flags
from ._factors import Factors, factors_from
from ._outlet import Outlet

__all__ = ["svd"]

_FAN_IN = 8
"""Sketches that one task merges."""

_DATA_PER_SKETCH = 32
"""How many times the bytes of its sketch a task should read, for making and merging that to be cheap."""


class _Place(NamedTuple):
    """Where a chunk lies in the matrix."""

    block: tuple[int, ...]
    rows: range
    cols: range


def svd(array: Any, rank: int, *, task_bytes: int = 1 << 30, **options: object) -> Factors:
    """Compute U, S and V of an array that is chunked on either axis, or both. One of shape (T, …) is T rows.

    Each chunk is computed once and sketched on a worker, and the sketches are merged in a tree. A task takes
    neighbouring chunks of up to task_bytes in all. It returns its sketch and changes nothing else, so one that is run
    again is not counted twice. Further options are the flags of ``matsketch sketch``, such as k, seed, center and nan.
    """
    array = array.data if hasattr(array, "dims") else array
    if array.ndim < 2 or np.isnan(array.shape).any() or 0 in array.shape:
        raise ValueError(f"the array needs two axes or more, of sizes that are known and not 0; it has {array.shape}")
    array = array.reshape(array.shape[0], -1)
    field = "complex" if array.dtype.kind == "c" else "real"
    shared = flags({"rank": rank, "shape": array.shape, "field": field, "threads": 1, **options})
    chunks = array.to_delayed()
    sketches = [
        dask.delayed(_sketch, pure=True)(
            shared, [(p.rows.start, p.cols.start) for p in group], *(chunks[p.block] for p in group)
        )
        for group in _groups(array, rank, min(task_bytes, -(-array.nbytes // dask.system.CPU_COUNT)))
    ]
    while len(sketches) > _FAN_IN:
        parts = range(0, len(sketches), _FAN_IN)
        sketches = [dask.delayed(_merge, pure=True)(*sketches[at : at + _FAN_IN]) for at in parts]
    factors: Factors = dask.delayed(_reconstruct, pure=True)(*sketches).compute()
    return factors


def _groups(array: Any, rank: int, most_bytes: int) -> Iterator[list[_Place]]:
    """Runs of chunks along the shorter side, which share the longer side's part of their sketch."""
    edges = [np.cumsum((0, *sizes)).tolist() for sizes in array.chunks]
    blocks = sorted(
        np.ndindex(array.numblocks), key=lambda block: block[:: 1 if array.shape[0] > array.shape[1] else -1]
    )
    group: list[_Place] = []
    entries, touched, k = 0, set[tuple[int, range]](), 4 * rank + 1
    for block in blocks:
        place = _Place(block, *(range(*ends[i : i + 2]) for ends, i in zip(edges, block, strict=True)))
        size, sketch = len(place.rows) * len(place.cols), k * sum(len(span) for _, span in touched) + (8 * k) ** 2
        if size == 0:
            continue
        if group and (entries > _DATA_PER_SKETCH * sketch or (entries + size) * array.itemsize > most_bytes):
            yield group
            group, entries, touched = [], 0, set()
        group, entries, touched = [*group, place], entries + size, touched | {(0, place.rows), (1, place.cols)}
    yield group


def _sketch(arguments: list[str], corners: Sequence[tuple[int, int]], *chunks: Any) -> bytes:
    process = Process(["sketch", "--output=-", "--row-offset=0", "--col-offset=0", *arguments], subprocess.PIPE)
    assert process.child.stdin
    with contextlib.closing(Outlet(process.child.stdin)) as outlet:
        for (row, col), chunk in zip(corners, chunks, strict=True):
            for batch in _arrow.batches({"row": chunk, "index": row + np.arange(chunk.shape[0]), "offset": col}):
                outlet.write(batch)
    return process.finish()


@contextlib.contextmanager
def _merging(sketches: Sequence[bytes]) -> Iterator[Process]:
    with tempfile.TemporaryDirectory(prefix="matsketch-") as scratch:
        paths = [os.path.join(scratch, str(i)) for i in range(len(sketches))]
        for path, sketch in zip(paths, sketches, strict=True):
            with open(path, "wb") as file:
                file.write(sketch)
        yield Process(["merge", *paths, "--output=-"])


def _merge(*sketches: bytes) -> bytes:
    with _merging(sketches) as merge:
        return merge.finish()


def _reconstruct(*sketches: bytes) -> Factors:
    with _merging(sketches) as merge:
        try:
            return factors_from("-", stdin=merge.output)
        finally:
            merge.finish()
