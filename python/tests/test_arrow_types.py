"""Arrow's encodings as pyarrow and polars write them, and our files as they read them."""

import io
import struct
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from conftest import approximate, arrow, assert_same, run, vectors

pl = pytest.importorskip("polars")

X = np.random.default_rng(0).integers(-3, 4, (20, 3)).astype(float)
FLAT = pa.array(X.ravel())
STARTS = np.arange(0, X.size + 1, 3, dtype="i4")


def sketched(data, *flags):
    return approximate(*flags, stdin=data, rank=3)


def round_trip(data, *flags):
    run("compress", "--tol", 1e-9, "-o", "x.msk", "--force", *flags, stdin=data)
    return pa.ipc.open_stream(run("decompress", "x.msk", "-o", "-").stdout).read_all()


def polars_bytes(frame, **options):
    sink = io.BytesIO()
    frame.write_ipc(sink, **options)
    return sink.getvalue()


def runs(values):
    ends = np.append(np.flatnonzero(np.diff(values)) + 1, len(values))
    return pa.RunEndEncodedArray.from_arrays(ends.astype("i4"), values[ends - 1])


def backwards(kind):
    """Views in the reverse order of their values, with a null that no view uses."""
    values = pa.array([None, *X[::-1].ravel()], pa.float64())
    return kind.from_arrays(STARTS[-2::-1] + 1, np.full(len(X), 3, "i4"), values)


ENCODED = {
    "list view": lambda: {"row": pa.array(X.tolist(), pa.list_view(pa.float64()))},
    "views out of order": lambda: {"row": backwards(pa.ListViewArray)},
    "large views out of order": lambda: {"p": backwards(pa.LargeListViewArray)},
    "dictionary": lambda: {"a": pa.array(X[:, 0]).dictionary_encode(), "b": X[:, 1], "c": X[:, 2]},
    "list of dictionary": lambda: {"row": pa.ListArray.from_arrays(STARTS, FLAT.dictionary_encode())},
    "dictionary of lists": lambda: {
        "row": pa.DictionaryArray.from_arrays(np.arange(20)[::-1].copy(), vectors(X[::-1]))
    },
    "runs": lambda: {name: runs(column) for name, column in zip("abc", X.T, strict=True)},
    "list of runs": lambda: {"row": pa.FixedSizeListArray.from_arrays(runs(X.ravel()), 3)},
}


@pytest.mark.parametrize("name", ENCODED)
def test_encoded_numbers(name):
    assert_same(sketched(arrow(ENCODED[name](), batch=7)), X)
    back = round_trip(arrow(ENCODED[name](), compression="zstd"))
    assert_same(np.column_stack([np.array(column.to_pylist()) for column in back.columns]), X, 1e-8)


@pytest.mark.parametrize("deltas", [False, True])
def test_dictionaries_that_change(deltas):
    dictionaries = [[1.5, 2.5], [1.5, 2.5, 4.0], [7.0, 8.0]]
    columns = [pa.DictionaryArray.from_arrays([len(d) - 1, 0], d) for d in dictionaries]
    data = arrow({"a": pa.chunked_array(columns)}, emit_dictionary_deltas=deltas)
    assert_same(sketched(data), np.array([[2.5, 1.5, 4, 1.5, 8, 7]]).T)


def test_a_null_in_a_dictionary_counts_only_where_it_is_used():
    def table(*indices):
        return arrow({"a": pa.DictionaryArray.from_arrays(pa.array(indices), pa.array([1.0, None, 3.0]))})

    assert_same(sketched(table(2, 0)), np.array([[3.0], [1.0]]))
    assert b"row 1" in run("sketch", "--rank", 1, "-o", "y.sketch", stdin=table(2, 1), status=1).stderr
    np.testing.assert_allclose(round_trip(table(2, 1, None, 0))["a"], [3, np.nan, np.nan, 1])


def test_booleans():
    truths = X > 0
    for table in pa.table(dict(zip("abc", truths.T, strict=True))), pa.table({"row": vectors(truths)}):
        assert_same(sketched(arrow(table, batch=9)), truths * 1.0)
        assert round_trip(arrow(table)).to_pylist() == table.to_pylist()
        assert round_trip(arrow(table)).schema.types == table.schema.types


