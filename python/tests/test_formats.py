"""Parquet, sparse .npz, zip and other compression, as their real writers write them."""

import bz2
import datetime
import gzip
import io
import lzma
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse as sp
from conftest import approximate, assert_same, low_rank, run, vectors

X = low_rank(300, 12)
TABLE = pa.table({f"c{j}": X[:, j] for j in range(12)})


def restored(*args, stdin=b""):
    run("compress", *args, "--tol", 1e-12, "-o", "x.msk", "--force", stdin=stdin)
    run("decompress", "x.msk", "-o", "x.npy")
    return np.load("x.npy")


def refusal(*args, stdin=b"", command=("sketch", "--rank", 2)):
    message = run(*command, *args, "-o", "refused", "--force", stdin=stdin, status=1).stderr.decode()
    assert "internal error" not in message
    return message


@pytest.mark.parametrize(
    "options",
    [
        *({"compression": codec} for codec in ["none", "snappy", "gzip", "brotli", "zstd", "lz4"]),
        {"data_page_version": "2.0", "compression": "zstd", "data_page_size": 256, "write_batch_size": 16},
        {"use_dictionary": False, "use_byte_stream_split": True, "row_group_size": 70},
        {"write_page_checksum": True, "write_page_index": True, "store_schema": False},
    ],
    ids=str,
)
def test_parquet_options(options):
    pq.write_table(TABLE, "x.parquet", **options)
    assert_same(approximate("x.parquet"), X)


def test_parquet_vectors():
    z = X + 1j * X[::-1]
    cube = X.reshape(300, 3, 4)
    pq.write_table(pa.table({"field": pa.FixedShapeTensorArray.from_numpy_ndarray(cube)}), "tensor.parquet")
    assert_same(restored("tensor.parquet"), cube)
    for column, want in [(pa.array(list(X), pa.large_list(pa.float64())), X), (vectors(z), z)]:
        pq.write_table(pa.table({"row": column}), "x.parquet", row_group_size=128)
        assert_same(approximate(stdin=Path("x.parquet").read_bytes()), want)


def test_parquet_nulls_and_other_types():
    n = np.arange(4)
    numbers = {str(t): pa.array(n.astype(t)) for t in ["i1", "u2", "i4", "u8", "f2", "f4"]}
    others = {
        "name": pa.array(["a", None, "b", "a"]).dictionary_encode(),
        "wait": pa.array([datetime.timedelta(1)] * 4),
        "when": pa.array(n, pa.timestamp("s", "Europe/Paris")),
        "nothing": pa.nulls(4),
        "pairs": pa.array([[("k", "v")], [], None, []], pa.map_(pa.string(), pa.string())),
    }
    pq.write_table(pa.table(numbers | others), "x.parquet")
    assert_same(approximate("x.parquet", rank=1), np.outer(n, np.ones(6)))
    pq.write_table(pa.table({"x": pa.array([[1, 2], None, [3, None]], pa.list_(pa.float64(), 2))}), "x.parquet")
    assert "row 1" in refusal("x.parquet")
    pq.write_table(pa.table({"x": pa.array([[1, 2], [3, None]], pa.list_(pa.float64(), 2))}), "x.parquet")
    np.testing.assert_allclose(restored("x.parquet"), [[1, 2], [3, np.nan]])


def test_parquet_of_many_columns():
    x = low_rank(700, 500)
    pq.write_table(pa.table({f"c{j}": x[:, j] for j in range(500)}), "x.parquet", row_group_size=400)
    assert_same(approximate("x.parquet"), x)


def test_parquet_of_other_writers():
    pd, pl = pytest.importorskip("pandas"), pytest.importorskip("polars")
    pd.DataFrame(X, index=pd.Index(np.arange(300) ** 2, name="station")).to_parquet("pandas.parquet")
    pl.DataFrame(X).write_parquet("polars.parquet")
    pl.DataFrame({"x": X, "name": ["a"] * 300}).write_parquet("array.parquet")
    for name in ["pandas", "polars", "array"]:
        assert_same(approximate(f"{name}.parquet"), X)


@pytest.mark.parametrize("version", ["V1", "V2"])
def test_parquet_of_duckdb(version):
    table = pytest.importorskip("duckdb").connect()
    table.register("t", TABLE)
    query = "select *, uuid() as u, 'a' || c0 as name, interval 1 day as wait from t"
    table.sql(f"copy ({query}) to 'x.parquet' (parquet_version {version})")
    assert_same(approximate("x.parquet"), X)


