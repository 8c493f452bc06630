"""A sketch that takes updates and gives factors at any time."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from types import TracebackType
from typing import Any, Literal

import pyarrow as pa

from . import _arrow
from ._engine import AnyPath, Error, Report, located
from ._factors import Factors, info, merge, reconstruct
from ._feed import Feed


def _remove(directory: str, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(directory, ignore_errors=True)


class Sketch:
    """A small random image of a matrix X, which starts at zero and takes updates X ← eta·X + nu·H.

    Without a path it lasts until it is closed. Further options are the flags of ``matsketch sketch``, such as
    kind, map, seed, center, nan, field and resume.

    An update that is refused raises Error and leaves the sketch as it was. Beyond 64 MiB an update goes in
    pieces, each taken whole or not at all, and ``records`` tells how far it got. index, offset, eta and nu are
    one number, or one for each record.
    """

    def __init__(
        self,
        rank: int | None = None,
        *,
        shape: tuple[int | None, int | None] | None = None,
        path: AnyPath | None = None,
        **options: object,
    ) -> None:
        self._scratch = None
        if path is None:
            directory = tempfile.mkdtemp(prefix="matsketch-")
            self._scratch = weakref.finalize(self, _remove, directory, os.getpid())
            path, options = os.path.join(directory, "x.sketch"), {"checkpoint_every": "0", **options}
        self._feed = Feed("sketch", located(path), {"rank": rank, "shape": shape, **options})
        self._closed = False

    @property
    def records(self) -> int:
        """The number of rows, columns, terms and entries that it has taken."""
        return self._feed.records

    def _send(self, batches: Iterable[pa.RecordBatch]) -> None:
        if self._closed:
            raise ValueError("the sketch is closed")
        for batch in batches:
            self._feed.send(batch)

    def add_rows(self, block: Any, *, index: Any = None, offset: Any = None, eta: Any = None, nu: Any = None) -> None:
        """Add block[t], flattened, to row index[t] of X, by default the next, from column offset[t] on.

        The block is a NumPy, SciPy, xarray, HDF5 or other array, which is read a piece at a time, or an Arrow table.
        A vector is one row.
        """
        extras = {"index": index, "offset": offset, "eta": eta, "nu": nu}
        if not _arrow.is_table(block):
            self._send(_arrow.batches({"row": _as_records(block), **extras}))
        elif all(extra is None for extra in extras.values()):
            self.add(block)
        else:
            raise TypeError("a table carries index, offset, eta and nu as its own columns")

    def add_columns(
        self, block: Any, *, index: Any = None, offset: Any = None, eta: Any = None, nu: Any = None
    ) -> None:
        """Add block[:, t] to column index[t] of X, by default the next, from row offset[t] on. A vector is one."""
        self._send(_arrow.batches({"col": _as_columns(block), "index": index, "offset": offset, "eta": eta, "nu": nu}))

    def add_rank_one(self, u: Any, v: Any = None, *, eta: Any = None, nu: Any = None) -> None:
        """Add u·vᴴ, where v is u by default. Matrices give a term for each column, as U @ V.conj().T does."""
        self._send(_arrow.batches({"u": _as_columns(u), "v": v if v is None else _as_columns(v), "eta": eta, "nu": nu}))

    def add_entries(self, i: Any, j: Any = None, value: Any = None, *, eta: Any = None, nu: Any = None) -> None:
        """Add value to the entries (i, j), or add a SciPy sparse matrix. X needs a shape, which that can give."""
        if _arrow.is_table(i):
            return self.add(i)
        if hasattr(i, "tocoo"):
            matrix = i.tocoo()
            i, j, value = matrix.row, matrix.col, matrix.data
            if self.records == 0 and self._feed.options["shape"] is None:
                self._feed.flush()
                self._feed.options["shape"] = matrix.shape
        if j is None or value is None:
            raise TypeError("entries are i, j and value, or a sparse matrix")
        self._send(_arrow.batches({"i": i, "j": j, "value": value, "eta": eta, "nu": nu}))

    def add(self, table: Any) -> None:
        """Add an Arrow table, batch or stream, whose column names say what kind of update it is."""
        self._send(_arrow.table_batches(table))

    def _saved(self) -> str:
        if self._closed and self._scratch:
            raise ValueError("the sketch is closed, and had no path")
        if self.records == 0:
            raise Error("the sketch holds no records yet")
        self._feed.flush()
        return self._feed.path

    def factors(
        self, rank: int | None = None, *, tol: float | None = None, structure: Literal["symmetric", "psd"] | None = None
    ) -> Factors:
        """U, S and V of X so far. The sketch goes on afterwards."""
        with self._feed.lock:
            return reconstruct(self._saved(), rank, tol=tol, structure=structure)

    def info(self) -> Report:
        """Its shape, sizes and seed."""
        with self._feed.lock:
            return info(self._saved())

    def save(self, path: AnyPath, *, force: bool = False) -> None:
        """Write a copy, for merge, reconstruct or the command line."""
        with self._feed.lock:
            merge([self._saved()], path, force=force)

    def close(self) -> None:
        """End the engine. The file at path is then complete."""
        self._closed = True
        if self._scratch:
            self._feed.discard()
            self._scratch()
        else:
            self._feed.flush()

    def __enter__(self) -> "Sketch":
        return self

    def __exit__(self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None) -> None:
        self.close()


def _as_records(block: Any) -> Any:
    block = _arrow.sliceable(block)
    return _arrow.loaded(block).reshape(1, -1) if len(block.shape) < 2 else block


def _as_columns(block: Any) -> Any:
    block = _arrow.sliceable(block)
    if len(block.shape) > 2:
        raise ValueError(f"columns come as a vector or a matrix, not in the shape {block.shape}")
    return _as_records(block.T if hasattr(block, "T") else _arrow.loaded(block).T)