def test_a_flag_beside_measurements_is_named_or_kept():
    table = pa.table({"a": X[:, 0], "flag": X[:, 1] > 0})
    assert b'"flag"' in run("sketch", "--rank", 1, "-o", "y.sketch", stdin=arrow(table)).stderr
    assert round_trip(arrow(table))["flag"].equals(table["flag"])


def test_integers_of_128_bits():
    frame = pl.DataFrame([pl.Series("a", [-(2**126), 2**125], pl.Int128), pl.Series("b", [2**127, 3], pl.UInt128)])
    assert_same(sketched(polars_bytes(frame)), np.array([[-(2.0**126), 2.0**127], [2.0**125, 3]]))


@pytest.mark.parametrize("kind", [pa.list_, pa.large_list, pa.list_view, lambda item: pa.list_(item, 3)])
def test_nulls_outside_a_slice(kind):
    column = pa.array([None, [1, None, 3], *X.tolist(), [None] * 3, None], kind(pa.float64()))
    assert_same(sketched(arrow({"row": column[2:-2]}, batch=9)), X)


@pytest.mark.parametrize("kind", [pl.List(pl.Float64), pl.Array(pl.Float64, 3)])
def test_nulls_outside_a_slice_of_polars(kind):
    frame = pl.DataFrame([pl.Series("row", [None, [1.0, None, 3.0], *X.tolist(), None], kind)])
    assert_same(sketched(polars_bytes(frame[2:-1])), X)


@pytest.mark.parametrize("kind", [pa.list_, pa.list_view, lambda item: pa.list_(item, 2)])
def test_a_null_vector_is_a_snapshot_of_nan(kind):
    column = pa.array([None, [1, 2], None, [3, None], None], kind(pa.float64()))
    gap = [np.nan] * 2
    np.testing.assert_allclose(round_trip(arrow({"p": column}))["p"].to_pylist(), [gap, [1, 2], gap, [3, np.nan], gap])


@pytest.mark.parametrize("values", [[1, None, 3], [True, None, False]])
def test_nulls_come_back_in_types_without_nan(values):
    assert round_trip(arrow({"a": values}))["a"].to_pylist() == values
    assert b"written as 0" in run("decompress", "x.msk", "-o", "x.npy").stderr


def as_arrow_js(table):
    """Arrow JS starts a file with its first batch. The footer's index is of no use to us."""
    sink = io.BytesIO()
    with pa.ipc.new_file(sink, table.schema) as writer:
        writer.write_table(table, max_chunksize=7)
    data = sink.getvalue()
    return data[:8] + data[16 + struct.unpack_from("<i", data, 12)[0] :]


def test_schema_only_in_the_footer():
    first = as_arrow_js(pa.table({"name": pa.array(["x"] * 20).dictionary_encode(), "p": vectors(X)}))
    second = as_arrow_js(pa.table({"name": ["y"] * 20, "p": vectors(2 * X.astype("f4"))}))
    Path("one.arrow").write_bytes(first)
    Path("two.arrow").write_bytes(first + second)
    assert_same(approximate("one.arrow", "--require-end", rank=3), X)
    assert_same(approximate("two.arrow", rank=3), np.vstack([X, 2 * X]))
    assert_same(sketched(first + second), np.vstack([X, 2 * X]))


def test_our_files_hold_a_whole_stream():
    round_trip(arrow({"p": vectors(X)}))
    run("decompress", "x.msk", "-o", "back.arrow")
    run("reconstruct", "x.msk", "--rank", 2, "-o", "factors.arrow")
    for name, rows in ("back.arrow", 20), ("factors.arrow", 2):
        table, inside = pa.ipc.open_file(name).read_all(), Path(name).read_bytes()[8:]
        assert len(table) == rows
        assert pa.ipc.open_stream(inside).read_all().equals(table)
        assert pl.read_ipc(name).to_dicts() == pl.read_ipc_stream(inside).to_dicts() == table.to_pylist()