def test_damaged_parquet():
    pq.write_table(TABLE, "x.parquet", write_page_checksum=True)
    data = Path("x.parquet").read_bytes()
    assert "no footer" in refusal(stdin=data[:-100])
    assert "several Parquet files" in refusal(stdin=data + data)
    assert "checksum" in refusal(stdin=data[:500] + bytes([data[500] ^ 1]) + data[501:])


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_sparse(form):
    x = np.zeros((12, 9))
    x[1:9, 2:5] = np.arange(24).reshape(8, 3) % 5
    for values, compressed in [(x.astype("i2"), True), (x > 1, False), (x + 1j * x[::-1], True)]:
        matrix = sp.bsr_matrix(values, blocksize=(2, 3)) if form == "bsr" else sp.coo_array(values).asformat(form)
        if not compressed and form in ("bsr", "dia"):
            matrix.data = np.asfortranarray(matrix.data)
        sp.save_npz("x.npz", matrix, compressed=compressed)
        assert_same(approximate("x.npz", rank=6), values + 0.0)
    if form == "csr":
        assert_same(restored("x.npz"), values)
    else:
        assert "tocsr" in refusal("x.npz", command=("compress", "--tol", 0.1))


def test_sparse_duplicates_add():
    sp.save_npz("x.npz", sp.csr_array(([1.0, 2, 4], [1, 1, 0], [0, 2, 2, 3, 3]), shape=(4, 3)))
    want = np.array([[0, 3.0, 0], [0, 0, 0], [4, 0, 0], [0, 0, 0]])
    assert_same(approximate(stdin=Path("x.npz").read_bytes(), rank=2), want)
    assert_same(restored("x.npz"), want)


def saved(write):
    sink = io.BytesIO()
    write(sink, X)
    return sink.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return sink.getvalue()


def test_containers():
    text, npy = saved(np.savetxt), saved(np.save)
    frames = [pa.compress(part, "zstd", asbytes=True) for part in (npy[:999], npy[999:])]
    pzstd = b"".join(b"P*M\x18\4\0\0\0" + len(frame).to_bytes(4, "little") + frame for frame in frames)
    lz4 = pa.compress(text[:999], "lz4", asbytes=True) + pa.compress(text[999:], "lz4", asbytes=True)
    archives = [
        zipped({"d/": "", "d/x.csv": text, "__MACOSX/._x.csv": "?"}),
        zipped({"x.npy": npy}, zipfile.ZIP_STORED),
    ]
    for data in [pzstd, lz4, bz2.compress(text, 1), *archives]:
        assert_same(approximate(stdin=data), X)
    assert "2 files" in refusal(stdin=zipped({"a.csv": text, "b.csv": text}))
    assert "method 14" in refusal(stdin=zipped({"a.csv": text}, zipfile.ZIP_LZMA))
    assert "xz -d" in refusal(stdin=lzma.compress(text))
    run("sketch", "--rank", 2, "-o", "cut.sketch", stdin=lz4[:-4], status=3)


def test_raw_that_starts_like_compression():
    raw = ("--raw", "f64", "--width", 12)
    for magic in [b"\x1f\x8b\x08\0", b"\x28\xb5\x2f\xfd", b"\x04\x22\x4d\x18", b"P*M\x18"]:
        assert_same(approximate(*raw, stdin=magic + X.tobytes()[4:]), X, 1e-5)
    for data in [gzip.compress(X.tobytes()), *(pa.compress(X.tobytes(), c, asbytes=True) for c in ("zstd", "lz4"))]:
        assert_same(approximate(*raw, stdin=data), X)


