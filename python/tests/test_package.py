"""The Python package, against NumPy."""

import multiprocessing
import subprocess
import sys
import time

import matsketch
import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pytest
import xarray as xr
from conftest import assert_same, low_rank, vectors
from problems import save_diffraction
from scipy import sparse

pytestmark = pytest.mark.filterwarnings("error::matsketch.EngineWarning")


def matrix(factors):
    u, s, v = factors
    return u * s @ v.conj().T + (0 if factors.mean is None else factors.mean)


@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_every_update_at_any_time(unit):
    x, (u, v) = low_rank(12, 9) * unit, (low_rank(n, 2, seed=1) * unit for n in (12, 9))
    with matsketch.Sketch(rank=9, shape=(12, 9)) as s:
        s.add_rows(x[:5])
        s.add_rows(x[5])
        s.add_rows(pa.table({"row": vectors(x[6:])}))
        assert_same(matrix(s.factors()), x)
        s.add_columns(np.asfortranarray(x[:, 2:4]), index=[0, 1], nu=2)
        s.add_rank_one(u, v, eta=[0.5, 1])
        s.add_entries([0, 11], [8, 0], 7.0)
        s.add_entries(sparse.eye_array(9))
        want = (x + 2 * x[:, 2:4] @ np.eye(2, 9)) / 2 + u @ v.conj().T + np.eye(12, 9)
        want[[0, 11], [8, 0]] += 7
        assert_same(matrix(s.factors()), want)
        assert s.records == s.info()["records"] == 27
    assert not psutil.Process().children()


def test_sparse_matrices():
    x = sparse.random_array((30, 8), density=0.3, rng=0)
    for add in ("add_rows", "add_entries", "add_columns"):
        with matsketch.Sketch(8) as s:
            getattr(s, add)(x)
            assert_same(matrix(s.factors()), x.toarray())


def test_a_refused_update_raises_and_loses_nothing():
    x = low_rank(6, 5)
    with matsketch.Sketch(3, path="-x.sketch", center=True) as s:
        s.add_rows(x[:3])
        with pytest.raises(matsketch.Error, match="^row 1: .*not a finite"):
            s.add_rows(x[3:] * [[1], [np.nan], [1]])
        with pytest.raises(matsketch.Error, match="wrong width"):
            s.add_rows(np.ones(4))
        with pytest.raises(matsketch.Error, match="word"):
            s.add(pa.table({"word": ["a"]}))
        s.add_rows(x[3:])
    assert_same(matrix(matsketch.reconstruct("-x.sketch")), x)
    with pytest.raises(matsketch.Error, match="only copy"):
        matsketch.Sketch(3, path="-x.sketch")
    with pytest.raises(matsketch.Error, match="--rank must be at least 1") as caught:
        matsketch.Sketch(0)
    assert caught.value.status == 2


@pytest.mark.parametrize("dtype", ["float32", ">f8", "complex128", "int16"])
def test_archives_index_as_arrays_do(dtype):
    x = (100 * low_rank(30, 20)).astype(dtype).reshape(30, 4, 5)
    with matsketch.compress("run.msk", tol=1e-3) as out:
        out.append(x[0])
        out.extend(x[1:])
    archive = matsketch.open("run.msk")
    whole = np.asarray(archive)
    assert (archive.shape, archive.dtype, whole.dtype) == (x.shape, x.dtype.newbyteorder("="), archive.dtype)
    assert_same(whole.astype(complex), x.astype(complex), 1e-3)
    for key in np.s_[10:20, -1, ::-7, 5:5, 25:99, [3, 9, 3]] + (np.s_[2:4, 1], np.s_[..., 2], np.s_[7, :, 0]):
        assert np.array_equal(archive[key], whole[key])
    with pytest.raises(IndexError):
        archive[30]


def test_netcdf_is_read_a_piece_at_a_time(monkeypatch):
    monkeypatch.setattr(matsketch._arrow, "BATCH_BYTES", 2000)
    x = low_rank(40, 30).reshape(40, 5, 6)
    xr.Dataset({"p": (("t", "y", "x"), x), "q": (("t", "y", "x"), 2 * x)}).to_netcdf("run.nc")
    with xr.open_dataset("run.nc") as run, matsketch.Sketch(3) as s, matsketch.compress("run.msk", tol=1e-6) as out:
        s.add_rows(run.p)
        out.extend({"p": run.p, "q, too": run.q, "time": np.arange(40) / 2})
        assert not run.p.variable._in_memory
        assert_same(matrix(s.factors()), x.reshape(40, -1))
    archive = matsketch.open("run.msk")
    assert_same(archive["q, too"][:], 2 * x, 1e-6)
    assert archive["time"][-1] == 19.5


def test_solve():
    ring = sparse.coo_array((np.ones(5), (range(5), [1, 2, 3, 4, 0])))
    for graph in (ring, (ring + ring.T).toarray()):
        cut = matsketch.solve("maxcut", graph, tol=1e-6)
        assert (cut.status, cut.cut, cut.side.shape) == ("solved", 4, (5,))
        assert cut.bound == pytest.approx(5 * np.cos(np.pi / 10) ** 2, rel=1e-5)
    ratings = pd.DataFrame({"user": pd.Categorical(list("aab")), "item": [1, 2, 1], "rating": [4, 2, 2]})
    fit = matsketch.solve("complete", ratings, alpha=5, test=(["b"], [2], [1.0]), tol=1e-6)
    assert (list(fit.row_ids), fit.test_rmse < 0.05) == (["a", "b"], True)
    masks, b = save_diffraction("m.npz", np.arange(16.0), 8)
    with pytest.warns(matsketch.EngineWarning, match="iterations ran out"):
        assert matsketch.solve("phase", {"masks": masks, "b": b}, max_iter=2).status == "iteration_limit"
    with pytest.raises(matsketch.Error, match="missing.dat-s"):
        matsketch.solve("sdp", "missing.dat-s")


@pytest.mark.filterwarnings("ignore:This process")
def test_a_forked_child_does_not_hold_the_engine_up():
    with matsketch.Sketch(1) as s:
        s.add_rows([3, 4])
        with multiprocessing.get_context("fork").Pool(1):
            assert s.factors()[1] == pytest.approx([5])


OWNER = """
import numpy as np, matsketch
from scipy import sparse
s = matsketch.Sketch(1, path="x.sketch")
s.add_rows([3, 4])
matsketch.solve("maxcut", sparse.random_array((3000, 3000), density=1e-3, rng=0), method="cgal", tol=1e-9)
"""


def test_no_engine_outlives_its_owner(monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with subprocess.Popen([sys.executable, "-c", OWNER]) as owner:
        while len(engines := psutil.Process(owner.pid).children()) < 2:
            assert owner.poll() is None
            time.sleep(0.01)
        owner.kill()
    _, alive = psutil.wait_procs(engines, 5)
    assert all(engine.status() == psutil.STATUS_ZOMBIE for engine in alive)
    assert matsketch.info("x.sketch")["records"] == 1
