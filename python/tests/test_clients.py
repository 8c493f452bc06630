"""The package under Ctrl-C, behind a wrapper script, and with unusual types of number."""

import os
import random
import signal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import matsketch
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from conftest import BINARY, assert_same, low_rank, report
from scipy import sparse
from test_survival import holds, wait_for


@pytest.fixture
def interrupt():
    """A function that has KeyboardInterrupt raised after a delay, and again after an interval."""

    def handle(_, frame):
        while frame and "matsketch" not in frame.f_globals["__name__"]:
            frame = frame.f_back
        if frame:  # the test's own code is spared
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, handle)
    yield lambda *times: signal.setitimer(signal.ITIMER_REAL, *times)
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("command", ["sketch", "compress"])
def test_a_resend_after_ctrl_c_counts_once(command, interrupt):
    x, chance, interrupts = low_rank(600, 2000), random.Random(0), 0
    if command == "sketch":
        out = matsketch.Sketch(3, path="x")
        add = out.add_rows
    else:
        out = matsketch.compress("x", tol=1e-9)
        add = out.extend
    add(x[:10])
    while out.records < len(x):
        add(x[out.records :][:10])
        try:
            interrupt(chance.uniform(1e-5, 2e-3), chance.choice([0, 1e-3]))  # some press it again and again
            for start in range(out.records, len(x), 10):
                add(x[start : start + 10])
        except KeyboardInterrupt:
            interrupts += 1
        interrupt(0)
    try:
        interrupt(1e-3)
        out.close()
    except KeyboardInterrupt:
        pass
    interrupt(0)
    assert out.records == report("info", "x")["rows"] == len(x)
    assert interrupts > 0
    U, S, V = matsketch.reconstruct("x", 3)
    assert_same(U * S @ V.T, x, 1e-8)


@pytest.mark.parametrize("call", ['exec "{}" "$@"', '"{}" "$@"; exit $?'])
def test_a_wrapper_script_runs_until_the_owner_ends(call):
    Path("wrapper").write_text(f"#!/bin/sh\n{call.format(BINARY)}\n")
    os.chmod("wrapper", 0o700)
    program = """
import matsketch, os, sys, time
s = matsketch.Sketch(1, path="x.sketch")
for _ in range(3):
    s.add_rows([1.0, 2.0])
    time.sleep(0.1)
os.set_inheritable(pipe := s._feed._pipe.process.child.stdin.fileno(), True)
os.posix_spawnp("cat", ["cat"], os.environ)  # it keeps the engine's input open
print(s.records, flush=True)
time.sleep(60)
"""
    environment = {**os.environ, "MATSKETCH_BINARY": os.path.abspath("wrapper")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], env=environment, **pipes) as owner:
        said = owner.stdout.readline()
        owner.kill()
        assert said == b"3\n"
        wait_for(lambda: holds(3))


def sketched(block, **options):
    with matsketch.Sketch(3, **options) as s:
        s.add_rows(block)
        U, S, V = s.factors()
    return U * S @ V.conj().T


def test_long_doubles():
    x = low_rank(8, 5)
    assert_same(sketched(x.astype(np.longdouble)), x)
    assert_same(sketched(sparse.csr_array(x.astype(np.longdouble))), x)
    assert_same(sketched((x * 1j).astype(np.clongdouble)), x * 1j)
    with matsketch.compress("x.msk", tol=1e-9) as out:
        out.extend({"p": x.astype(np.longdouble), "time": np.arange(8, dtype=np.longdouble)})
    assert_same(matsketch.open("x.msk")[:], x, 1e-9)
    i, j = np.indices(x.shape).reshape(2, -1)
    got, want = (matsketch.solve("complete", (i, j, x.ravel().astype(t)), rank=3) for t in (np.longdouble, float))
    assert np.array_equal(got.S, want.S)


@pytest.mark.parametrize(
    "dtype", ["Int64", "UInt8", "Float32", "Float64", "boolean", "int64[pyarrow]", "double[pyarrow]", "bool[pyarrow]"]
)
def test_nullable_frames(dtype):
    x = np.array([[1.0, 0, 1], [0, 1, 1], [1, 1, 0], [0, 0, 1]])
    frame = pd.DataFrame(x, columns=list("abc")).astype(int).astype({"a": dtype, "b": dtype, "c": bool})
    assert_same(sketched(frame), x)
    assert_same(sketched(frame.astype(dtype)), x)
    frame["b"] = frame["b"].mask([True] * 4)
    with pytest.raises(matsketch.Error, match="not a finite"):
        sketched(frame)
    want = sketched(np.where([False, True, False], np.nan, x), nan="mask")
    for block in frame, frame.to_numpy():
        np.testing.assert_array_equal(sketched(block, nan="mask"), want)
    with matsketch.Sketch(1) as s, pytest.raises(matsketch.Error, match="not a finite"):
        s.add_rows(frame.iloc[0])


@pytest.mark.filterwarnings("ignore:.*columns left out")
def test_a_frame_is_a_matrix_and_its_table_has_roles():
    x = low_rank(6, 3)
    frame = pd.DataFrame(x, columns=list("abc"))
    decimals = pd.Series([Decimal("1.5")] * 6, dtype=pd.ArrowDtype(pa.decimal128(3, 1)))
    assert_same(sketched(frame.assign(c=decimals)), np.c_[x[:, :2], [1.5] * 6])
    with pytest.raises(TypeError, match="'site'.*pyarrow.table"):
        sketched(frame.assign(site="x"))
    with pytest.warns(matsketch.EngineWarning, match="'Time' is taken as data"):
        assert sketched(frame.assign(Time=range(6))).shape == (6, 4)
    timed = pd.concat([pd.DataFrame({"time": range(6)}), frame], axis=1)
    assert_same(sketched(pa.table(timed)), x)
