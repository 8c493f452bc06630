"""Tests of the built binary with real producers, checked by NumPy."""

import io
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

ROOT = Path(__file__).parents[2]
BINARY = str(ROOT / "bin" / "matsketch")
os.environ.update(MATSKETCH_BINARY=BINARY, PYTHONPATH=str(ROOT / "python"))


def run(*args, stdin=b"", status=0):
    done = subprocess.run([BINARY, *map(str, args)], input=stdin, capture_output=True, timeout=120)
    assert done.returncode == status, done.stderr.decode()
    return done


def report(*args, **options):
    return json.loads(run(*args, "--json", **options).stdout)


def vectors(x):
    values = x.ravel()
    if np.iscomplexobj(x):
        values = pa.StructArray.from_arrays([values.real.copy(), values.imag.copy()], ["re", "im"])
    return pa.FixedSizeListArray.from_arrays(values, x[0].size)


def arrow(table, batch=16, **options):
    table = pa.table(table)
    sink = io.BytesIO()
    with pa.ipc.new_stream(sink, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=batch)
    return sink.getvalue()


def product(path):
    f = np.load(path)
    return (f["U"] * f["S"]) @ f["V"].conj().T + f.get("mean", 0)


def approximate(*args, stdin=b"", rank=10):
    """Sketch and reconstruct in the current directory."""
    run("sketch", *args, "--rank", rank, "-o", "x.sketch", "--force", stdin=stdin)
    run("reconstruct", "x.sketch", "-o", "f.npz")
    return product("f.npz")


def low_rank(rows, cols, rank=3, seed=0):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((rows, rank)) @ rng.standard_normal((rank, cols))


def assert_same(got, want, tolerance=1e-10):
    assert got.shape == want.shape
    assert np.linalg.norm(got - want) <= tolerance * np.linalg.norm(want)


@pytest.fixture(autouse=True)
def scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def data():
    if not os.environ.get("MATSKETCH_DATA"):
        pytest.skip("MATSKETCH_DATA is not set, so there is no public test data")
    return ROOT / os.environ["MATSKETCH_DATA"]
