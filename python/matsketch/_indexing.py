"""Splits a NumPy index into the part of an array to read, and the index to apply to that part."""

import operator
from typing import Any

import numpy as np


def _terms(key: Any) -> list[tuple[Any, int | None]]:
    """The terms of an index, with each mask as its integer arrays and the sizes that it must fit."""
    terms: list[tuple[Any, int | None]] = []
    for term in key if isinstance(key, tuple) else (key,):
        if term is None or term is Ellipsis or isinstance(term, slice | bool | np.bool_):
            terms.append((term, None))
        elif not isinstance(term, np.ndarray) and hasattr(term, "__index__"):
            terms.append((operator.index(term), None))
        elif (array := np.asarray(term)).dtype != bool:
            terms.append((array if array.size else array.astype(np.intp), None))
        elif array.ndim == 0:
            terms.append((bool(array), None))
        else:
            terms += zip(array.nonzero(), array.shape, strict=True)
    return terms


def _takes_an_axis(term: Any) -> bool:
    return not (term is None or term is Ellipsis or isinstance(term, bool | np.bool_))


def _split_term(term: Any, axis: int, size: int) -> tuple[range, Any]:
    if isinstance(term, slice):
        return range(size)[term], slice(None)
    wanted = np.asarray(term)
    if wanted.dtype.kind not in "iu":
        raise IndexError("only integers, slices, ..., None, and arrays of integers or booleans are indices")
    if wanted.size == 0:
        return range(0), wanted
    for end in (int(wanted.min()), int(wanted.max())):
        if not -size <= end < size:
            raise IndexError(f"index {end} is out of bounds for axis {axis} with size {size}")
    wanted = wanted.astype(np.intp) % size
    start = int(wanted.min())
    step = int(np.gcd.reduce(wanted - start, axis=None)) or 1
    return range(start, int(wanted.max()) + 1, step), 0 if isinstance(term, int) else (wanted - start) // step


def split(key: Any, shape: tuple[int, ...]) -> tuple[list[range], tuple[Any, ...]]:
    """A range on each axis, and the index that gives array[key] from the array cut to those ranges."""
    terms = _terms(key)
    spare = len(shape) - sum(_takes_an_axis(term) for term, _ in terms)
    if spare < 0:
        raise IndexError(f"too many indices for an array of {len(shape)} dimensions")
    if sum(term is Ellipsis for term, _ in terms) > 1:
        raise IndexError("an index can only have a single ellipsis")
    ranges, within, axis = [range(size) for size in shape], [], 0
    for term, mask_size in terms:
        if not _takes_an_axis(term):
            within.append(term)
            axis += spare if term is Ellipsis else 0
            continue
        if mask_size not in (None, shape[axis]):
            raise IndexError(f"a mask of size {mask_size} does not match axis {axis} with size {shape[axis]}")
        ranges[axis], local = _split_term(term, axis, shape[axis])
        within.append(local)
        axis += 1
    return ranges, tuple(within)


def spell(ranges: list[range]) -> str:
    """Ranges that are not empty, as --select takes them."""
    return ",".join(f"{r.start}:{r.stop if r.stop >= 0 else ''}:{r.step}" for r in ranges)