@pytest.mark.parametrize("packing", [{}, {"dtype": "i2", "scale_factor": 0.01, "add_offset": 280}])
def test_netcdf_hint_runs(packing):
    xr = pytest.importorskip("xarray")
    kelvin = 280 + X[:6].reshape(6, 3, 4)
    kelvin[:, 1, 2] = np.nan
    name = "it's $(a) file.nc"
    data = xr.Dataset({"depth": ("y", np.ones(3)), "sst": (("t", "y", "x"), kelvin)})
    data.to_netcdf(name, engine="scipy", encoding={"sst": {"_FillValue": -32000, **packing}})
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = ("compress", "--tol", 1e-9) if packing else ("sketch", "--rank", 3, "--columns", "sst")
    hint = refusal(name, command=command).split("pipe it in: ")[1]
    subprocess.run(hint, shell=True, check=True, env=os.environ | path)
    if packing:
        run("decompress", "refused", "-o", "x.npy")
        np.testing.assert_allclose(np.load("x.npy"), kelvin, atol=0.006)
    else:
        run("reconstruct", "refused", "-o", "f.npz")
        assert np.load("f.npz")["S"][0] == pytest.approx(np.sqrt(np.nansum(kelvin**2)), rel=1e-3)


def test_parquet_pages_of_every_size_near_the_buffer():
    """A column for each size of dictionary, so that the last page starts anywhere in a reader's buffer."""
    rng = np.random.default_rng(0)
    x = np.stack([rng.permutation(np.resize(rng.random(n), 6000)) for n in range(1500, 6000, 150)], axis=1)
    pq.write_table(pa.table({f"x{j}": column.copy() for j, column in enumerate(x.T)}), "x.parquet")
    assert_same(approximate("x.parquet", "--map", "gaussian", rank=30), x)


@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_parquet_deltas_span_batches(version):
    rng = np.random.default_rng(0)
    n = 40_000
    gaps = rng.random(n) < 0.1
    gaps[:3000] = True  # whole pages of nulls
    columns = {
        "id": (pa.array(rng.integers(-(2**63), 2**63, n), mask=gaps), "DELTA_BINARY_PACKED"),
        "step": (pa.array(rng.integers(-(2**31), 2**31, n, "i4"), mask=gaps), "DELTA_BINARY_PACKED"),
        "name": (pa.array([f"run {k // 3}" * (k % 3) for k in range(n)], mask=gaps), "DELTA_BYTE_ARRAY"),
        "note": (pa.array(["x" * (k % 5) for k in range(n)], mask=gaps), "DELTA_LENGTH_BYTE_ARRAY"),
        "half": (pa.array((np.arange(n) % 999).astype("f2")), "DELTA_BYTE_ARRAY"),
    }
    table = pa.table({name: column for name, (column, _) in columns.items()})
    encodings = {name: encoding for name, (_, encoding) in columns.items()}
    options = {"use_dictionary": False, "data_page_version": version, "max_rows_per_page": 2500}
    pq.write_table(table, "x.parquet", column_encoding=encodings, **options)
    run("compress", "x.parquet", "--tol", 1e-15, "-o", "x.msk")
    got = pa.ipc.open_stream(run("decompress", "x.msk", "-o", "-").stdout).read_all()
    for name in columns:
        assert got[name].to_pylist() == table[name].to_pylist()


def test_parquet_variant_is_named():
    duckdb = pytest.importorskip("duckdb")
    duckdb.sql("copy (select 1.5 a, 1::variant b) to 'x.parquet'")
    assert "VARIANT" in refusal("x.parquet")


def test_batch_remedy_names_the_limit_that_binds():
    pq.write_table(pa.table({"row": vectors(np.ones((1, 2_000_000)))}), "x.parquet")
    assert "raise --max-batch" in refusal("x.parquet", "--max-batch", "1MB")
    assert "raise --max-memory" in refusal("x.parquet", "--max-memory", "40MB")


def test_sparse_files_add_up_and_say_so():
    sp.save_npz("a.npz", sp.csr_array(X))
    assert b"add up" in run("sketch", "a.npz", "a.npz", "--rank", 2, "-o", "sum.sketch").stderr
    assert_same(approximate("a.npz", "a.npz"), 2 * X)


def test_netcdf_hint_keeps_the_order_of_a_directory():
    xr = pytest.importorskip("xarray")
    Path("steps").mkdir()
    fields = X[:3].reshape(3, 3, 4)
    for step, field in zip([1, 2, 10], fields, strict=True):
        xr.Dataset({"p": (("y", "x"), field)}).to_netcdf(f"steps/s_{step}.nc", engine="scipy")
    hint = refusal("steps", "--stack", command=("compress", "--tol", 1e-12)).split("pipe it in: ")[1]
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(hint, shell=True, check=True, env=os.environ | path)
    run("decompress", "refused", "-o", "x.npy")
    assert_same(np.load("x.npy"), fields)
