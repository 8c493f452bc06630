"""Random matrices, saved by real writers with their usual options, are read as themselves or refused with the cause."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse
from conftest import BINARY, product, run

TRIALS = int(os.environ.get("MATSKETCH_TRIALS", "12"))


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def matrix(rng, gaps=False, imaginary=False):
    shape = (pick(rng, 2, 3, 7, 40, 260), pick(rng, 1, 2, 3, 5, 12))
    kind = pick(rng, "normal", "scales", "counts", "rounded", "sparse", "float32")
    x = rng.standard_normal(shape)
    if kind == "scales":
        x *= 10.0 ** rng.integers(-4, 5, shape[1])
    elif kind == "counts":
        return rng.integers(-50, 1000, shape)
    elif kind == "rounded":
        x = np.round(100 * x, 2)
    elif kind == "sparse":
        x *= rng.random(shape) < 0.4
        x[0, 0] = 1.5
    elif kind == "float32":
        x = x.astype(np.float32)
    if imaginary and rng.random() < 0.2:
        return x + 1j * rng.standard_normal(shape)
    if gaps and shape[0] > 3 and rng.random() < 0.3:
        x[rng.random(shape) < 0.1] = np.nan
        x[rng.integers(shape[0])] = np.nan
        x[1] = 2.5
        if shape[1] == 1:  # a blank line before or after all values may as well be no row, and gets a warning
            x[0] = x[-1] = 0.75
    return x


def names(rng, n, numbers=False):
    styles = [[f"x{j}" for j in range(n)], [f"probe {j} [m/s]" for j in range(n)], [f"größe_{j}" for j in range(n)]]
    if numbers:
        styles += [list(range(n))]
    if numbers and n >= 3:  # nothing tells one or two years or wavelengths from a row of data
        styles += [list(range(1990, 1990 + n)), [400 + 2.5 * j for j in range(n)]]
    return pick(rng, *styles)


def labels(rng, rows):
    return pick(
        rng,
        {},
        {"time": 1.7e9 + 60.0 * np.arange(rows)},
        {"id": rng.permutation(rows) + 1000},
        {"step": 10 * np.arange(rows), "site": [f"s{i}" for i in range(rows)]},
    )


def frame(rng, x, numbers=True):
    columns = names(rng, x.shape[1], numbers)
    data = pd.DataFrame(x, columns=columns)
    if isinstance(columns[0], str):
        data = pd.concat([pd.DataFrame(labels(rng, len(x))), data], axis=1)
    return data


def with_index(rng, data):
    rows = len(data)
    index = pick(
        rng,
        pd.RangeIndex(rows),
        pd.Index(rng.permutation(rows) + 7),
        pd.Index([f"r{i}" for i in range(rows)]),
        pd.date_range("2020-01-01", periods=rows, name="date"),
    )
    return data.set_axis(index)


def pandas_csv(rng):
    x = matrix(rng, gaps=True, imaginary=True)
    options = pick(rng, {}, {"sep": "\t"}, {"sep": ";"}, {"na_rep": "NaN"}, {"quoting": 1}, {"lineterminator": "\r\n"})
    if not np.iscomplexobj(x):
        options = pick(rng, options, options, {"sep": ";", "decimal": ","}, {"float_format": "%.17e"})
    options["encoding"] = pick(rng, "utf-8", "utf-8", "utf-8-sig", "utf-16")
    path = pick(rng, "x.csv", "x.csv", "x.csv.gz", "x.csv.zip")
    if rng.random() < 0.2:
        pd.DataFrame(x).to_csv(path, header=False, index=False, **options)
        return path, x, "no"
    with_index(rng, frame(rng, x)).to_csv(path, index=pick(rng, True, False), **options)
    return path, x, "yes"


def pandas_json(rng):
    x = matrix(rng, gaps=True).round(6).astype(float)
    options = pick(rng, {"orient": "values"}, {"orient": "records"}, {"orient": "records", "lines": True})
    frame(rng, x).filter(regex="^(?!time|id|step|site)").to_json("x.json", double_precision=15, **options)
    return "x.json", x, None


def pandas_binary(rng):
    x = matrix(rng, gaps=True)
    data = with_index(rng, frame(rng, x, numbers=False))
    if rng.random() < 0.3:
        data = data.convert_dtypes(dtype_backend=pick(rng, "numpy_nullable", "pyarrow"))
    if rng.random() < 0.5:
        data.to_parquet("x.parquet", compression=pick(rng, "snappy", "zstd", "gzip", None))
        return "x.parquet", x, None
    data.to_feather("x.feather", compression=pick(rng, "lz4", "zstd", "uncompressed"))
    return "x.feather", x, None


def polars(rng):
    x = matrix(rng, gaps=True)
    data = pl.DataFrame(x, schema=names(rng, x.shape[1]), orient="row", nan_to_null=True)
    data = pick(
        rng, data, data.with_row_index(), data.with_columns(**labels(rng, len(x)) and {"id": pl.int_range(len(x))})
    )
    writer = pick(rng, "write_csv", "write_parquet", "write_ipc", "write_ipc_stream", "write_ndjson")
    getattr(data, writer)("x.polars")
    return "x.polars", x, "yes"


def arrow(rng):
    x = matrix(rng)
    rows, cols = x.shape
    if rng.random() < 0.5:
        table = pa.table({**labels(rng, rows), **dict(zip(names(rng, cols), x.T.copy(), strict=True))})
        writer = pick(rng, pa.csv.write_csv, pa.parquet.write_table, pa.feather.write_feather)
    else:
        value = pa.from_numpy_dtype(x.dtype)
        kind = pick(rng, pa.list_(value), pa.large_list(value), pa.list_(value, cols), pa.list_view(value))
        padded = pa.array([None, *x.tolist(), None], kind)
        table = pa.table({pick(rng, "row", "embedding"): padded.slice(1, rows)})
        writer = pick(rng, pa.feather.write_feather, *[pa.parquet.write_table] * (kind != pa.list_view(value)))
    writer(table, "x.table")
    return "x.table", x, "yes"


def numpy_text(rng):
    x = matrix(rng, gaps=True, imaginary=True)
    delimiter = pick(rng, " ", ",", "\t", ", ")
    options = pick(rng, {}, {"fmt": "%.17g"}, {"fmt": "%26.17e"}, {"footer": "the end"})
    header = pick(rng, "", "", "run 7, in 3 parts", delimiter.join(f"x{j}" for j in range(x.shape[1])))
    comments = pick(rng, "# ", "") if header.startswith("x") and "footer" not in options else "# "
    path = pick(rng, "x.txt", "x.txt.gz")
    np.savetxt(path, x, delimiter=delimiter, header=header, comments=comments, **options)
    return path, x, "no" if comments else "yes"


def numpy_binary(rng):
    x = matrix(rng, gaps=True, imaginary=True)
    saved = pick(rng, x, np.asfortranarray(x), x.astype(x.dtype.newbyteorder()))
    with open("x.array", "wb") as file:
        pick(rng, np.save, np.savez, np.savez_compressed)(file, saved)
    return "x.array", x, None


def scipy_dense(rng):
    x = matrix(rng, imaginary=True)
    if rng.random() < 0.3:
        x = x.T @ pick(rng, x, x.conj())
    scipy.io.mmwrite("x.mtx", x)
    return "x.mtx", x, None


def scipy_sparse(rng):
    x = matrix(rng, imaginary=True)[:40]
    x = x * (rng.random(x.shape) < 0.5)
    x[-1, -1] = 3
    kind = pick(rng, scipy.sparse.coo_array, scipy.sparse.coo_matrix)
    sparse = kind(x).asformat(pick(rng, "csr", "csc", "coo", "bsr", "dia"))
    if rng.random() < 0.3:
        scipy.io.mmwrite("x.mtx", sparse.tocoo())
        return "x.mtx", x, None
    scipy.sparse.save_npz("x.npz", sparse, compressed=pick(rng, True, False))
    return "x.npz", x, None


def read(command, path, *flags):
    """The matrix that a command sees in a file, or the error with which it refuses the file."""
    accuracy = {"compress": ("--tol", "1e-13"), "sketch": ("--rank", "12", "--map", "gaussian")}[command]
    done = subprocess.run(
        [BINARY, command, path, *accuracy, *flags, "-o", "saved", "--force", "--json"], capture_output=True, timeout=60
    )
    if done.returncode != 0:
        return done.stderr.decode().splitlines()[-1]
    if command == "sketch":
        run("reconstruct", "saved", "-o", "f.npz")
        return product("f.npz")
    run("decompress", "saved", "-o", "back.npy")
    report = json.loads(done.stdout)
    return np.load("back.npy").reshape(report["rows"], report["cols"])


def is_same(got, want):
    if got.shape != want.shape or (np.isnan(got) != np.isnan(want)).any():
        return False
    tolerance = 1e-6 if want.dtype in (np.float32, np.complex64) else 1e-10  # text gives a float32 its shortest digits
    return np.linalg.norm(np.nan_to_num(got - want)) <= tolerance * np.linalg.norm(np.nan_to_num(want))


WRITERS = [
    pandas_csv,
    pandas_json,
    pandas_binary,
    polars,
    arrow,
    numpy_text,
    numpy_binary,
    scipy_dense,
    scipy_sparse,
]


@pytest.mark.parametrize("writer", WRITERS)
def test_no_file_is_misread(writer):
    """The only refusals are questions, and the true answer to one gives the matrix."""
    faults, questions = [], 0
    for seed in range(TRIALS):
        rng = np.random.default_rng([seed, WRITERS.index(writer)])
        path, want, header = writer(rng)
        command = "sketch" if writer is scipy_sparse or (seed % 3 == 0 and not np.isnan(want).any()) else "compress"
        got = read(command, path)
        if isinstance(got, str) and "--header" in got and header:
            questions += 1
            got = read(command, path, "--header", header)
        if isinstance(got, str) and "--decimal" in got:
            questions += 1
            continue
        if isinstance(got, str) or not is_same(got, want):
            outcome = got if isinstance(got, str) else f"misread as {got.shape}"
            faults.append(f"seed {seed}, {command} of {want.shape}: {outcome}: {Path(path).read_bytes()[:150]!r}")
    assert not faults, "\n".join(faults)
    assert questions <= TRIALS / 3
