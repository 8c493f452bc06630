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

from . import _arrow, _indexing
from ._engine import AnyPath, Report, located, run
from ._factors import Factors, info, reconstruct


class Archive:
    """One variable of an archive, as a read-only array with time first. Only the part asked for is decoded.

    Variables that were split from one array are that array again, unless one is named.
    """

    def __init__(self, path: AnyPath, variable: str | None = None) -> None:
        self.path = located(path)
        self.info: Report = info(self.path)
        if "variables" not in self.info:
            raise ValueError(f"{self.path} is a sketch, which gives only factors; use matsketch.reconstruct")
        self._variables: dict[str, Report] = {v["name"]: v for v in self.info["variables"]}
        self._name = variable

    @property
    def _split_axis(self) -> int:
        """The axis along which the variables are stacked, or 0."""
        return int(self.info.get("split_axis", 0)) if self._name is None else 0

    @property
    def _variable(self) -> Report:
        if self._name is None and len(self._variables) == 1:
            return self._first
        if self._name not in self._variables:
            raise KeyError(f"choose one of the variables {list(self._variables)}, as in archive[name]")
        return self._variables[self._name]

    @property
    def _first(self) -> Report:
        return next(iter(self._variables.values()))

    @property
    def shape(self) -> tuple[int, ...]:
        if axis := self._split_axis:
            shape = (len(self), *(self._first["shape"] or ()))
            return (*shape[:axis], len(self._variables), *shape[axis:])
        return (len(self), *(self._variable["shape"] or ()))

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(str((self._first if self._split_axis else self._variable)["type"]))

    def __len__(self) -> int:
        return sum(segment["rows"] for segment in self.info["segments"])

    def _read(self, select: str, name: str | None, form: str = ".npy") -> Any:
        columns = None if name is None else '"' + name.replace('"', '""') + '"'
        with tempfile.TemporaryDirectory(prefix="matsketch-") as scratch:
            path = os.path.join(scratch, "part" + form)
            run("decompress", self.path, output=path, select=select, columns=columns)
            if form == ".npy":
                return np.load(path)
            with pa.OSFile(path) as file:
                return pa.ipc.open_stream(file).read_all()

    def __getitem__(self, key: Any) -> Any:
        """Index as in NumPy. A name gives that variable, or all values of a column that was kept exactly."""
        if isinstance(key, str) and key in self.info.get("attributes", []):
            return self._read(":", key, ".arrows")[key].to_numpy()
        if isinstance(key, str):
            other = copy.copy(self)
            other._name = key
            _ = other._variable
            return other
        ranges, within = _indexing.split(key, self.shape)
        if not all(ranges):
            return np.empty([len(indices) for indices in ranges], self.dtype)[within]
        return self._read(_indexing.spell(ranges), None if self._split_axis else self._variable["name"])[within]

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
