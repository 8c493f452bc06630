"""What compress promises for each value and each variable, checked on what decompress returns."""

import io
import os

import matsketch
import numpy as np
import pyarrow as pa
import pytest
from conftest import arrow, report, run


def weather(seed=0, shape=(12, 10, 14)):
    """Waves of amplitude 1 that travel, with a little noise."""
    t, y, x = np.indices(shape)
    noise = np.random.default_rng(seed).standard_normal(shape)
    return np.sin(x / 3 - t / 2 + seed) * np.cos(y / 4 + t / 5) + 0.02 * noise


def compress(x, *flags, status=0):
    if isinstance(x, dict):
        np.savez("x.npz", **x)
    else:
        np.save("x.npy", x)
    return run("compress", "x.npz" if isinstance(x, dict) else "x.npy", "-o", "x.msk", "--force", *flags, status=status)


def back(*flags):
    run("decompress", "x.msk", "-o", "y.npy", *flags)
    return np.load("y.npy")


def largest(x, y):
    assert (y.dtype, y.shape) == (x.dtype.newbyteorder("="), x.shape)
    exact = object if x.dtype.kind in "iu" else np.result_type(x, float)
    return np.abs(x.astype(exact) - y.astype(exact)).max()


def relative(x, y):
    return np.linalg.norm((x.astype(float) - y).ravel()) / np.linalg.norm(x.astype(float).ravel())


@pytest.mark.parametrize("effort", ["fast", "default", "max"])
def test_all_bounds_hold_together(effort):
    x = weather().astype("f4")
    for bounds in {"abs": 1e-3}, {"rel": 1e-3}, {"abs": 0.1, "tol": 1e-3}, {"abs": 1e-4, "rel": 0.1, "tol": 0.1}:
        compress(x, "--effort", effort, *(f"--{name}={value}" for name, value in bounds.items()))
        y, summary = back(), report("info", "x.msk")
        allowed = min(bounds.get("abs", np.inf), bounds.get("rel", np.inf) * np.ptp(x.astype(float)))
        assert 0 < largest(x, y) <= summary["max_error"] <= allowed
        assert relative(x, y) <= summary["relative_error"] <= bounds.get("tol", 1)
        assert {name: summary[name] for name in [*bounds, "effort"]} == {**bounds, "effort": effort}


@pytest.mark.parametrize(
    ("fill", "dtype", "flags"),
    [(1e20, "f4", []), (9.96921e36, "f4", []), (1e20, "f8", []), (-77.7, "f4", ["--fill", -77.7])]
    + [(-999, "i2", ["--fill", -999])],
)
def test_fills_come_back_and_count_in_no_norm(fill, dtype, flags):
    x = (290 + 5 * weather()).astype(dtype)
    x[:, :3, :4] = x[5, 7] = fill
    sea = x != x[0, 0, 0]
    said = compress(x, "--tol", 1e-3, *flags).stderr.decode()
    y = back()
    assert np.array_equal(y[~sea], x[~sea])
    assert relative(x[sea], y[sea]) <= 1e-3
    assert f"fill value {fill:g} " in said
    assert report("info", "x.msk")["fills"] == [fill]


def test_no_value_becomes_a_fill_unannounced():
    r = np.random.default_rng(0)
    x = (30 * np.outer(r.standard_normal(300), r.standard_normal(40))).astype("i2")
    for flags in (["--tol", 0.1], ["--abs", 20]):
        assert b"warning" not in compress(x, *flags, "--fill", -1).stderr
        assert np.array_equal(back() == -1, x == -1)
    assert b"may come back as it" in compress(x, "--rank", 1, "--fill", -1).stderr


def test_fill_none_takes_a_fill_for_a_number():
    x = 1e20 * np.minimum(2 * weather(), 1)
    compress(x, "--rel", 1e-3, "--fill", "none")
    assert largest(x, back()) <= 1e-3 * np.ptp(x)
    assert "fills" not in report("info", "x.msk")


@pytest.mark.parametrize("flags", [("--tol", 1e-3), ("--rel", 1e-4)])
def test_infinities_come_back(flags):
    x = weather().astype("f4")
    x[0, 0, :3] = np.inf, -np.inf, np.nan
    x[7, 2] = -np.inf
    finite = np.isfinite(x)
    compress(x, *flags)
    y = back()
    assert np.array_equal(y[~finite], x[~finite], equal_nan=True)
    assert relative(x[finite], y[finite]) <= 1e-3
    compress(x, *flags, "--nan", "error", status=1)


def test_a_loss_of_all_change_is_told():
    kelvin = (288 + 5 * weather()[:1] + weather(1)).astype("f4")
    said = compress(kelvin, "--tol", 1e-2, "--quiet").stderr
    assert relative(kelvin, back()) <= 1e-2
    assert all(word in said for word in (b"warning", b"--center", b"--abs"))
    for flags in ("--tol", 1e-2, "--center"), ("--abs", 0.01), ("--tol", 1e-5):
        assert compress(kelvin, *flags, "--quiet").stderr == b""
    assert compress(kelvin[[0] * 9], "--tol", 1e-2, "--quiet").stderr == b""


@pytest.mark.parametrize("flags", [("--tol", 1e-3), ("--abs", 0.1), ("--rank", 2)])
def test_a_fraction_stays_one(flags):
    x = np.clip(2 * weather(), 0, 1).astype("f4")
    compress(x, *flags)
    y = back()
    assert 0 <= y.min() < y.max() <= 1


