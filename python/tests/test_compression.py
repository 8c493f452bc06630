import datetime
import decimal
import io
import os

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from conftest import arrow, assert_same, low_rank, product, report, run, vectors

RATIOS = {"cylinder_momentum_y": 190, "ks_pdefind": 75, "kdv_pinns": 200, "sea_ice": 8, "navy_uwind": 4}
OTHERS = ["burgers_pinns", "coads_sst", "nls_pdefind", "pacific_sst_anom"]


def round_trip(*args, stdin=b""):
    summary = report("compress", *args, "-o", "x.msk", "--force", stdin=stdin)
    run("decompress", "x.msk", "-o", "y.npy")
    return np.load("y.npy"), summary


def norm(x, **options):
    return np.sqrt(np.nansum(np.abs(x.astype(np.result_type(x, float))) ** 2, **options))


def distance(x, y, **options):
    assert (y.dtype, y.shape) == (x.dtype, x.shape)
    assert np.array_equal(np.isnan(x), np.isnan(y))
    return norm(x.astype(np.result_type(x, float)) - y, **options)


@pytest.mark.parametrize("name", [*RATIOS, *OTHERS])
def test_snapshots(data, name):
    path = data / "snapshots" / f"{name}.npy"
    x = np.load(path)
    for tol in 1e-1, 1e-3, 1e-5, 1e-7, 1e-10:
        y, summary = round_trip(path, "--tol", tol)
        assert distance(x, y) / norm(x) <= summary["relative_error"] <= tol
        if tol == 1e-3:
            assert x.nbytes / os.path.getsize("x.msk") >= RATIOS.get(name, 1)
    if not np.isnan(x).any():
        best = norm(np.linalg.svd(x.reshape(len(x), -1).astype(np.result_type(x, float)), compute_uv=False)[10:])
        assert distance(x, round_trip(path, "--rank", 10)[0]) <= 1.02 * best


@pytest.mark.parametrize("dtype", ["?", "i1", "u2", "i8", "f2", "f4", "c8"])
def test_types_come_back(dtype):
    x = np.abs(10 * low_rank(100, 60)).reshape(100, 6, 10).astype(dtype)
    np.save("x.npy", x)
    for tol in 0.3, 1e-3, 1e-9:
        assert distance(x, round_trip("x.npy", "--tol", tol)[0]) <= tol * norm(x)


def test_the_quiet_end_survives():
    x = low_rank(200, 300, 40) * np.exp(-np.arange(200) / 5)[:, None]
    y, _ = round_trip("--tol", 1e-3, "--per-snapshot", stdin=arrow({"row": vectors(x)}))
    assert (distance(x, y, axis=1) <= 1e-3 * norm(x, axis=1)).all()


def test_weights_and_centre():
    x, areas = 1e4 + low_rank(150, 200, 30), np.logspace(-3, 3, 200).reshape(10, 20)
    x[:, :5] = np.nan
    np.save("areas.npy", areas)
    y, _ = round_trip("--tol", 1e-2, "--center", "--weights", "areas.npy", stdin=arrow({"row": vectors(x)}))
    roots = np.sqrt(areas.ravel())
    assert 0.5e-2 < distance(x * roots, y * roots) / norm((x - x.mean(0)) * roots) <= 1e-2
    run("reconstruct", "x.msk", "--rank", 40, "-o", "f.npz")
    np.testing.assert_allclose(product("f.npz").clip(np.nanmin(x), np.nanmax(x)), y, rtol=1e-9)


def test_a_table_keeps_its_columns():
    n = 150
    fields = {
        "p": pa.FixedShapeTensorArray.from_numpy_ndarray(low_rank(n, 24).astype("f4").reshape(n, 4, 6)),
        "u": pa.array((1e-9 * low_rank(n, 7, seed=1)).tolist()),
        "v": pa.FixedSizeListArray.from_arrays(vectors(low_rank(3 * n, 5, seed=2)), 3),
    }
    exact = {
        "time": np.random.default_rng(0).random(n),
        "step": pa.array([None, *range(2**62, 2**62 + n - 1)]),
        "when": pa.array(range(n), pa.timestamp("ms", "Europe/Zurich")),
        "day": [datetime.date(2020, 1, 1)] * n,
        "label": ["", None, "=1+1", "ü" * 30, "x"] * (n // 5),
        "flag": [True, None, False] * (n // 3),
        "cost": [decimal.Decimal("1.25")] * n,
    }
    table = pa.table({**exact, **fields}, metadata={"solver": "test"})
    run("compress", "--tol", 1e-4, "--memory", "100kB", "-o", "x.msk", stdin=arrow(table))
    assert len(report("info", "x.msk")["segments"]) > 1
    run("decompress", "x.msk", "-o", "y.arrow")
    back = pa.ipc.open_file("y.arrow").read_all()
    back.validate(full=True)
    assert back.schema == table.schema
    assert back.schema.metadata == table.schema.metadata
    assert back.select(list(exact)).equals(table.select(list(exact)))
    for name in fields:
        assert_same(np.array(back[name].to_pylist()), np.array(table[name].to_pylist()), 1e-4)
    run("decompress", "x.msk", "-o", "y.npy", status=2)
    run("decompress", "x.msk", "--columns", "time", "--rows", "100:110", "-o", "t.npy")
    assert np.array_equal(np.load("t.npy"), exact["time"][100:110])


def test_a_frame_keeps_its_index():
    frame = pd.DataFrame(low_rank(30, 5), columns=list("abcde"), index=pd.date_range("2020", periods=30, name="day"))
    archive = run("compress", "--tol", 1e-9, "-o", "-", stdin=arrow(pa.Table.from_pandas(frame))).stdout
    back = pa.ipc.open_stream(io.BytesIO(run("decompress", "-o", "-", stdin=archive).stdout)).read_pandas()
    pd.testing.assert_frame_equal(back, frame, check_freq=False)


@pytest.mark.parametrize(
    "table",
    [
        {"row": [[1.0]], "eta": [0.5]},
        {"row": [[1.0], [2.0]], "index": [0, 0]},
        {"u": [[1.0]], "v": [[1.0]]},
        {"i": [0], "j": [0], "value": [1.0]},
    ],
)
def test_updates_are_sent_to_sketch(table):
    assert b"matsketch sketch" in run("compress", "--tol", 0.1, "-o", "x.msk", stdin=arrow(table), status=1).stderr
