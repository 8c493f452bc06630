"""Make a problem for the solvers: problems.py RECIPE SIZE OUTPUT."""

import sys
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

RANDOM = np.random.default_rng(0)


def octonary(shape: tuple[int, ...]) -> NDArray[np.complex128]:
    """The masks of Candès, Li and Soltanolkotabi."""
    phases = RANDOM.choice(np.array([1, -1, 1j, -1j]), shape)
    masks: NDArray[np.complex128] = phases * RANDOM.choice([0.5**0.5, 3**0.5], shape, p=[0.8, 0.2])
    return masks


def diffraction(n: int, out: BinaryIO) -> None:
    masks, x = octonary((10, n)), RANDOM.standard_normal(n) + 1j * RANDOM.standard_normal(n)
    np.savez(out, masks=masks, b=abs(np.fft.fft(masks * x)) ** 2)


RECIPES: dict[str, Callable[[int, BinaryIO], None]] = {"diffraction": diffraction}

if __name__ == "__main__":
    with open(sys.argv[3], "wb") as file:
        RECIPES[sys.argv[1]](int(sys.argv[2]), file)
