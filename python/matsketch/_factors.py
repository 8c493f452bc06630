"""The commands that read a sketch or an archive."""

import os
import tempfile
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._engine import AnyPath, Report, located, run


class Factors(tuple[NDArray[Any], NDArray[np.float64], NDArray[Any]]):
    """U, S, V with X ≈ U @ diag(S) @ V.conj().T, plus the mean snapshot if X was centred."""

    mean: NDArray[Any] | None
    report: Report

    @property
    def relative_error(self) -> float:
        """An estimate, in the Frobenius norm."""
        return float(self.report["relative_error_estimate"])


def run_for_arrays(*arguments: str, **options: Any) -> tuple[dict[str, NDArray[Any]], Report]:
    with tempfile.TemporaryDirectory(prefix="matsketch-") as scratch:
        path = os.path.join(scratch, "result.npz")
        report = run(*arguments, output=path, **options)
        with np.load(path) as arrays:
            return dict(arrays), report


def reconstruct(
    path: AnyPath,
    rank: int | None = None,
    *,
    tol: float | None = None,
    structure: Literal["symmetric", "psd"] | None = None,
    **options: object,
) -> Factors:
    """The factors of a sketch or an archive: at a rank, at the least that meets tol, or at the one it was made for."""
    return factors_from(located(path), rank=rank, tol=tol, structure=structure, **options)


def factors_from(source: str, **options: Any) -> Factors:
    arrays, report = run_for_arrays("reconstruct", source, **options)
    factors = Factors((arrays["U"], arrays["S"], arrays["V"]))
    factors.mean, factors.report = arrays.get("mean"), report
    return factors


def info(path: AnyPath) -> Report:
    """Check every checksum of a sketch or an archive, and describe it."""
    return run("info", located(path))


def merge(paths: Iterable[AnyPath], output: AnyPath, **options: Any) -> Report:
    """Add sketches of the same sizes and seed, or join archives along time or along axis=N."""
    return run("merge", *map(located, paths), output=located(output), **options)
