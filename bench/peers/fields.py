"""Make a synthetic float32 run as .npy, time first: fields.py turbulence|weather COUNT SIZE OUTPUT."""

import sys
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Field = NDArray[np.float32]


def random_flow(
    shape: tuple[int, ...], spectrum: Callable[[Field], Field], turnover: float, drift: tuple[float, ...], seed: int
) -> Iterator[Field]:
    """Yield periodic Gaussian fields of about unit variance and energy spectrum E(k), k in waves a box.

    Each mode forgets its past in turnover·k^(-2/3) snapshots, and all drift by so many cells a snapshot.
    """
    rng = np.random.default_rng(seed)
    frequencies = [*map(fft.fftfreq, shape[:-1]), fft.rfftfreq(shape[-1])]
    axes = np.meshgrid(*(f.astype(np.float32) for f in frequencies), indexing="ij", sparse=True)
    k = np.maximum(1, max(shape) * np.sqrt(sum(f**2 for f in axes)))
    amplitude = np.sqrt(spectrum(k) / k ** (len(shape) - 1))
    amplitude.flat[0] = 0
    amplitude /= np.sqrt(4 * np.sum(amplitude**2))
    memory = np.exp(-(k ** (2 / 3)) / turnover)
    step = memory * np.exp(-2j * np.pi * sum(f * cells for f, cells in zip(axes, drift, strict=True)))
    renewal = np.sqrt(1 - memory**2)

    def draw() -> NDArray[np.complex64]:
        noise = rng.standard_normal((*k.shape, 2), np.float32).view(np.complex64)[..., 0]
        return np.asarray(amplitude * noise)

    modes = draw()
    while True:
        yield fft.irfftn(modes, shape, norm="forward")
        modes = step * modes + renewal * draw()


def turbulence(size: int) -> Iterator[Field]:
    """One velocity component in a cube: Pao's spectrum, k^(-5/3) down to a dissipation scale η with k_max·η = 1.5."""
    eta = 1.5 / (size / 2)

    def pao(k: Field) -> Field:
        return np.asarray(k ** (-5 / 3) * np.exp(-2.25 * (k * eta) ** (4 / 3)))

    return random_flow((size,) * 3, pao, turnover=60, drift=(0.2, 0.45, 1.3), seed=0)


def weather(size: int) -> Iterator[Field]:
    """Hourly temperature on size × 2·size cells: climate, terrain, a daily cycle, and eddies that drift east."""
    shape = (size, 2 * size)
    latitude = np.linspace(-np.pi / 2, np.pi / 2, size)[:, None]
    longitude = np.linspace(0, 2 * np.pi, 2 * size, endpoint=False)
    height = next(random_flow(shape, lambda k: k**-2, turnover=1, drift=(0, 0), seed=1)).clip(min=0)
    climate = 245 + 55 * np.cos(latitude) - 8 * height
    eddies = random_flow(shape, lambda k: (k + 6) ** -3 + k ** (-5 / 3) / 2000, turnover=400, drift=(0, 0.7), seed=2)
    for hour, eddy in enumerate(eddies):
        daily = (0.5 + 4 * np.tanh(4 * height)) * np.cos(latitude) * np.cos(longitude + 2 * np.pi * hour / 24)
        yield (climate + daily + 5 * eddy).astype(np.float32)


def main(recipe: str, count: str, size: str, output: str) -> None:
    snapshots = {"turbulence": turbulence, "weather": weather}[recipe](int(size))
    with open(output, "wb") as file:
        for t in range(int(count)):
            x = next(snapshots)
            if t == 0:
                header = {"descr": x.dtype.str, "fortran_order": False, "shape": (int(count), *x.shape)}
                np.lib.format.write_array_header_1_0(file, header)
            x.tofile(file)


if __name__ == "__main__":
    main(*sys.argv[1:])
