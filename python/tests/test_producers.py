"""Whatever a real library writes gives the matrix it was given."""

import gzip
import io
import os

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse
from conftest import approximate, arrow, assert_same, low_rank, product, report, run, vectors

X = np.random.default_rng(0).integers(0, 100, (9, 6)).astype(float)
NAMES = list("abcdef")


def saved(write):
    sink = io.BytesIO()
    write(sink)
    return sink.getvalue()


def clutter():
    """Columns that are not data, of every layout."""
    words = [f"a string too long to be inlined {i}" for i in range(9)]
    dense = pa.UnionArray.from_dense(pa.array([0] * 9, pa.int8()), pa.array(range(9), pa.int32()), [pa.array(words)])
    return {
        "string": words,
        "view": pa.array(words, pa.string_view()),
        "time": pa.array(range(9), pa.timestamp("s")),
        "dictionary": pa.array(words).dictionary_encode(),
        "null": pa.nulls(9),
        "map": pa.array([[("k", 1)]] * 9, pa.map_(pa.string(), pa.int8())),
        "runs": pa.RunEndEncodedArray.from_arrays([9], ["same"]),
        "lists": pa.array([["x"]] * 9, pa.list_view(pa.string())),
        "union": dense,
    }


def duck(query):
    frame = pd.DataFrame(X, columns=NAMES)  # noqa: F841 (the query finds it by name)
    return arrow(pa.table(duckdb.sql(query)), batch=4)


def pandas_frame():
    return pd.DataFrame(X, columns=NAMES, index=pd.Index(range(10, 100, 10), name="step")).iloc[[*range(9)]]


def polars_frame(kind):
    return pl.DataFrame({"label": pl.Series(["x"] * 9, dtype=pl.Categorical), "s": ["y" * 20] * 9}).with_columns(
        pl.Series("field", X.tolist(), kind)
    )


PRODUCERS = {
    "pyarrow list": lambda: arrow({"row": X.tolist()}, batch=4),
    "pyarrow large list": lambda: arrow({"x": pa.array(X.tolist(), pa.large_list(pa.float32()))}),
    "pyarrow slice": lambda: arrow({"row": pa.array([None, [1.0], *X.tolist(), [2.0]])[2:-1]}, batch=2),
    "pyarrow tensor": lambda: arrow({"x": pa.FixedShapeTensorArray.from_numpy_ndarray(X.reshape(9, 2, 3))}),
    "pyarrow clutter": lambda: arrow({**clutter(), "row": vectors(X)}, batch=4),
    "pyarrow old framing": lambda: arrow({"row": vectors(X)}, batch=4, use_legacy_format=True),
    "pyarrow version 4": lambda: arrow({"row": vectors(X)}, metadata_version=pa.ipc.MetadataVersion.V4),
    "pyarrow lz4": lambda: arrow({**clutter(), "row": X.tolist()}, compression="lz4"),
    "pyarrow zstd": lambda: arrow({"row": vectors(X.astype(np.uint8))}, batch=2, compression="zstd"),
    "pyarrow feather": lambda: saved(lambda f: pyarrow.feather.write_feather(pa.table({"x": vectors(X)}), f)),
    "pandas index": lambda: arrow(pa.Table.from_pandas(pandas_frame())),
    "pandas feather": lambda: saved(pandas_frame().to_feather),
    "pandas arrays": lambda: saved(pd.DataFrame({"when": pd.date_range("2020", periods=9), "x": list(X)}).to_feather),
    "pandas csv": lambda: pd.DataFrame(X).to_csv().encode(),
    "pandas German csv": lambda: pandas_frame().to_csv(sep=";", decimal=",", index=False).encode("utf-16"),
    "polars file": lambda: saved(polars_frame(pl.Array(pl.Float32, 6)).write_ipc),
    "polars zstd file": lambda: saved(lambda f: polars_frame(pl.List(pl.Float64)).write_ipc(f, compression="zstd")),
    "polars stream": lambda: saved(lambda f: pl.DataFrame(X).write_ipc_stream(f, compression="lz4")),
    "duckdb columns": lambda: duck("select 'x' as s, a::decimal(9, 2), b::hugeint, c::int, d, e, f from frame"),
    "duckdb list": lambda: duck("select [a, b, c, d, e, f] as row, current_date from frame"),
    "duckdb array": lambda: duck("select [[a, b, c], [d, e, f]]::float[3][2] from frame"),
    "numpy arrays in a row": lambda: saved(lambda f: (np.save(f, X[:4]), np.save(f, np.asfortranarray(X[4:])))),
    "numpy version 3": lambda: saved(lambda f: np.lib.format.write_array(f, X, (3, 0))),
    "numpy archive": lambda: saved(lambda f: np.savez_compressed(f, t=np.arange(9), x=X)),
    "numpy text": lambda: gzip.compress(saved(lambda f: np.savetxt(f, X, header="six columns"))),
    "scipy dense": lambda: saved(lambda f: scipy.io.mmwrite(f, X)),
    "scipy sparse": lambda: saved(lambda f: scipy.io.mmwrite(f, scipy.sparse.coo_array(X))),
}


