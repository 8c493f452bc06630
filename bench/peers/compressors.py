"""SZ3, SPERR and zfp behind one interface, and the search for the setting that just meets an error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import imagecodecs
import numpy as np
import pysz
import zfpy
from numpy.typing import NDArray

Array = NDArray[np.floating]

# The search stops this close under the error, or this close to a setting that misses it.
SLACK = 0.003
MOST_TRIALS = 10


@dataclass(frozen=True)
class Compressor:
    """One mode of a peer. The error of `encode(x, bound)` grows with the bound."""

    peer: str
    encode: Callable[[Array, float], bytes]
    decode: Callable[[bytes, tuple[int, ...], np.dtype], Array]
    axes: range = range(1, 5)


def sz3_encode(algorithm: int, x: Array, bound: float) -> bytes:
    config = pysz.szConfig()
    config.cmprAlgo = algorithm
    config.errorBoundMode = pysz.szErrorBoundMode.ABS
    config.absErrorBound = bound
    return bytes(pysz.sz.compress(x, config)[0])


def sz3_decode(data: bytes, shape: tuple[int, ...], dtype: np.dtype) -> Array:
    return np.asarray(pysz.sz.decompress(np.frombuffer(data, np.uint8).copy(), dtype, shape)[0])


def sperr_encode(mode: str, x: Array, bound: float) -> bytes:
    level = bound if mode == "pwe" else max(1, 20 * math.log10(float(np.ptp(x)) / bound))
    return bytes(imagecodecs.sperr_encode(x, level, mode, numthreads=1))


def sperr_decode(data: bytes, *_: object) -> Array:
    padded = memoryview(data + bytes(64))  # the decoder of planes reads past the end
    return np.asarray(imagecodecs.sperr_decode(padded[: len(data)], numthreads=1))


COMPRESSORS = {
    "sz3-interpolation": Compressor("SZ3", partial(sz3_encode, pysz.szAlgorithm.INTERP_LORENZO), sz3_decode),
    "sz3-lorenzo": Compressor("SZ3", partial(sz3_encode, pysz.szAlgorithm.LORENZO_REG), sz3_decode),
    "sperr-pointwise": Compressor("SPERR", partial(sperr_encode, "pwe"), sperr_decode, axes=range(2, 4)),
    "sperr-psnr": Compressor("SPERR", partial(sperr_encode, "psnr"), sperr_decode, axes=range(2, 4)),
    "zfp": Compressor(
        "zfp", lambda x, bound: zfpy.compress_numpy(x, tolerance=bound), lambda data, *_: zfpy.decompress_numpy(data)
    ),
}
PEERS = ["SZ3", "SPERR", "zfp"]


def loosest_bound(error_at: Callable[[float], float], allowed: float, guess: float) -> float:
    """Return the loosest bound found whose error is at most `allowed`, or 0 if none was.

    Each step takes the error to be proportional to the bound, and bisects where that leaves the bracket.
    """
    meets, misses = 0.0, math.inf
    bound = guess
    for _ in range(MOST_TRIALS):
        share = error_at(bound) / allowed
        if share <= 1:
            meets = bound
        else:
            misses = bound
        if 1 - SLACK <= share <= 1 or misses <= meets * (1 + SLACK):
            break
        bound *= (1 - SLACK / 2) / max(share, 1 / 16)
        if not meets < bound < misses:
            bound = math.sqrt(meets * misses)
    return meets
