"""Time a peer on a run of cubes, or measure an error.

speed.py bound COMPRESSOR MEASURE INPUT OUTPUT writes the bound at which the peer's error is 1e-3.
speed.py time COMPRESSOR MEASURE INPUT BOUND_FILE prints its size, error and seconds as JSON.
speed.py error MEASURE INPUT OTHER prints the error of OTHER.

A peer gets the cubes stacked into three axes, on which SZ3 and zfp are faster than on four.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from compressors import COMPRESSORS, Array, loosest_bound

T = TypeVar("T")

TOLERANCE = 1e-3
# The search starts on so many snapshots, since each trial on all takes seconds.
SAMPLE = 2


def stacked(x: Array) -> Array:
    return x.reshape(-1, *x.shape[2:])


def relative_error(measure: str, x: Array, y: Array) -> float:
    pairs = zip(x, y.reshape(x.shape), strict=True)
    differences = (a.astype(float) - b for a, b in pairs)
    if measure == "largest":
        return float(np.max([np.abs(d).max() for d in differences])) / (float(x.max()) - float(x.min()))
    return math.sqrt(sum(np.square(d).sum() for d in differences) / sum(np.square(a, dtype=float).sum() for a in x))


def search(name: str, measure: str, x: Array, guess: float) -> float:
    compressor, given = COMPRESSORS[name], stacked(x)

    def error_at(bound: float) -> float:
        return relative_error(measure, x, compressor.decode(compressor.encode(given, bound), given.shape, x.dtype))

    return loosest_bound(error_at, TOLERANCE, guess)


def write_bound(name: str, measure: str, path: str, output: str) -> None:
    x = np.load(path)
    guess = search(name, measure, x[:SAMPLE], TOLERANCE * float(np.ptp(x)))
    Path(output).write_text(repr(search(name, measure, x, guess)))


def timed(call: Callable[[], T]) -> tuple[T, dict[str, float]]:
    wall, cpu = time.perf_counter(), time.process_time()
    result = call()
    return result, {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}


def print_times(name: str, measure: str, path: str, bound_file: str) -> None:
    compressor, x, bound = COMPRESSORS[name], np.load(path), float(Path(bound_file).read_text())
    given = stacked(x)
    data, compress = timed(lambda: compressor.encode(given, bound))
    y, decompress = timed(lambda: compressor.decode(data, given.shape, x.dtype))
    error = relative_error(measure, x, y)
    print(json.dumps({"bytes": len(data), "error": error, "compress": compress, "decompress": decompress}))


def print_error(measure: str, path: str, other: str) -> None:
    error = relative_error(measure, np.load(path, mmap_mode="r"), np.load(other, mmap_mode="r"))
    print(json.dumps({"error": error}))


if __name__ == "__main__":
    ACTIONS: dict[str, Callable[..., None]] = {"bound": write_bound, "time": print_times, "error": print_error}
    ACTIONS[sys.argv[1]](*sys.argv[2:])
