import numpy as np
import pyarrow as pa
import pytest
from conftest import approximate, arrow, assert_same, low_rank, product, run, vectors

MAPS = ["sparse", "gaussian", "ssrft"]


@pytest.mark.parametrize("map_", MAPS)
def test_complex_snapshots_with_every_map(data, map_):
    path = data / "snapshots" / "nls_pdefind.npy"
    x = np.load(path)
    best = np.linalg.norm(np.linalg.svd(x, compute_uv=False)[10:])
    assert np.linalg.norm(x - approximate(path, "--map", map_)) <= 1.25 * best


@pytest.mark.parametrize("unit", [0, 1j], ids=["real", "complex"])
@pytest.mark.parametrize("map_", MAPS)
@pytest.mark.parametrize("kind", ["three", "two", "nystrom"])
def test_every_update_in_every_combination(kind, map_, unit):
    """A semidefinite matrix of prime size is built from scaled terms, entries, and pieces of rows and columns."""
    n = 211
    u = low_rank(4, n, 4) + unit * low_rank(4, n, 4, seed=1)
    eta, nu = [0.3, 0.5, 0.9, 1.0], [1.0, 2.0, 3.0, 0.5]
    x = np.zeros((n, n), u.dtype)
    for e, w, term in zip(eta, nu, u, strict=True):
        x = e * x + w * np.outer(term, term.conj())
    i, j = np.indices((11, n)).reshape(2, -1)
    stream = (
        arrow({"u": vectors(u), "eta": eta, "nu": nu})
        + arrow({"i": i, "j": j, "value": vectors(x[:11]).values}, batch=500)
        + arrow({"row": vectors(x[11:, 100:]), "index": np.arange(11, n), "offset": [100] * 200})
        + arrow({"col": vectors(x[11:, :100].T), "offset": [11] * 100})
    )
    assert_same(approximate("--kind", kind, "--map", map_, "--shape", f"{n},{n}", stdin=stream, rank=4), 2 * x)


@pytest.mark.parametrize("axis", [0, 1], ids=["time", "space"])
def test_centred_shards(axis):
    x = 1e6 * np.arange(300) + low_rank(200, 300)
    for name, start, part in zip("ab", [0, 70], np.split(x, [70], axis), strict=True):
        flags = ["--center", "--rank", 3, ["--row-offset", "--col-offset"][axis], start]
        run("sketch", *flags, "-o", f"{name}.sketch", stdin=arrow({"row": vectors(part)}))
    run("merge", "b.sketch", "a.sketch", "-o", "sum.sketch")
    run("reconstruct", "sum.sketch", "-o", "f.npz")
    mean = np.load("f.npz")["mean"]
    assert_same(mean, x.mean(0), 1e-14)
    assert_same(product("f.npz") - mean, x - x.mean(0), 1e-6)
    assert_same(approximate(stdin=run("reconstruct", "sum.sketch", "-o", "-").stdout, rank=4), x)


def test_a_scaled_shard_is_named():
    rows = vectors(low_rank(5, 9))
    run("sketch", "--rank", 1, "-o", "plain.sketch", stdin=arrow({"row": rows}))
    run("sketch", "--rank", 1, "-o", "scaled.sketch", stdin=arrow({"row": rows, "eta": [0.5] * 5}))
    for order in ["plain.sketch", "scaled.sketch"], ["scaled.sketch", "plain.sketch"]:
        assert run("merge", *order, "-o", "sum.sketch", status=1).stderr.startswith(b"matsketch: scaled.sketch: eta")
    run("merge", *order, "-o", "sum.sketch", "--as-sum")


def test_an_indefinite_matrix():
    q = np.linalg.qr(low_rank(200, 3))[0]
    stream = arrow({"u": vectors(q.T), "nu": pa.array([3, -2, 1], pa.int8())})
    run("sketch", "--kind", "nystrom", "--rank", 3, "-o", "n.sketch", stdin=stream)
    assert b"indefinite" in run("reconstruct", "n.sketch", "-o", "f.npz", status=1).stderr
    run("sketch", "--rank", 3, "-o", "t.sketch", stdin=stream)
    for structure, values in ("symmetric", [3, -2, 1]), ("psd", [3, 1, 0]):
        run("reconstruct", "t.sketch", "--structure", structure, "-o", "f.npz")
        assert np.load("f.npz")["S"] == pytest.approx(values, abs=1e-10)
