"""Parts of archives, merging and modes, against NumPy."""

import matsketch
import numpy as np
import pyarrow as pa
import pytest
from conftest import arrow, low_rank, report, run, vectors


def archive(x, *flags, name="x.msk"):
    """Compress an array, and return what comes back."""
    np.save("x.npy", x)
    run("compress", "x.npy", *flags, "-o", name, "--force")
    return part(name=name)


def part(*flags, name="x.msk"):
    run("decompress", name, *flags, "-o", "part.npy")
    return np.load("part.npy")


def table(*flags):
    return pa.ipc.open_stream(run("decompress", "x.msk", *flags, "-o", "-").stdout).read_all()


def assert_equal(got, want):
    np.testing.assert_array_equal(got, want, strict=True)


def field(dtype="f4"):
    return (100 * low_rank(20, 360)).reshape(20, 4, 9, 10).astype(dtype)


SELECTIONS = ["3", "-1,-2,-3,-4", "5:9,:,7", "::-3, 1:, ::4, 8:2:-1", "...,2", "2,...,1:99", "4:4", ":,-99:2,"]


@pytest.mark.parametrize(("dtype", "flags"), [("f4", ["--abs", 0.1]), ("c16", ["--rank", 2]), ("i2", ["--tol", 0.01])])
def test_select_is_numpy_indexing(dtype, flags):
    whole = archive(field(dtype), *flags)
    for text in SELECTIONS:
        assert_equal(part("--select", text), eval(f"whole[{text}]"))
    assert_equal(part("--rows", "5:15", "--select", "::-4,2"), whole[5:15][::-4, 2])


def test_bad_selections_are_explained():
    archive(field(), "--rank", 2)
    for text, reason in {
        "20": "out of range for axis 0, of size 20",
        "0,0,0,0,0": "5 indices",
        "::0": "step cannot be 0",
        "...,...": "one ellipsis",
        "1.5": "not an integer",
        "1:2:3:4": "not an integer",
        "1,,2": "not an integer",
    }.items():
        assert reason in run("decompress", "x.msk", "--select", text, "-o", "y.npy", status=2).stderr.decode()


def test_select_cuts_every_column_of_a_table():
    x = field()
    tensors = pa.FixedShapeTensorArray.from_numpy_ndarray(x)
    run("compress", "--abs", 0.1, "-o", "x.msk", stdin=arrow({"time": np.arange(20.0), "p": tensors, "q": tensors}))
    whole = part("--columns", "q")
    cut = table("--select", "15:3:-5,1,2:7")
    assert cut["time"].to_pylist() == [15, 10, 5]
    assert_equal(cut["q"].combine_chunks().to_numpy_ndarray(), whole[15:3:-5, 1, 2:7])
    assert_equal(table("--select", ":,::2")["q"].combine_chunks().to_numpy_ndarray(), whole[:, ::2])
    assert_equal(table("--select", ":,1,2,3")["q"].to_numpy(), whole[:, 1, 2, 3])
    assert_equal(part("--columns", "time", "--select", "::7"), np.arange(20.0)[::7])


def test_large_integers_come_out_exactly():
    x = 2**62 + np.random.default_rng(0).integers(0, 1000, (6, 5))
    run("compress", "--abs", 0.4, "-o", "x.msk", stdin=arrow({"row": vectors(x)}))
    assert_equal(part("--select", ":,1:"), x[:, 1:])
    assert table()["row"].to_pylist() == x.tolist()


@pytest.mark.parametrize(("axis", "shape"), [(1, (3, 3, 130, 130)), (2, (8, 5, 3, 4)), (3, (8, 5, 4, 3))])
def test_split_variables_are_stacked_again(axis, shape):
    x = np.random.default_rng(0).standard_normal(shape)
    whole = archive(x, "--abs", 0.01, "--split-axis", axis)
    assert whole.shape == shape
    assert np.abs(whole - x).max() <= 0.01
    for text in ["::-1,::-1,::-1,::-1", "1:,2,1,::2", ":,1:,1:,1"]:
        assert_equal(part("--select", text), eval(f"whole[{text}]"))
    opened = matsketch.open("x.msk")
    assert opened.shape == shape
    assert_equal(opened[1:, 2], whole[1:, 2])
    assert_equal(opened["1"][:], whole.take(1, axis))
    other = 3 if axis < 3 else 1
    run("merge", "x.msk", "x.msk", "--axis", other, "-o", "both.msk")
    assert_equal(part(name="both.msk"), np.concatenate([whole, whole], other))


def test_python_indexes_as_numpy_does():
    whole = archive(field(), "--abs", 0.1)
    opened, s = matsketch.open("x.msk"), np.s_
    mask = whole[0, :, :, 0] > 0
    for key in [
        (),
        3,
        s[1, 2, 3, 4],
        s[::-2, ..., 3],
        s[None, 2:, None, -1],
        s[[9, -17, 6], :, 2],
        s[:, mask],
        s[7:2],
        [],
    ]:
        assert_equal(opened[key], whole[key])
    for key in [20, s[:, 4], s[0, 0, 0, 0, 0], 1.5, s[:, [True, False]]]:
        with pytest.raises(IndexError):
            opened[key]


@pytest.mark.parametrize("axis", [0, 1, 3])
def test_merging_changes_no_value(axis):
    x = field()
    x[:, 0, 0], x[3, 1, 1, 1] = 1e20, np.inf
    pieces = [archive(p, "--abs", 0.1, name=f"{i}.msk") for i, p in enumerate(np.split(x, [1, 3], axis))]
    summary = matsketch.merge(["0.msk", "1.msk", "2.msk"], "x.msk", axis=axis)
    whole = part()
    assert_equal(whole, np.concatenate(pieces, axis))
    finite = np.isfinite(x)
    assert np.abs(whole[finite].astype(float) - x[finite]).max() <= summary["max_error"] <= 0.1
    assert report("info", "x.msk")["fills"] == [1e20]

    whole[3, 1, 1, 1], whole[:, 0, 0] = whole[2, 1, 1, 1], 0
    _, s, v = matsketch.reconstruct("x.msk", 3)
    np.testing.assert_allclose(s, np.linalg.svd(whole.reshape(20, -1), compute_uv=False)[:3], rtol=1e-5)
    assert np.isnan(v[:10]).all()
    assert not np.isnan(v[10:]).any()
    run("plot", "x.msk", "--mode", 1, "-o", "mode.png")


def test_what_does_not_merge_is_refused():
    archive(field(), "--rank", 2, name="a.msk")
    archive(field()[:, 1:], "--rank", 2, name="b.msk")
    run("sketch", "x.npy", "--rank", 2, "-o", "c.sketch")
    for words, status, reason in [
        (["a.msk", "b.msk"], 1, "a.msk, b.msk"),
        (["a.msk", "c.sketch"], 1, "only one kind"),
        (["c.sketch", "a.msk"], 1, "only one kind"),
        (["c.sketch", "--axis", 1], 2, "--axis is for archives"),
    ]:
        assert reason in run("merge", *words, "-o", "out.msk", status=status).stderr.decode()


def test_a_rank_above_the_true_one_is_explained():
    archive(field(), "--tol", 1e-4)
    assert b"The data has rank 3" in run("reconstruct", "x.msk", "--rank", 8, "-o", "f.npz").stderr
    assert np.load("f.npz")["S"].shape == (3,)
    assert b"modes are 0 to 2" in run("plot", "x.msk", "--mode", 5, "-o", "m.png", status=2).stderr
