"""Whatever happens at either end of the pipe, what was read is kept."""

import contextlib
import os
import random
import re
import resource
import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from conftest import BINARY, approximate, arrow, assert_same, low_rank, product, report, run, vectors

X = low_rank(40, 300)
OPEN_STREAM = arrow({"row": vectors(X)}, batch=10)[:-8]


@contextlib.contextmanager
def running(*args, **options):
    command = [BINARY, "sketch", "--rank", "3", *args]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def holds(records):
    return os.path.exists("x.sketch") and report("info", "x.sketch")["records"] == records


def test_an_idle_producer_is_checkpointed_and_a_second_writer_refused():
    with running("-o", "x.sketch", "--checkpoint-every", "20ms") as process:
        process.stdin.write(OPEN_STREAM)
        wait_for(lambda: holds(40))
        run("reconstruct", "x.sketch", "-o", "f.npz")
        assert_same(product("f.npz"), X)
        second = run("sketch", "--rank", 3, "-o", "x.sketch", "--force", stdin=OPEN_STREAM, status=1)
        assert b"another process" in second.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_signals(stop):
    with running("-o", "x.sketch", preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL)) as process:
        process.stdin.write(OPEN_STREAM + arrow({"row": vectors(np.ones((1000, 300)))}, batch=1000)[:-1000])
        wait_for(lambda: process.send_signal(signal.SIGUSR1) or holds(40))
        os.remove("x.sketch")
        process.send_signal(stop)
        assert process.wait(30) == 3
    assert report("info", "x.sketch").items() >= {"records": 40, "end": "interrupted"}.items()
    assert os.listdir() == ["x.sketch"]


def test_an_interrupt_takes_what_waits_in_the_pipe():
    with running("-o", "x.sketch") as process:
        process.stdin.write(arrow({"row": vectors(np.ones((2000, 5000)))}, batch=500)[:-8])
        process.terminate()
        assert process.wait(30) == 3
    assert holds(2000)


def test_compress_checkpoints_and_stops_alike():
    command = [BINARY, "compress", "--tol", "1e-6", "-o", "x.msk", "--checkpoint-every", "20ms"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(OPEN_STREAM)
        wait_for(lambda: os.path.exists("x.msk") and report("info", "x.msk")["rows"] == 40)
        process.kill()
    run("compress", "-o", "x.msk", "--resume", stdin=arrow({"row": vectors(2 * X)}))
    run("decompress", "x.msk", "-o", "y.npy")
    assert_same(np.load("y.npy"), np.vstack([X, 2 * X]), 1e-6)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="it needs Linux")
def test_a_full_disk_keeps_the_last_file_and_the_run():
    with running("-o", "x.sketch", "--checkpoint-every", "20ms") as process:
        process.stdin.write(OPEN_STREAM)
        wait_for(lambda: holds(40))
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1000, resource.RLIM_INFINITY))
        process.stdin.write(OPEN_STREAM)
        assert b"a checkpoint failed" in process.stderr.readline()
        assert holds(40)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        wait_for(lambda: holds(80))


def test_a_closed_output_pipe_does_not_lose_the_stream():
    with running("-o", "-", stdout=subprocess.PIPE) as process:
        process.stdout.close()
        process.stdin.write(OPEN_STREAM)
        process.stdin.close()
        assert process.wait(30) == 1
        rescued = re.search(r"safe in (\S+)", process.stderr.read().decode())[1]
    assert report("info", rescued)["records"] == 40


def test_a_closed_standard_error_does_not_end_the_run():
    with running("-o", "x.sketch") as process:
        process.stderr.close()
        process.stdin.write(arrow({"row": vectors(X), "left out": ["x"] * 40}))
        process.stdin.close()
        assert process.wait(30) == 0
    assert holds(40)


def drip(pipe, data):
    with contextlib.suppress(BrokenPipeError):
        for start in range(0, len(data), 8000):
            pipe.write(data[start : start + 8000])
            time.sleep(0.0005)
        pipe.close()


def test_a_hundred_kills():
    rng = np.random.default_rng(0)
    x = low_rank(300, 200) + 0.01 * rng.standard_normal((300, 200))
    stream = arrow({"row": vectors(x), "eta": [0.999] * 300}, batch=7)
    want, chance, midway = approximate(stdin=stream, rank=3), random.Random(0), 0
    for _ in range(100):
        Path("x.sketch").unlink()
        with running("-o", "x.sketch", "--checkpoint-every", "2ms") as process:
            producer = threading.Thread(target=drip, args=(process.stdin, stream))
            producer.start()
            time.sleep(chance.uniform(0, 0.06))
            process.kill()
            producer.join()
        midway += os.path.exists("x.sketch") and report("info", "x.sketch")["records"] < 300
        assert_same(approximate("--resume", "--replay", stdin=stream, rank=3), want, 1e-12)
    assert midway > 0
    assert sorted(os.listdir()) == ["f.npz", "x.sketch"]


def rows_held():
    return report("info", "x.msk")["rows"] if os.path.exists("x.msk") else 0


def test_twenty_kills_of_compress():
    """Each run takes ten rows and saves them. It is killed while it takes and saves ten more."""
    x = np.random.default_rng(0).standard_normal((420, 100)).cumsum(axis=1)
    command = [BINARY, "compress", "-q", "--abs", "0.01", "-o", "x.msk", "--resume", "--checkpoint-every", "1ms"]
    chance, held, appended = random.Random(0), 0, 0
    for _ in range(20):
        before = Path("x.msk").read_bytes() if held else b"none"
        with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as process:
            try:
                with pa.ipc.new_stream(process.stdin, pa.table({"row": vectors(x[:1])}).schema) as stream:
                    stream.write(pa.table({"row": vectors(x[held : held + 10])}))
                    wait_for(lambda saved=held + 10: rows_held() == saved)
                    for row in range(held + 10, held + 20):
                        stream.write(pa.table({"row": vectors(x[row : row + 1])}))
                        time.sleep(chance.uniform(0, 0.003))
                    process.kill()
            except BrokenPipeError:
                pass
            finally:
                process.kill()
        saved, held = held + 10, rows_held()
        assert held >= saved
        appended += Path("x.msk").read_bytes().startswith(before)
    assert appended >= 5
    run("compress", "-o", "x.msk", "--resume", "--replay", stdin=arrow({"row": vectors(x)}))
    run("decompress", "x.msk", "-o", "y.npy")
    assert np.abs(np.load("y.npy") - x).max() <= 0.01
    assert sorted(os.listdir()) == ["x.msk", "y.npy"]
