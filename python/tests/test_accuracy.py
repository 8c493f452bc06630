import numpy as np
import pyarrow as pa
import pytest
from conftest import approximate, arrow, assert_same, low_rank, product, report, run, vectors

SNAPSHOTS = [
    "burgers_pinns",
    "cylinder_momentum_y",
    "kdv_pinns",
    "ks_pdefind",
    "navy_uwind",
    "nls_pdefind",
    "sea_ice",
]


def best_error(x, rank):
    return np.linalg.norm(np.linalg.svd(x.astype(np.result_type(x, float)), compute_uv=False)[rank:])


@pytest.mark.parametrize("name", SNAPSHOTS)
def test_snapshots_are_near_the_best_rank_10(data, name):
    x = np.load(data / "snapshots" / f"{name}.npy")
    x = x.reshape(len(x), -1)
    run("sketch", "--rank", 10, "-o", "x.sketch", stdin=arrow({"row": vectors(x)}))
    estimate = report("reconstruct", "x.sketch", "-o", "f.npz")["relative_error_estimate"]
    error = np.linalg.norm(x - product("f.npz"))
    assert error <= 1.25 * best_error(x, 10)
    assert estimate == pytest.approx(error / np.linalg.norm(x), rel=0.3)


def test_float32_is_summed_in_float64():
    x = np.random.default_rng(0).standard_normal((300, 500)).astype(np.float32)
    narrow = approximate(stdin=arrow({"row": vectors(x)}))
    assert np.array_equal(narrow, approximate(stdin=arrow({"row": vectors(x.astype(float))})))


def test_rows_columns_and_rank_one_terms_add_up():
    rng = np.random.default_rng(0)
    a, b = low_rank(200, 150) + 1j * low_rank(200, 150, seed=1), low_rank(200, 150, 2, seed=2)
    u, v = rng.standard_normal((2, 200)), rng.standard_normal((2, 150)) * 1j
    stream = arrow({"row": vectors(a)}) + arrow({"col": vectors(b.T)}) + arrow({"u": vectors(u), "v": vectors(v)})
    assert_same(approximate(stdin=stream), a + b + u.T @ v.conj())


def test_pyarrow_reads_the_factors():
    x = low_rank(40, 30)
    np.save("x.npy", x)
    approximate("x.npy", rank=3)
    run("reconstruct", "x.sketch", "-o", "f.arrow")
    piped = run("reconstruct", "x.sketch", "-o", "-").stdout
    for table in pa.ipc.open_file("f.arrow").read_all(), pa.ipc.open_stream(piped).read_all():
        u, v, nu = (np.array(table[name].to_pylist()) for name in ("u", "v", "nu"))
        assert_same(u.T * nu @ v, x)
