"""Writes compressed archives of snapshots."""

from collections.abc import Mapping
from types import TracebackType
from typing import Any

import numpy as np

from . import _arrow
from ._engine import AnyPath, located
from ._feed import Feed


class Compressor:
    """An archive that is being written. A snapshot that is refused raises Error, and the others stay."""

    def __init__(self, path: AnyPath, options: Mapping[str, object]) -> None:
        self._feed = Feed("compress", located(path), options)
        self._closed = False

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


def compress(path: AnyPath, *, tol: float | None = None, rank: int | None = None, **options: object) -> Compressor:
    """Begin an archive that keeps ‖X − X̂‖ ≤ tol·‖X‖, or a rank.

    Further options are the flags of ``matsketch compress``, such as per_snapshot, center, force and resume.
    """
    return Compressor(path, {"tol": tol, "rank": rank, **options})
