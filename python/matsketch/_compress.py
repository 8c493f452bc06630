"""Writes compressed archives of snapshots."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from types import TracebackType
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrow
from ._engine import AnyPath, located
from ._feed import Feed

Bound: TypeAlias = float | Mapping[str, float]


class Compressor:
    """An archive that is being written. A snapshot that is refused raises Error, and the others stay."""

    def __init__(self, path: AnyPath, options: Mapping[str, object]) -> None:
        weights = options.get("weights")
        if weights is not None and not isinstance(weights, str | os.PathLike):
            options = {**options, "weights": self._saved(weights)}
        self._feed = Feed("compress", located(path), options)
        self._closed = False

    def _saved(self, weights: object) -> str:
        """A file of the weights, which lasts as long as an engine may be started."""
        scratch = tempfile.mkdtemp(prefix="matsketch-")
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        path = os.path.join(scratch, "weights.npy")
        np.save(path, np.atleast_1d(_arrow.loaded(weights)))
        return path

    def __len__(self) -> int:
        return self._feed.records

    @property
    def records(self) -> int:
        """The number of snapshots that it has taken, which is also its len."""
        return self._feed.records

    def append(self, snapshot: Any) -> None:
        """Add one array, or a mapping of names to arrays and to single values such as the time."""
        if isinstance(snapshot, Mapping):
            self.extend({name: _arrow.loaded(x)[None] for name, x in snapshot.items()})
        else:
            self.extend(snapshot if _arrow.is_table(snapshot) else np.atleast_1d(_arrow.loaded(snapshot))[None])

    def extend(self, snapshots: Any) -> None:
        """Add an array with time first, a mapping of such arrays, or an Arrow table. A lazy one is read in pieces."""
        if self._closed:
            raise ValueError("the archive is closed")
        if _arrow.is_table(snapshots):
            batches = _arrow.table_batches(snapshots)
        else:
            columns = snapshots if isinstance(snapshots, Mapping) else {"row": snapshots}
            batches = _arrow.batches({str(name): x for name, x in columns.items()})
        for batch in batches:
            self._feed.send(batch)

    def close(self) -> None:
        """Finish the file. If no snapshot has come there is none."""
        self._closed = True
        self._feed.flush()

    def __enter__(self) -> "Compressor":
        return self

    def __exit__(self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None) -> None:
        self.close()


def compress(
    path: AnyPath,
    *,
    tol: Bound | None = None,
    abs: Bound | None = None,
    rel: Bound | None = None,
    rank: int | None = None,
    effort: Literal["fast", "default", "max"] | None = None,
    fill: float | Sequence[float] | Literal["none"] | None = None,
    split_axis: int | None = None,
    weights: ArrayLike | AnyPath | None = None,
    **options: object,
) -> Compressor:
    """Begin an archive that keeps a rank, or every bound that is given.

    abs promises |x − x̂| ≤ abs for every value, rel the same within rel times the variable's range, and tol promises
    ‖X − X̂‖ ≤ tol·‖X‖. Each is a number, or a mapping from the names of variables to numbers. fill marks a gap.
    split_axis makes a variable of each slice along an axis, where time is axis 0. weights are an array, or its
    file, that broadcasts to a snapshot.

    Further options are the flags of ``matsketch compress``, such as per_snapshot, center, force and resume.
    """
    goal = {"tol": tol, "abs": abs, "rel": rel, "rank": rank, "effort": effort}
    return Compressor(path, {**goal, "fill": fill, "split_axis": split_axis, "weights": weights, **options})
