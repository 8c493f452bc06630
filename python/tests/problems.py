"""Problems for the solvers, and what NumPy makes of their answers."""

import re

import numpy as np
from scipy import linalg, sparse


def read_sdpa(path):
    """Return c, and F₀ to F_m as the rows of a sparse matrix."""
    lines = [re.sub(r"[,(){}]", " ", line).split() for line in path.read_text().splitlines() if line[:1] not in '"*']
    offsets = np.cumsum([0] + [abs(int(size)) for size in lines[2][: int(lines[1][0])]])
    c, n, entries = np.array(lines[3], float), offsets[-1], np.array(lines[4:], float)
    k, block, i, j = entries[:, :4].T.astype(int)
    i, j = offsets[block - 1] + i - 1, offsets[block - 1] + j - 1
    values = entries[:, 4] / (1 + (i == j))
    return c, sparse.csr_array((np.r_[values, values], (np.r_[k, k], np.r_[i * n + j, j * n + i])), (len(c) + 1, n * n))


def plant_sdp(path, blocks, fixed_trace, constraints=20):
    """Write a program with a known optimum, and return its value and its trace.

    X and the dual slack S are semidefinite with X·S = 0, so with c = A(X) and F₀ = Σ yᵢFᵢ − S both are optimal.
    A block of negative size is diagonal.
    """
    rng = np.random.default_rng(0)
    bases = [np.linalg.qr(rng.standard_normal((size, size)))[0] if size > 0 else np.eye(-size) for size in blocks]
    x = linalg.block_diag(*(q[:, :1] @ q[:, :1].T for q in bases))
    slack = linalg.block_diag(*(q[:, 1:] @ q[:, 1:].T for q in bases))
    pattern = linalg.block_diag(*(np.ones((size, size)) if size > 0 else np.eye(-size) for size in blocks))
    f = [(g + g.T) * pattern for g in rng.standard_normal((constraints, *x.shape))]
    if fixed_trace:
        f[0] = np.eye(len(x)) - f[1] + 2 * f[2]  # no single constraint shows it
    c, y = np.tensordot(f, x), rng.standard_normal(constraints)
    lines = [str(constraints), str(len(blocks)), " ".join(map(str, blocks)), " ".join(map(str, c))]
    places = [(block, i) for block, size in enumerate(blocks, 1) for i in range(1, abs(size) + 1)]
    for k, matrix in enumerate([np.tensordot(y, f, 1) - slack, *f]):
        for i, j in np.argwhere(np.triu(matrix)):
            lines.append(f"{k} {places[i][0]} {places[i][1]} {places[j][1]} {matrix[i, j]}")
    path.write_text("\n".join(lines) + "\n")
    return c @ y, np.trace(x)


def check_sdp(path, answer, figures):
    """The report describes the arrays, and its bound holds by a dense eigensolver."""
    (c, f), arrays = read_sdpa(path), np.load(answer)
    v, y = arrays["V"], arrays["y"]
    measured = f @ (v @ v.T).ravel()
    top = np.linalg.eigvalsh((np.r_[1, -y] @ f).reshape(len(v), -1))[-1]
    bound = c @ y + figures["trace"] * (top if figures["trace_source"] == "implied" else max(top, 0))
    size = 1 + abs(figures["bound"]) + abs(figures["objective"])
    assert abs(figures["objective"] - measured[0]) <= 1e-9 * size
    infeasibility = np.linalg.norm(measured[1:] - c) / (1 + np.linalg.norm(c))
    assert np.isclose(figures["infeasibility"], infeasibility, 1e-5, 1e-9 + 1e-14 * figures["trace"])
    assert bound <= figures["bound"] + 1e-9 * size
    assert np.isclose(figures["gap"], abs(figures["bound"] - figures["objective"]) / size)
    assert figures["rank"] == v.shape[1]


def save_diffraction(path, x, masks, photons=None):
    """Measure x behind octonary masks, with Poisson noise if there is a mean count of photons."""
    rng = np.random.default_rng(1)
    shape = (masks, *x.shape)
    m = rng.choice([1, -1, 1j, -1j], shape) * rng.choice([0.5**0.5, 3**0.5], shape, p=[0.8, 0.2])
    b = abs(np.fft.fftn(m * x, axes=range(1, len(shape)))) ** 2
    if photons:
        b = rng.poisson(b * photons / b.mean()) * b.mean() / photons
    np.savez(path, masks=m, b=b)
    return m, b


def phase_error(x, answer):
    got = np.load(answer)["x"]
    assert got.shape == x.shape
    turn = np.vdot(got, x)
    return np.linalg.norm(x - got * turn / abs(turn)) / np.linalg.norm(x)