@pytest.mark.parametrize(("axis", "order"), [(1, "C"), (2, "F"), (-1, "C")])
def test_each_slice_of_a_split_axis_has_its_promise(axis, order):
    parts = [(1e5 + 1e3 * weather()).astype("f4"), (1e-5 * weather(1)).astype("f4")]
    x = np.asarray(np.stack(parts, axis), order=order)
    compress(x, "--tol", 1e-3, "--split-axis", axis)
    y = back()
    assert (y.shape, y.dtype) == (x.shape, x.dtype)
    for i, part in enumerate(parts):
        assert relative(part, y.take(i, axis)) <= 1e-3
    assert np.array_equal(back("--columns", 1), y.take(1, axis))


def test_a_split_table_has_a_variable_for_each_column():
    columns = {"time": np.arange(12.0), "p": 1e5 * weather()[:, 0, 0], "q": 1e-5 * weather()[:, 5, 5]}
    head, tail = ({name: x[part] for name, x in columns.items()} for part in (slice(7), slice(7, None)))
    run("compress", "--split-axis", 1, "--abs", "p=10,q=1e-9", "-o", "x.msk", stdin=arrow(head))
    run("compress", "--resume", "-o", "x.msk", stdin=arrow(dict(reversed(tail.items()))))
    table = pa.ipc.open_stream(io.BytesIO(run("decompress", "x.msk", "-o", "-").stdout)).read_all()
    assert table.column_names == list(columns)
    for name, bound in {"time": 0, "p": 10, "q": 1e-9}.items():
        assert largest(columns[name], table[name].to_numpy()) <= bound


@pytest.mark.parametrize("flags", [(), ("--columns", "p,q")])
def test_arrays_of_an_npz_are_variables(flags):
    p, q = (1e5 + weather()).astype("f4"), np.asfortranarray(weather(1, (12, 3, 5)))
    compress({"p": p, "time": np.arange(12) / 7, "q": q, "lat": np.arange(10)}, "--abs", "0.1,q=1e-5", *flags)
    errors = {v["name"]: v["max_error"] for v in report("info", "x.msk")["variables"]}
    assert 1e-3 < largest(p, back("--columns", "p")) <= errors["p"] <= 0.1
    assert largest(q, back("--columns", "q")) <= errors["q"] <= 1e-5
    assert np.array_equal(back("--columns", "time"), np.arange(12) / 7)


def test_one_array_of_an_npz_is_bounded_by_its_name():
    compress({"p": weather(), "q": weather(1)}, "--columns", "q", "--abs", "q=1e-3")
    assert largest(weather(1), back()) <= 1e-3


@pytest.mark.parametrize(("dtype", "order"), [("<i8", "C"), (">i8", "F"), ("<u8", "C")])
def test_the_promise_holds_for_large_integers(dtype, order):
    small = np.random.default_rng(0).integers(-900, 900, (20, 30))
    base = 2**60 if dtype[1] == "i" else 2**64 - 1000
    x = np.array(small.astype(object) + base, dtype, order=order)
    compress(x, "--tol", 1e-3, "--center")
    error = (back().astype(object) - x.astype(object)).astype(float)
    assert np.linalg.norm(error) <= 1e-3 * np.linalg.norm(small - small.mean(0))
    for bound in 0.5, 3:
        compress(x, "--abs", bound)
        assert largest(x, back()) <= report("info", "x.msk")["max_error"] <= bound


@pytest.mark.parametrize("shape", [(10, 1), (14,), (1, 1, 14)])
def test_weights_broadcast(shape):
    weights = np.logspace(-3, 3, max(shape)).reshape(shape)
    np.save("small.npy", weights)
    np.save("whole.npy", np.broadcast_to(weights, (1, 10, 14)))
    compress(weather(), "--tol", 1e-2, "--weights", "whole.npy")
    want = back()
    compress(weather(), "--tol", 1e-2, "--weights", "small.npy")
    assert np.array_equal(back(), want)
    assert relative(weather() * np.sqrt(weights), want * np.sqrt(weights)) <= 1e-2


def test_a_rank_above_the_true_one_is_told():
    x = np.random.default_rng(0).standard_normal((40, 3)) @ weather(0, (3, 1, 200))[:, 0]
    assert b"only rank 3" in compress(x, "--rank", 10).stderr
    assert report("info", "x.msk")["rank"] == 3
    assert relative(x, back()) < 1e-4
    assert compress(x, "--rank", 3, "--quiet").stderr == b""


def test_python_takes_the_same_options():
    u, p = weather().astype("f4"), (1000 * weather(1)).astype("i2")
    p[:, 0] = -9000
    options = {"abs": {"a": 1e-3, "p": 5}, "tol": 0.1, "effort": "fast", "fill": -9000, "weights": np.ones((10, 1))}
    with matsketch.compress("x.msk", **options) as out:
        out.extend({"a": u, "p": p})
    archive = matsketch.open("x.msk")
    assert largest(u, archive["a"][:]) <= 1e-3
    assert 0 < largest(p, archive["p"][:]) <= 5
    assert (archive["p"][:, 0] == -9000).all()
    assert (archive.info["effort"], archive.info["weighted"]) == ("fast", True)

    os.remove("x.msk")
    x = np.stack([u, 1e-6 * u], axis=-1)
    with matsketch.compress("x.msk", rel=1e-3, split_axis=-1) as out:
        for snapshot in x:
            out.append(snapshot)
    assert largest(x[..., 1], matsketch.open("x.msk")["1"][:]) <= 1e-3 * np.ptp(x[..., 1])