@pytest.mark.parametrize("name", PRODUCERS)
def test_from_a_pipe_and_a_file(name, tmp_path):
    data = PRODUCERS[name]()
    (tmp_path / "input").write_bytes(data)
    assert_same(approximate(stdin=data), X)
    assert_same(approximate("input"), X)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("byte_order", "<>")
def test_every_numpy_type(order, byte_order):
    for code in "?bBhHiIlLefdgFDG":
        dtype = np.dtype(code).newbyteorder(byte_order)
        x = (X - 50 * (dtype.kind != "u") + (0.5j if dtype.kind == "c" else 0)).astype(dtype)
        np.save("x.npy", np.asarray(x.reshape(9, 2, 3), order=order))
        assert_same(approximate("x.npy"), x.astype(complex))


def test_a_large_array_in_fortran_order():
    x = low_rank(300, 6000)
    np.save("x.npy", np.asfortranarray(x.reshape(300, 10, 20, 30)))
    assert_same(approximate("x.npy", "--as", "columns"), x.T)


def test_a_compressed_fortran_array_in_an_archive_on_a_pipe():
    x = np.asfortranarray(np.round(low_rank(400, 1)) @ np.round(low_rank(1, 3000, seed=1)))
    assert_same(approximate(stdin=saved(lambda f: np.savez_compressed(f, x=x))), x)


def test_every_float16():
    x = np.arange(1 << 16, dtype=np.uint16).view(np.float16)
    for part in x[np.isfinite(x)], x[:1024]:
        assert_same(approximate(stdin=arrow({"row": vectors(part[None])})), part[None].astype(float), 1e-14)


@pytest.mark.parametrize(("flag", "dtype"), [("f32", "f4"), ("f64", "f8"), ("c64", "c8"), ("c128", "c16")])
def test_raw(flag, dtype):
    x = (X + 1j * X[::-1] if dtype[0] == "c" else X).astype(dtype)
    flags = ["--raw", flag, "--width", 6]
    assert_same(approximate(*flags, stdin=x.tobytes()), x.astype(complex))
    assert report("sketch", *flags, "--rank", 1, "-o", "cut.sketch", stdin=x.tobytes()[:-1], status=3)["rows"] == 8


def test_a_permuted_tensor_is_refused():
    tensor = pa.FixedShapeTensorArray.from_numpy_ndarray(X.reshape(9, 2, 3).transpose(0, 2, 1))
    assert b"permutation" in run("sketch", "--rank", 1, "-o", "x", stdin=arrow({"x": tensor}), status=1).stderr


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_extreme_values(scale):
    x = low_rank(300, 200)
    assert_same(approximate("--center", stdin=arrow({"row": vectors(x * scale)})) / scale, x)


def test_an_overflow_is_an_error_and_the_rest_is_kept():
    stream = arrow({"row": vectors(X)}) + arrow({"row": vectors(np.full((2, 6), 1e308))})
    assert b"overflow" in run("sketch", "--rank", 6, "-o", "x.sketch", stdin=stream, status=1).stderr
    run("reconstruct", "x.sketch", "-o", "f.npz")
    assert_same(product("f.npz"), X)


def test_a_fixed_mask_comes_back():
    x = low_rank(40, 30)
    x[:, [0, 7, 8]] = np.nan
    for stream in arrow({"row": vectors(x)}), arrow(pa.Table.from_pandas(pd.DataFrame(x))):
        run("sketch", "--rank", 3, "-o", "refused", stdin=stream, status=1)
        got = approximate("--nan", "mask", "--center", stdin=stream)
        np.testing.assert_allclose(got, x, atol=1e-10)


def test_netcdf_and_hdf5_are_recognised():
    with scipy.io.netcdf_file("x.nc", "w") as f:
        f.createDimension("t", 1)
    assert b"xarray" in run("sketch", "x.nc", "--rank", 1, "-o", os.devnull, status=1).stderr
    assert b"xarray" in run("sketch", "--rank", 1, "-o", os.devnull, stdin=b"\x89HDF\r\n\x1a\n\0", status=1).stderr
