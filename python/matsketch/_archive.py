"""Reads compressed archives of snapshots."""

import copy
import os
import tempfile
from collections.abc import Iterator
from types import TracebackType
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from . import _arrow
from ._engine import AnyPath, Report, located, run
from ._factors import Factors, info, reconstruct


class Archive:
    """One variable of an archive, as a read-only array with time first. Only the segments asked for are decoded."""

    def __init__(self, path: AnyPath, variable: str | None = None) -> None:
        self.path = located(path)
        self.info: Report = info(self.path)
        if "variables" not in self.info:
            raise ValueError(f"{self.path} is a sketch, which gives only factors; use matsketch.reconstruct")
        self._variables: dict[str, Report] = {v["name"]: v for v in self.info["variables"]}
        self._name = next(iter(self._variables)) if variable is None and len(self._variables) == 1 else variable

    @property
    def _variable(self) -> Report:
        if self._name not in self._variables:
            raise KeyError(f"choose one of the variables {list(self._variables)}, as in archive[name]")
        return self._variables[self._name]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self), *self._variable["shape"])

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(str(self._variable["type"]))

    def __len__(self) -> int:
        return sum(segment["rows"] for segment in self.info["segments"])

    def _read(self, start: int, stop: int, name: str | None = None, form: str = ".npy") -> Any:
        with tempfile.TemporaryDirectory(prefix="matsketch-") as scratch:
            path, quoted = os.path.join(scratch, "part" + form), (name or self._variable["name"]).replace('"', '""')
            run("decompress", self.path, output=path, rows=f"{start}:{stop}", columns=f'"{quoted}"')
            if form == ".npy":
                return np.load(path)
            with pa.OSFile(path) as file:
                return pa.ipc.open_stream(file).read_all()

    def __getitem__(self, key: Any) -> Any:
        """Index as in NumPy. A name gives that variable, or all values of a column that was kept exactly."""
        if isinstance(key, str) and key in self.info.get("attributes", []):
            return self._read(0, len(self), key, ".arrows")[key].to_numpy()
        if isinstance(key, str):
            other = copy.copy(self)
            other._name = key
            _ = other._variable
            return other
        first, *rest = key if isinstance(key, tuple) and key else (key,)
        if first is Ellipsis or first is None or isinstance(first, tuple):
            return self[:][key]
        if isinstance(first, slice):
            rows = range(len(self))[first]
            if not rows:
                return np.empty((0, *self.shape[1:]), self.dtype)[(slice(None), *rest)]
            return self._read(min(rows[0], rows[-1]), max(rows[0], rows[-1]) + 1)[(slice(None, None, rows.step), *rest)]
        wanted = np.arange(len(self))[first]
        start = int(wanted.min(initial=len(self)))
        return self[start : int(wanted.max(initial=-1)) + 1][(wanted - start, *rest)]

    def __iter__(self) -> Iterator[NDArray[Any]]:
        for span in _arrow.spans(self):
            yield from self[span]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    def factors(self, rank: int | None = None, *, tol: float | None = None) -> Factors:
        """The leading modes of the whole run."""
        return reconstruct(self.path, rank, tol=tol, columns=self._variable["name"])

    def __enter__(self) -> "Archive":
        return self

    def __exit__(self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None) -> None:
        """It holds nothing open."""


def open(path: AnyPath, variable: str | None = None) -> Archive:
    """Open an archive, and check its checksums."""
    return Archive(path, variable)
