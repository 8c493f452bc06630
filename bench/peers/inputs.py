"""Make an input of the benchmarks: inputs.py RECIPE SIZE... OUTPUT."""

import sys
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Batches = Iterator[dict[str, pa.Array]]


def vectors(x: NDArray[np.floating]) -> pa.Array:
    return pa.FixedSizeListArray.from_arrays(x.ravel(), x.shape[1])


def rows(count: int, width: int, batch: int) -> Batches:
    """Sixty modes that decay by 0.8 each, and noise."""
    rng = np.random.default_rng(0)
    modes = rng.standard_normal((60, width)) * 0.8 ** np.arange(60)[:, None]
    for _ in range(count // batch):
        yield {"row": vectors(rng.standard_normal((batch, 60)) @ modes + 1e-3 * rng.standard_normal((batch, width)))}


def single_rows(count: int, width: int, batch: int) -> Batches:
    for block in rows(count, width, batch):
        yield from ({"row": block["row"].slice(i, 1)} for i in range(batch))


def float32(count: int, width: int, batch: int) -> Batches:
    return ({"row": block["row"].cast(pa.list_(pa.float32(), width))} for block in rows(count, width, batch))


def columns(count: int, width: int, batch: int) -> Batches:
    return ({"col": block["row"]} for block in rows(count, width, batch))


def rank_one(count: int, width: int, batch: int) -> Batches:
    rng = np.random.default_rng(0)
    for start in range(0, count, batch):
        yield {name: vectors(rng.standard_normal((min(batch, count - start), width))) for name in "uv"}


RECIPES: dict[str, Callable[..., Batches]] = {f.__name__: f for f in (rows, single_rows, float32, columns, rank_one)}


def main(recipe: str, *arguments: str) -> None:
    batches = map(pa.record_batch, RECIPES[recipe](*map(int, arguments[:-1])))
    first = next(batches)
    with pa.OSFile(arguments[-1], "wb") as sink, pa.ipc.new_stream(sink, first.schema) as writer:
        writer.write_batch(first)
        for batch in batches:
            writer.write_batch(batch)


if __name__ == "__main__":
    main(*sys.argv[1:])
