"""Inputs that end before their shape is full, or in the middle of their last line."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_same, low_rank, product, report, run
from test_server import Server

WRITERS = {
    "x.npy": np.save,
    "x.npz": np.savez,
    "x.raw": lambda path, x: x.tofile(path),
    "x.parquet": lambda path, x: pd.DataFrame(x, columns=list("abc")).to_parquet(path),
}
UNENDED = b"1,2,3\n4,5,6\n7,8,9.5"
HELD = np.array([[1, 2, 3], [4, 5, 6], [7, 8, 9.5]])


def content(path):
    if path.endswith(".msk"):
        run("decompress", path, "-o", "back.npy")
        return np.load("back.npy")
    run("reconstruct", path, "-o", "f.npz")
    return product("f.npz")


def store(path, *args, **options):
    command = ["compress", "--tol", 1e-12] if path.endswith(".msk") else ["sketch", "--rank", 3]
    return run(*command, "-o", path, *args, **options)


@pytest.mark.parametrize("out", ["x.sketch", "x.msk"])
@pytest.mark.parametrize("source", WRITERS)
def test_a_shape_must_be_filled(source, out):
    x = low_rank(8, 3)
    flags = [source, "--shape", "8,3", "--require-end", "--resume"]
    if source == "x.raw":
        flags += ["--raw", "f64", "--width", 3]
    WRITERS[source](source, x[:5])
    store(out, *flags, status=3)
    assert_same(content(out)[:5], x[:5])
    WRITERS[source](source, x[5:])
    store(out, *flags)
    assert_same(content(out), x)


@pytest.mark.parametrize("out", ["x.sketch", "x.msk"])
def test_a_provisional_record_counts_and_a_plain_resume_keeps_it(out):
    store(out, stdin=UNENDED)
    assert report("info", out)["rows"] == 3
    assert_same(content(out), HELD)
    store(out, "--resume", stdin=b"1,0,1\n")
    assert_same(content(out), np.vstack([HELD, [1, 0, 1]]))


def test_a_merge_keeps_provisional_records():
    store("a.sketch", stdin=UNENDED)
    store("b.sketch", stdin=b"1,0,0\n0,1,0\n0,0,1")
    run("merge", "a.sketch", "b.sketch", "-o", "x.sketch")
    assert_same(content("x.sketch"), HELD + np.eye(3))


def test_the_server_keeps_a_provisional_record():
    Path("held").mkdir()
    store("held/x.sketch", stdin=UNENDED)
    with Server() as server:
        assert_same(server.get()[0], HELD)
        server.put({"row": [[1.0, 0, 1]]})
        assert_same(server.get()[0], np.vstack([HELD, [1, 0, 1]]))
