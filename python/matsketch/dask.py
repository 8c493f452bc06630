"""A truncated SVD of a Dask array, in one pass over its chunks."""

import contextlib
import os
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import dask
import dask.local
import dask.threaded
import numpy as np
from dask.base import get_scheduler
from dask.system import CPU_COUNT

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

    @property
    def corner(self) -> tuple[int, int]:
        return self.rows.start, self.cols.start


def svd(array: Any, rank: int, *, task_bytes: int = 1 << 30, **options: object) -> Factors:
    """Compute U, S and V of an array that is chunked on either axis, or both. One of shape (T, …) is T rows.

    Each chunk is computed once. On a cluster it is sketched on a worker, with its neighbours up to task_bytes in all,
    and the sketches are merged in a tree. Such a task returns its sketch and changes nothing else, so one that is run
    again is not counted twice. Further options are the flags of ``matsketch sketch``, such as k, seed, center and nan.
    """
    array = array.data if hasattr(array, "dims") else array
    if array.ndim < 2 or np.isnan(array.shape).any() or 0 in array.shape:
        raise ValueError(f"the array needs two axes or more, of sizes that are known and not 0; it has {array.shape}")
    array = array.reshape(array.shape[0], -1)
    field = "complex" if array.dtype.kind == "c" else "real"
    shared = {"rank": rank, "shape": array.shape, "field": field, "row_offset": 0, "col_offset": 0, **options}
    chunks, groups = array.to_delayed(), _groups(array, rank, min(task_bytes, -(-array.nbytes // CPU_COUNT)))
    if get_scheduler(collections=[array]) in (dask.threaded.get, dask.local.get_sync):
        # These run each task once and in this process, so one engine can take every chunk as it comes.
        with _Engine(flags(shared)) as engine:
            dask.compute(
                *(dask.delayed(engine.add)(place.corner, chunks[place.block]) for group in groups for place in group)
            )
        return _factors(engine.process)
    sketch, merge = dask.delayed(_sketch, pure=True), dask.delayed(_merge, pure=True)
    arguments = flags({"threads": 1, **shared})
    sketches = [sketch(arguments, [p.corner for p in group], *(chunks[p.block] for p in group)) for group in groups]
    while len(sketches) > _FAN_IN:
        sketches = [merge(*sketches[at : at + _FAN_IN]) for at in range(0, len(sketches), _FAN_IN)]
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


class _EndedError(Exception):
    """Stops the other tasks, once the engine has ended with an error of its own."""


class _Engine:
    """Takes chunks from any thread. Once it is left, its process writes their sketch."""

    def __init__(self, arguments: list[str]) -> None:
        self.process = Process(["sketch", "--output=-", *arguments], subprocess.PIPE)
        assert self.process.child.stdin
        self._outlet, self._lock = Outlet(self.process.child.stdin), threading.Lock()

    def add(self, corner: tuple[int, int], chunk: Any) -> None:
        for batch in _arrow.batches(
            {"row": chunk, "index": corner[0] + np.arange(chunk.shape[0]), "offset": corner[1]}
        ):
            with self._lock:
                self._outlet.write(batch)
            if self.process.child.poll() is not None:
                raise _EndedError

    def __enter__(self) -> "_Engine":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure:
            self.process.kill()
        with self._lock:
            self._outlet.close()
            if failure:
                self.process.finish(heed=failure is _EndedError)


def _sketch(arguments: list[str], corners: Sequence[tuple[int, int]], *chunks: Any) -> bytes:
    with _Engine(arguments) as engine:
        for corner, chunk in zip(corners, chunks, strict=True):
            engine.add(corner, chunk)
    return engine.process.finish()


def _factors(source: Process) -> Factors:
    """The factors of the sketch that a process writes. If that fails, its error is the one raised."""
    try:
        return factors_from("-", stdin=source.output)
    finally:
        source.finish()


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
        return _factors(merge)
