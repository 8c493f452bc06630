"""The further problems of solve, against NumPy, SciPy and scikit-learn."""

import functools
from pathlib import Path

import matsketch
import numpy as np
import pytest
from PIL import Image
from scipy import linalg, optimize, sparse
from sklearn.cluster import KMeans
from sklearn.linear_model import Lasso


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def system(rng):
    a = rng.standard_normal((30, 60)) * (rng.random((30, 60)) < 0.4)
    return {"A": a, "b": a[:, :5] @ rng.standard_normal(5) + 0.1 * rng.standard_normal(30)}


def matrix(s):
    return s.U * s.S @ s.V.T


@pytest.mark.parametrize("method", ["auto", "gradient", "dual-gradient", "fast-gradient", "gap-reduction"])
def test_lasso(system, method):
    s, (a, b) = matsketch.solve("lasso", system, lambda_=1.5, method=method, tol=1e-7), system.values()
    want = Lasso(1.5 / (2 * len(b)), fit_intercept=False, tol=1e-12, max_iter=100_000).fit(a, b).coef_
    assert np.allclose(s.x, want, atol=1e-5)
    assert np.array_equal(s.x == 0, want == 0)
    assert np.isclose(s.objective, 1.5 * abs(s.x).sum() + np.sum((a @ s.x - b) ** 2))
    assert abs(a.T @ s.y).max() <= 1.5
    assert np.isclose(s.bound, -b @ s.y - s.y @ s.y / 4)


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
def test_sparse_matrices(system, form):
    a = system["A"][:, :30]  # the arrays of a square one do not tell its format
    sparse.save_npz("a.npz", sparse.coo_array(a).asformat(form))
    np.savez("system.npz", **np.load("a.npz"), b=system["b"])
    want = matsketch.solve("lasso", system | {"A": a}, lambda_=1, tol=1e-9).x
    for data in ("system.npz", system | {"A": sparse.coo_array(a).asformat(form)}):
        assert np.allclose(matsketch.solve("lasso", data, lambda_=1, tol=1e-9).x, want, atol=1e-6)


@pytest.mark.parametrize(
    "options", [{}, {"smoother": "proximal"}, {"method": "mirror-prox"}, {"method": "mirror-prox", "geometry": "l1"}]
)
def test_dantzig_is_a_linear_program(system, options):
    s, (a, b) = matsketch.solve("dantzig", system, delta=0.2, fit="inf", **options), system.values()
    want = optimize.linprog(np.ones(120), np.block([[a, -a], [-a, a]]), np.r_[b, -b] + 0.2).fun
    assert s.status == "solved"
    assert s.bound <= want + 1e-9
    assert np.isclose(abs(s.x).sum(), want, 1e-3)
    assert np.isclose(s.infeasibility, max(0, abs(a @ s.x - b).max() - 0.2) / (1 + abs(b).max()))


def test_dantzig_without_a_fit(rng):
    with pytest.warns(matsketch.EngineWarning, match="raise --delta"):
        s = matsketch.solve("dantzig", {"A": rng.standard_normal((20, 3)), "b": rng.standard_normal(20)}, delta=0.1)
    assert s.status == "infeasible"


@pytest.mark.parametrize("method", ["auto", "cgal", "upd", "aupd"])
def test_geneig(rng, method):
    c, d = rng.standard_normal((2, 20, 60))
    c, d, tol = c @ c.T, d @ d.T / 60, 1e-4 if method == "auto" else 1e-2
    s = matsketch.solve("geneig", {"C": c, "D": d}, method=method, tol=tol, trace=None if method == "auto" else 6)
    want = linalg.eigh(c, d)[0][-1]
    assert s.status == "solved"
    assert s.bound >= want
    assert np.isclose(np.trace(s.V.T @ c @ s.V), want, 10 * tol)


@pytest.mark.parametrize("method", ["auto", "cgm", "aupd", "spider-cgs"])
def test_tomography(rng, method):
    letters = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}
    u = rng.standard_normal(64).view(complex)
    u, words = u / np.linalg.norm(u), ["".join(word) for word in rng.choice(list(letters), (220, 5))]
    values = [(u.conj() @ functools.reduce(np.kron, map(letters.get, word)) @ u).real for word in words]
    data = dict(zip(words, values, strict=True))
    s = matsketch.solve("tomography", data, method=method, tol=1e-3)
    assert s.status.endswith("solved")
    assert s.S @ abs(u.conj() @ s.U) ** 2 > 0.99


@pytest.mark.parametrize("method", ["auto", "cgal"])
def test_cluster(rng, method):
    points = 1e6 + rng.standard_normal((90, 2)) + np.repeat([[0, 0], [9, 0], [0, 9]], 30, 0)
    np.savetxt("points.csv", points, delimiter=",", header="x,y", comments="")
    s, want = matsketch.solve("cluster", "points.csv", clusters=3, method=method), KMeans(3, n_init=10).fit(points)
    assert np.array_equal(s.labels, np.repeat([0, 1, 2], 30))
    assert np.isclose(s.inertia, want.inertia_)
    assert 0.9 * s.inertia <= s.bound / 2 <= s.inertia


