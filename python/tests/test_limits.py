"""Runs that outgrow a resource limit, and files that are damaged or of the wrong kind."""

import functools
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import BINARY, low_rank, report, run

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux's limits are read")
both_limits = pytest.mark.parametrize("flag", ["-v", "-d"])


def idle_sizes():
    """The kilobytes that each limit counts of a run that has only just begun."""
    command = [BINARY, "sketch", "--rank", "1", "--resume", "--threads", "2", "-o", "idle.sketch"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        status = Path(f"/proc/{process.pid}/status").read_text()
        process.communicate()
    return {flag: int(re.search(key + r":\s*(\d+)", status)[1]) for flag, key in [("-v", "VmSize"), ("-d", "VmData")]}


@functools.cache
def reserved(flag):
    """The least of several runs: the heap starts at a random place, and so at times takes a second arena of 64 MiB."""
    return min(idle_sizes()[flag] for _ in range(5))


def limited(flag, *args, stdin=b"", megabytes=80):
    script = f'ulimit {flag} {reserved(flag) + 1000 * megabytes} && exec "$@"'
    command = ["sh", "-c", script, "sh", BINARY, *map(str, args), "--quiet", "--threads", "2"]
    return subprocess.run(command, input=stdin, capture_output=True, timeout=120)


def assert_refused(done, flag):
    message = done.stderr.decode()
    assert (done.returncode, message.count("\n")) == (1, 1), message
    assert f"raise ulimit {flag}" in message


@linux
@both_limits
@pytest.mark.parametrize("source", ["x.raw", "-"])
def test_a_sketch_that_outgrows_a_limit_is_saved(flag, source):
    x = np.random.default_rng(0).integers(-9, 9, (1_200_000, 4)).astype("f4")
    x.tofile("x.raw")
    options = ["--raw", "f32", "--width", 4, "--k", 20]
    done = limited(flag, "sketch", source, *options, "--on-bad", "skip", "-o", "x.sketch", stdin=x.tobytes())
    assert_refused(done, flag)
    held = report("info", "x.sketch")["records"]
    assert 0 < held < len(x)
    run("reconstruct", "x.sketch", "--rank", 4, "-o", "f.npz")
    np.testing.assert_allclose(np.load("f.npz")["S"], np.linalg.svd(x[:held].astype("f8"), compute_uv=False))


@linux
@both_limits
def test_a_run_that_fits_gives_the_same_bytes(flag):
    np.save("x.npy", low_rank(300, 200))
    for command in [["sketch", "--rank", 5], ["compress", "--tol", 1e-3]]:
        done = limited(flag, *command, "x.npy", "-o", "-")
        assert done.returncode == 0, done.stderr
        assert done.stdout == run(*command, "x.npy", "-o", "-").stdout


@linux
@both_limits
@pytest.mark.parametrize("command", [["sketch", "--rank", 1], ["compress", "--tol", 0.1]])
def test_a_table_too_wide_to_lay_out_is_refused(flag, command):
    assert_refused(limited(flag, *command, "-o", "out", stdin=8 * (b"1," * 500_000 + b"1\n")), flag)
    assert not Path("out").exists()


@linux
def test_commands_with_nothing_to_save_refuse_in_one_line():
    run("sketch", "--raw", "f32", "--width", 2, "--k", 100, "-o", "x.sketch", stdin=np.ones(120_000, "f4").tobytes())
    Path("graph.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(1, 800_000)))
    for command in [["reconstruct", "x.sketch"], ["merge", "x.sketch"], ["solve", "maxcut", "graph.txt"]]:
        assert_refused(limited("-d", *command, "-o", "out", megabytes=60), "-d")
        assert not Path("out").exists()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda whole: whole[: len(whole) // 2], "cut short"),
        (lambda whole: whole[:40], "cut short"),
        (lambda whole: whole[:5], "cut short"),
        (lambda whole: b"", "empty"),
        (lambda whole: Path("x.npy").read_bytes(), "a .npy array"),
    ],
)
def test_messages_name_what_is_wrong_with_a_file(damage, cause):
    np.save("x.npy", low_rank(100, 80))
    Path("bad").write_bytes(damage(run("compress", "x.npy", "--tol", 1e-6, "-o", "-").stdout))
    for command in [["info"], ["decompress", "-o", "o.npy"], ["reconstruct", "-o", "o.npz"], ["plot", "-o", "o.svg"]]:
        message = run(*command, "bad", status=1).stderr.decode()
        assert cause in message
        assert "--" not in message
        assert message.count("\n") == 1


@linux
def test_a_lack_of_memory_is_not_taken_for_damage():
    np.save("x.npy", np.random.default_rng(0).standard_normal((200, 3000)))
    run("compress", "x.npy", "--tol", 1e-17, "--memory", "2MB", "--effort", "fast", "-o", "x.msk")
    for megabytes in (12, 20, 28, 36):
        done = limited("-d", "decompress", "x.msk", "-o", "y.npy", megabytes=megabytes)
        assert b"damaged" not in done.stderr
        if done.returncode:
            assert_refused(done, "-d")


def test_joined_archives_are_not_taken_for_one():
    np.save("x.npy", low_rank(100, 80))
    Path("two.msk").write_bytes(2 * run("compress", "x.npy", "--tol", 1e-6, "-o", "-").stdout)
    assert b"joined" in run("info", "two.msk", status=1).stderr


@linux
def test_a_long_narrow_run_is_saved_within_a_limit():
    """The scratch of a product with two columns must not grow with the rows."""
    x = np.random.default_rng(0).random((500_000, 2))
    np.save("x.npy", x)
    done = limited("-d", "compress", "x.npy", "--tol", 1e-3, "-o", "x.msk")
    if done.returncode != 0:
        assert_refused(done, "-d")
    run("decompress", "x.msk", "-o", "back.npy")
    back = np.load("back.npy")
    assert len(back) == len(x) or done.returncode == 1
    assert np.linalg.norm(back - x[: len(back)]) <= 1e-3 * np.linalg.norm(x[: len(back)])
