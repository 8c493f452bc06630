"""CGAL and SketchyCGM in NumPy and SciPy: conditional_gradient.py maxcut|complete INPUT ITERATIONS.

The steps, penalties and counts of Lanczos steps are those of matsketch. The Lanczos basis is kept, and the
sketches are the thesis's Gaussian ones, updated in place by BLAS. It prints the seconds of the iterations alone.
"""

import json
import math
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

Vector = NDArray[np.float64]
RANDOM = np.random.default_rng(0)


def least_vector(product: Callable[[Vector], Vector], start: Vector, steps: int) -> Vector:
    basis, alpha, beta = np.empty((steps + 1, len(start))), np.empty(steps), np.empty(steps)
    basis[0] = start / np.linalg.norm(start)
    for j in range(steps):
        w = product(basis[j])
        alpha[j] = w @ basis[j]
        w -= alpha[j] * basis[j]
        if j > 0:
            w -= beta[j - 1] * basis[j - 1]
        beta[j] = math.sqrt(w @ w)
        np.divide(w, beta[j], out=basis[j + 1])
    _, weights = linalg.eigh_tridiagonal(alpha, beta[:-1], select="i", select_range=(0, 0))
    u: Vector = weights[:, 0] @ basis[:-1]
    return u / np.linalg.norm(u)


def update(sketch: Vector, eta: float, weight: float, left: Vector, right: Vector) -> None:
    """Scale a sketch, which is in Fortran order, and add a term to it in one pass."""
    linalg.blas.dgemm(eta * weight, left[:, None], right[None, :], 1 - eta, sketch, overwrite_c=True)


def maxcut(path: str, iterations: int) -> tuple[float, float]:
    n, edges = int(np.loadtxt(path, max_rows=1)[0]), np.loadtxt(path, skiprows=1)
    w = sparse.csr_array((edges[:, 2], (edges[:, 0].astype(np.int32) - 1, edges[:, 1].astype(np.int32) - 1)), (n, n))
    cost = sparse.csr_array((w + w.T - sparse.diags_array((w + w.T).sum(1))) / 4)
    scale, first = sparse.linalg.norm(cost), 0.15 * n**0.2
    cost /= scale
    omega, sketch = RANDOM.standard_normal((n, 41)), np.zeros((n, 41), order="F")
    z, y, pull, objective, start = np.zeros(n), np.zeros(n), np.zeros(n), 0.0, time.perf_counter()
    for t in range(iterations):
        eta = 2 / (t + 2)
        pull[:] = y + first * math.sqrt(t + 2) * (z - 1 / n)
        steps = math.ceil((t + 1) ** 0.25 * math.log(n))
        u = least_vector(lambda x: cost @ x + pull * x, RANDOM.standard_normal(n), steps)
        z, objective = (1 - eta) * z + eta * u * u, (1 - eta) * objective + eta * u @ (cost @ u)
        update(sketch, eta, n, u, u @ omega)
        residual = z - 1 / n
        y += first * min(1, 4 * math.sqrt(t + 3) / ((t + 2) ** 2 * (residual @ residual))) * residual
    return time.perf_counter() - start, -objective * scale * n


def complete(path: str, iterations: int, alpha: float = 1000, rank: int = 50) -> tuple[float, float]:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    rows, cols = (np.unique(table[:, k], return_inverse=True)[1].astype(np.int32) for k in (0, 1))
    gradient = sparse.csr_array((table[:, 2], (rows, cols)))
    (m, n), b = gradient.shape, gradient.data - table[:, 2].mean()
    rows, cols, transposed = np.repeat(np.arange(m), np.diff(gradient.indptr)), gradient.indices, gradient.T
    omega, psi = RANDOM.standard_normal((n, 2 * rank + 1)), RANDOM.standard_normal((m, 4 * rank + 3))
    left, right = np.zeros((m, omega.shape[1]), order="F"), np.zeros((n, psi.shape[1]), order="F")
    z, u, start = np.zeros(len(b)), np.zeros(m), time.perf_counter()
    for t in range(iterations):
        eta, noise = 2 / (t + 2), RANDOM.standard_normal(m)
        np.subtract(z, b, out=gradient.data)  # the transpose shares it
        steps = max(3, math.ceil((t + 1) ** 0.25 * math.log(m) / 2))
        u = least_vector(lambda x: -(gradient @ (transposed @ x)), u + 0.2 * noise / np.linalg.norm(noise), steps)
        v = -(transposed @ u)
        v /= np.linalg.norm(v)
        z *= 1 - eta
        z += (eta * alpha * u)[rows] * v[cols]
        update(left, eta, alpha, u, v @ omega)
        update(right, eta, alpha, v, u @ psi)
    return time.perf_counter() - start, float((z - b) @ (z - b) / 2)


def main(problem: str, path: str, iterations: str) -> None:
    seconds, objective = (maxcut if problem == "maxcut" else complete)(path, int(iterations))
    print(json.dumps({"seconds": seconds, "objective": objective}))


if __name__ == "__main__":
    main(*sys.argv[1:])