def test_rpca(rng):
    clean = rng.random((40, 2)) @ rng.random((2, 50)) / 2
    noisy = np.where(rng.random(clean.shape) < 0.1, rng.integers(0, 2, clean.shape), clean)
    seen = rng.random(clean.shape) < 0.9
    Image.fromarray(np.uint8(np.dstack([noisy, seen]) * 255 + 0.5)).save("noisy.png")
    alpha = np.linalg.norm(clean, "nuc")
    robust = matsketch.solve("rpca", "noisy.png", image="clean.png")
    plain = matsketch.solve("rpca", np.where(seen, noisy, np.nan), loss="squared", alpha=alpha)
    assert np.isclose(plain.objective, np.sum((matrix(plain) - noisy)[seen] ** 2) / 2)
    assert np.linalg.norm(matrix(robust) - clean) < np.linalg.norm(matrix(plain) - clean) / 3
    assert np.allclose(np.asarray(Image.open("clean.png")) / 65535, matrix(robust).clip(0, 1), atol=1e-4)


@pytest.mark.parametrize("method", ["auto", "aupd"])
def test_completion_without_a_parameter(rng, method):
    x = rng.standard_normal((30, 2)) @ rng.standard_normal((2, 40))
    i, j = np.nonzero(rng.random(x.shape) < 0.75)
    errors = 5.0 * (rng.random(len(i)) < 0.03)
    for values, misfit in ((x[i, j], None), (x[i, j] + errors, errors.sum())):
        s = matsketch.solve("complete", (i, j, values), least_norm=True, misfit=misfit, method=method, tol=2e-3)
        assert np.linalg.norm(matrix(s) - x) < 0.03 * np.linalg.norm(x)
        assert np.isclose(s.objective, s.S.sum() ** 2 / 2)


def test_a_first_line_without_a_number_is_no_header():
    Path("words.csv").write_text("XI,#DIV/0!\nIZ,0.5\nZZ,0.25\n")
    with pytest.raises(matsketch.Error, match='line 1: "#DIV/0!" is not a number'):
        matsketch.solve("tomography", "words.csv")


def test_ptychography(rng):
    x, side = 2 + rng.random((15, 16)) * np.exp(1j * rng.random((15, 16))), np.arange(-4, 5)
    pupil, spectrum = np.exp(0.1j * side[:, None] * side[:8]), np.fft.fftshift(np.fft.fft2(x, norm="ortho"))
    corners = [(i, j) for i in range(0, 7, 2) for j in range(0, 9, 2)]
    b = [abs(np.fft.ifft2(pupil * spectrum[i : i + 9, j : j + 8], norm="ortho")) ** 2 for i, j in corners]
    s = matsketch.solve("phase", {"b": b, "pupil": pupil, "corners": corners, "shape": x.shape}, tol=1e-6)
    turn = np.vdot(s.x, x)
    assert np.linalg.norm(x - s.x * turn / abs(turn)) < 1e-3 * np.linalg.norm(x)


@pytest.mark.parametrize(
    ("problem", "data", "options", "cause"),
    [
        ("lasso", {"A": np.eye(3), "b": np.ones(2)}, {"lambda_": 1}, "each of the 3 rows"),
        ("lasso", {"A": np.eye(2), "b": [1, np.nan]}, {"lambda_": 1}, r'"b": the value at \[1\] is NaN'),
        ("lasso", {"A": np.eye(2), "b": [1, 2]}, {"lambda_": 0}, "must be positive"),
        ("lasso", {"A": np.eye(2), "b": [1, 2]}, {"lambda_": 1, "method": "cgm"}, "are auto fast-gradient gradient"),
        ("dantzig", {"A": np.eye(2), "b": [1, 2]}, {"nuclear": (3, 3)}, "3 × 3 does not have an entry"),
        ("geneig", {"C": [[1, 2], [0, 1]], "D": np.eye(2)}, {}, "C is not symmetric"),
        ("tomography", {"XX": 1, "XQ": 0}, {}, 'line 2: "XQ" is not a word'),
        ("tomography", {"XX": 1, "X": 0}, {}, "line 2.*has 1 letters"),
        ("tomography", {"XX": 1}, {"method": "mirror-prox"}, "are auto cgm factored hcgm upd aupd spider-fw"),
        ("cluster", np.eye(3), {"clusters": 4}, "cannot form 4 clusters"),
        ("cluster", [[1, 2], [np.nan, 0]], {"clusters": 1}, "point 1: coordinate 0 is NaN"),
        ("cluster", np.ones((5000, 1)), {"clusters": 2, "memory": "100MB"}, "each pair of its 5000 points"),
        ("rpca", np.ones((1000, 1000)), {"range": (0, 1), "memory": "100MB"}, "each of the 1000 × 1000 entries"),
        ("rpca", [[1, np.inf]], {}, "row 0, column 1 is"),
    ],
)
def test_errors_name_their_cause(problem, data, options, cause):
    with pytest.raises(matsketch.Error, match=cause):
        matsketch.solve(problem, data, **options)
