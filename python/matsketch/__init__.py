"""Compress snapshots, sketch a matrix that is too large to keep, and solve convex problems over one.

The work is done by the matsketch program, which comes with this package. Options have the names of its flags.
"""

from ._archive import Archive, open
from ._compress import Compressor, compress
from ._engine import EngineWarning, Error
from ._factors import Factors, info, merge, reconstruct
from ._sketch import Sketch
from ._solve import Solution, solve

__all__ = [
    "Archive",
    "Compressor",
    "EngineWarning",
    "Error",
    "Factors",
    "Sketch",
    "Solution",
    "compress",
    "info",
    "merge",
    "open",
    "reconstruct",
    "solve",
]


def __getattr__(name: str) -> object:
    """Import matsketch.dask, and with it Dask, only when it is used."""
    if name == "dask":
        from importlib import import_module

        return import_module(".dask", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
