"""Sketch, then merge: on Dask and under MPI."""

import os
import shutil
import subprocess
from pathlib import Path

import dask.array as da
import matsketch
import numpy as np
import pytest
from conftest import ROOT, approximate, assert_same, low_rank, product, run
from distributed import Client, LocalCluster


def single_process(x, *flags):
    np.save("x.npy", x)
    return approximate("x.npy", *flags)


@pytest.mark.parametrize(("chunks", "unit"), [((7, -1), 1), ((-1, 30), 1j), ((40, 33), 1)])
def test_each_chunk_is_computed_once(chunks, unit):
    x, computed = low_rank(100, 90, rank=60) * unit + 1, []

    def count(chunk):
        computed.append(chunk.size)
        return chunk

    factors = matsketch.dask.svd(da.from_array(x, chunks).map_blocks(count, meta=x[:0]), rank=10, center=True)
    u, s, v = factors
    assert sum(computed) == x.size
    assert_same(u * s @ v.conj().T + factors.mean, single_process(x, "--center"))


def test_an_error_in_a_chunk_reaches_the_caller():
    with pytest.raises(matsketch.Error, match="not a finite"):
        matsketch.dask.svd(da.full((8, 8), np.nan, chunks=4), rank=2)


def test_an_error_of_a_task_reaches_the_caller():
    broken = da.ones((8, 8), chunks=4).map_blocks(lambda chunk: 1 / 0, meta=np.ones((0, 0)))
    with pytest.raises(ZeroDivisionError):
        matsketch.dask.svd(broken, rank=2)


def test_a_mask_across_chunks():
    x = low_rank(60, 50, rank=30)
    x[:, [3, 40]] = np.nan
    u, s, v = matsketch.dask.svd(da.from_array(x, (25, 20)), rank=10, nan="mask")
    assert_same(np.nan_to_num(u * s @ v.T), np.nan_to_num(single_process(x, "--nan", "mask")))


def test_a_worker_is_killed(tmp_path):
    x, marker = low_rank(240, 200, rank=60), str(tmp_path / "killed")

    def die_once(chunk, block_id=None):
        if block_id == (9, 0) and not os.path.exists(marker):
            Path(marker).touch()
            os.kill(os.getpid(), 9)
        return chunk

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster, Client(cluster):
        u, s, v = matsketch.dask.svd(
            da.from_array(x, (20, 100)).map_blocks(die_once, meta=x[:0]), 10, task_bytes=40_000
        )
    assert os.path.exists(marker)
    assert_same(u * s @ v.T, single_process(x))


@pytest.mark.parametrize(("compiler", "source"), [("mpicc", "slabs.c"), ("mpif90", "slabs.f90")])
def test_mpi(compiler, source, monkeypatch):
    if not shutil.which(compiler):
        pytest.skip(f"there is no {compiler}; install mpich and libmpich-dev")
    monkeypatch.setenv("PATH", f"{ROOT / 'bin'}{os.pathsep}{os.environ['PATH']}")
    for name in ("ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"):
        monkeypatch.setenv("OMPI_" + name, "1")
    subprocess.run([compiler, ROOT / "docs" / "examples" / source, "-o", "slabs", "-lm"], check=True)
    subprocess.run(["mpirun", "-n", "4", "./slabs"], check=True, timeout=120)
    run("reconstruct", "run.sketch", "-o", "merged.npz")
    t, x = np.arange(200)[:, None], 6 * np.arange(10001) / 10001
    assert_same(product("merged.npz"), single_process(np.sin(x - t / 20) / (2 + np.cos(x + t / 50))))
