"""Solves convex problems over large matrices."""

import os
import tempfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _arrow, _pandas
from ._engine import Report, located
from ._factors import run_for_arrays


class Solution(dict[str, NDArray[Any]]):
    """The arrays of an answer by name. They and the keys of the report, such as status, are attributes too."""

    report: Report

    def __getattr__(self, name: str) -> Any:
        for source in (self, self.__dict__.get("report", {})):
            if name in source:
                return source[name]
        raise AttributeError(f"the solution has no {name!r}")

    def __repr__(self) -> str:
        return f"Solution({', '.join(self)}; {self.report})"


def solve(problem: str, data: Any, *, test: Any = None, **options: object) -> Solution:
    """Solve a problem of ``matsketch solve``. Options are its flags, such as method, tol, rank and time_limit.

    data is a path, or the same in memory: an adjacency matrix for maxcut; a table, a sparse matrix or three
    arrays for complete, and for its test; a mapping of Pauli words to values for tomography; an array for cluster and
    rpca; a mapping of arrays, which may be sparse, for a problem that reads an .npz. lambda is spelt lambda_. A status
    that is short of the tolerance gives an EngineWarning, and the best answer so far.
    """
    with tempfile.TemporaryDirectory(prefix="matsketch-") as scratch:
        if test is not None:
            options["test"] = _saved(problem, test, os.path.join(scratch, "test"))
        arrays, report = run_for_arrays(
            "solve", problem, _saved(problem, data, os.path.join(scratch, "data")), **options
        )
    solution = Solution(arrays)
    solution.report = report
    return solution


def _saved(problem: str, data: Any, path: str) -> str:
    """The path of a file that holds the data."""
    if isinstance(data, str | os.PathLike):
        return located(data)
    with open(path, "wb") as file:
        if problem == "maxcut":
            rows, cols, values = _entries(data if hasattr(data, "tocoo") else _arrow.loaded(data))
            shape = " ".join(map(str, np.shape(data)))
            header = f"%%MatrixMarket matrix coordinate real general\n{shape} {len(values)}"
            np.savetxt(file, np.column_stack([rows + 1, cols + 1, values]), "%d %d %.17g", header=header, comments="")
        elif problem == "complete":
            table = _table(data)
            with pa.ipc.new_stream(file, table.schema) as writer:
                writer.write_table(table)
        elif problem == "tomography":
            pairs = data.items() if isinstance(data, Mapping) else data
            file.write("".join(f"{_quoted(word)},{float(value)!r}\n" for word, value in pairs).encode())
        elif isinstance(data, Mapping):
            arrays: dict[str, Any] = {
                key: x for name, array in data.items() for key, x in _members(name, array).items()
            }
            np.savez(file, **arrays)
        else:
            np.save(file, _arrow.loaded(data))
    return path


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _members(name: str, array: Any) -> dict[str, Any]:
    """The arrays of an .npz that stand for one, which may be sparse."""
    if not hasattr(array, "tocoo") or array.ndim != 2:
        return {name: _arrow.loaded(array)}
    parts = zip(("row", "col", "data", "shape"), (*_entries(array), array.shape), strict=True)
    return {f"{name}_{part}": x for part, x in parts}


def _entries(matrix: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The entries that a sparse matrix stores, or those of a dense one that are not zero."""
    if hasattr(matrix, "tocoo"):
        stored = matrix.tocoo()
        return stored.row, stored.col, stored.data
    rows, cols = np.nonzero(matrix)
    return rows, cols, matrix[rows, cols]


def _table(data: Any) -> pa.Table:
    if hasattr(data, "tocoo"):
        data = _entries(data)
    if isinstance(data, np.ndarray):
        data = tuple(data.T[:3])
    if isinstance(data, tuple):
        data = dict(zip(("row", "col", "value"), map(_arrow.narrowed, data), strict=True))
    table = pa.table(data.apply(_arrow.narrowed) if _pandas.is_frame(data) else data)
    plain = [c.cast(c.type.value_type) if pa.types.is_dictionary(c.type) else c for c in table.columns]
    return pa.table(plain, table.column_names)
