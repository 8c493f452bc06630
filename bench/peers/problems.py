"""Make a problem for the solvers: problems.py RECIPE SIZE|INPUT OUTPUT."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

RANDOM = np.random.default_rng(0)


def octonary(shape: tuple[int, ...]) -> NDArray[np.complex128]:
    """The masks of Candès, Li and Soltanolkotabi."""
    phases = RANDOM.choice(np.array([1, -1, 1j, -1j]), shape)
    masks: NDArray[np.complex128] = phases * RANDOM.choice([0.5**0.5, 3**0.5], shape, p=[0.8, 0.2])
    return masks


def diffraction(size: str, out: BinaryIO) -> None:
    n = int(size)
    masks, x = octonary((10, n)), RANDOM.standard_normal(n) + 1j * RANDOM.standard_normal(n)
    np.savez(out, masks=masks, b=abs(np.fft.fft(masks * x)) ** 2)


def graph(size: str, out: BinaryIO) -> None:
    """Three random edges for each node, as an edge list. No order of the nodes helps the cache."""
    n = int(size)
    edges = np.unique(np.sort(RANDOM.integers(0, n, (3 * n, 2))), axis=0)
    np.savetxt(out, RANDOM.permutation(edges), "%d")


def maxcut(path: str, out: BinaryIO) -> None:
    """The relaxation of a Gset graph, in the SDPA format."""
    n, (i, j, weight) = int(np.loadtxt(path, max_rows=1)[0]), np.loadtxt(path, int, skiprows=1).T
    degrees = np.bincount(np.r_[i, j], np.r_[weight, weight], n + 1)
    lines = [f"{n}\n1\n{n}", " ".join(["1"] * n)]
    entries = [(min(a, b), max(a, b), -w / 4) for a, b, w in zip(i, j, weight, strict=True)]
    entries += [(k, k, degrees[k] / 4) for k in range(1, n + 1) if degrees[k]]
    lines += [f"0 1 {a} {b} {value}" for a, b, value in sorted(entries)]
    out.write("\n".join(lines + [f"{k} 1 {k} {k} 1" for k in range(1, n + 1)] + [""]).encode())


def pure_state(qubits: int) -> NDArray[np.complex128]:
    state: NDArray[np.complex128] = np.random.default_rng(qubits).standard_normal(2 << qubits).view(complex)
    return state / float(np.linalg.norm(state))


def paulis(size: str, out: BinaryIO) -> None:
    """2n·ln n random expectations of a pure state of an even number of qubits."""
    qubits, u = int(size), pure_state(int(size))
    n, hadamard = len(u), linalg.hadamard(2 ** (qubits // 2), float)
    flips, phases = RANDOM.integers(0, n, (2, int(2 * n * np.log(n))))
    for x in np.unique(flips).tolist():
        w = (u[np.arange(n) ^ x].conj() * u).reshape(hadamard.shape)
        for z in phases[flips == x].tolist():
            value = 1j ** (x & z).bit_count() * (hadamard[z // len(w)] @ w @ hadamard[z % len(w)])
            word = "".join("IXZY"[(x >> k & 1) + 2 * (z >> k & 1)] for k in reversed(range(qubits)))
            out.write(f"{word},{value.real:.17g}\n".encode())


def copy(path: str, out: BinaryIO) -> None:
    """For a solver that writes beside its input."""
    out.write(Path(path).read_bytes())


RECIPES: dict[str, Callable[[str, BinaryIO], None]] = {
    f.__name__: f for f in (diffraction, graph, maxcut, paulis, copy)
}

if __name__ == "__main__":
    with open(sys.argv[3], "wb") as file:
        RECIPES[sys.argv[1]](sys.argv[2], file)
