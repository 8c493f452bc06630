"""solve reads tables and graphs as pandas, pyarrow, NumPy and SciPy write them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import report, run
from scipy import io, sparse

WRITERS = {
    "csv": lambda frame: frame.to_csv("in"),
    "reset": lambda frame: frame.reset_index().to_csv("in", index=False, sep="\t"),
    "parquet": lambda frame: frame.set_axis(frame.index[::-1] ** 2).to_parquet("in"),
    "arrow": lambda frame: frame.reset_index().to_feather("in"),
}
SPARSE_FORMATS = ["csr", "csc", "coo", "bsr", "dia"]


def solve(problem, path, *flags):
    return report("solve", problem, path, "-o", "out.npz", *flags), dict(np.load("out.npz"))


def refusal(problem, content):
    return run("solve", problem, "-o", "out.npz", stdin=content.encode(), status=1).stderr.decode()


def fitted(arrays):
    return arrays["U"] * arrays["S"] @ arrays["V"].T


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("order", ["user item rating timestamp", "rating timestamp item user"])
def test_ratings_by_name(writer, order):
    frame = pd.DataFrame({"user": [1, 1, 2, 2], "item": list("abab"), "rating": [4.0, 2, 5, 1], "timestamp": 99})
    WRITERS[writer](frame[order.split()])
    keys, arrays = solve("complete", "in", "--alpha", 20, "--tol", 1e-6, "--test", "in")
    assert (list(arrays["row_ids"]), list(arrays["col_ids"])) == ([1, 2], ["a", "b"])
    np.testing.assert_allclose(fitted(arrays), [[4, 2], [5, 1]], atol=0.02)
    assert keys["test_rmse"] < 0.02
    assert "timestamp" in keys["labels"]
    assert (len(keys["labels"]), keys["left_out"]) == (2, [])


@pytest.mark.parametrize("names", [("userId", "movieId"), (None, None)])
@pytest.mark.parametrize(
    "write",
    [
        lambda series: series.to_csv("in"),
        lambda series: series.reset_index().to_csv("in"),
        lambda series: series.to_frame("z").to_parquet("in"),
    ],
)
def test_stacked_frame(names, write):
    frame = pd.DataFrame([[4.0, 2], [5, 1]], pd.Index([1, 2], name=names[0]), pd.Index([10, 20], name=names[1]))
    write(frame.stack())
    _, arrays = solve("complete", "in", "--alpha", 20, "--tol", 1e-6)
    assert (list(arrays["row_ids"]), list(arrays["col_ids"])) == ([1, 2], [10, 20])
    np.testing.assert_allclose(fitted(arrays), frame, atol=0.02)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("who,10,20,30\nAnn,4,2,3\nBen,5,1,2\nCy,1,2,3\n", "if the table is the matrix itself"),
        ("p,q,0\na,x,4\na,y,2\nb,x,5\n", "--header yes"),
        ("Export\nuser,item,rating\na,x,4\nb,x,5\n", "line 1 is taken for a title"),
        ("user,item,rating\na,x,4\n,,\nb,x,5\n", "empty rows are passed over, the first in line 3"),
    ],
)
def test_doubts_are_told(content, warning):
    assert warning in run("solve", "complete", "--alpha", 20, "-o", "out.npz", stdin=content.encode()).stderr.decode()


@pytest.mark.parametrize("first", ["Ann,A,#DIV/0!", "Zed,Q,#DIV/0!", "Zed,Q,", "Zed,Q,good"])
def test_bad_first_record(first):
    assert "line 2" in refusal("complete", f"user,item,rating\n{first}\nAnn,B,2\nBen,A,4\nBen,B,5\n")


@pytest.mark.parametrize("writer", WRITERS)
def test_named_nodes(writer):
    WRITERS[writer](pd.DataFrame({"weight": [2.0, 3], "target": ["b", "é"], "source": ["a", "b"], "kind": "road"}))
    keys, arrays = solve("maxcut", "in")
    side = dict(zip(arrays["nodes"], arrays["side"], strict=True))
    assert side["a"] == side["é"] == -side["b"]
    assert (keys["nodes"], keys["cut"], keys["left_out"]) == (3, 5, ["kind"])


@pytest.mark.parametrize("writer", WRITERS)
def test_index_is_no_node(writer):
    WRITERS[writer](pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1]}))
    keys, _ = solve("maxcut", "in")
    assert (keys["nodes"], keys["cut"], len(keys["labels"])) == (3, 2, 1)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_symmetric_to_rounding(dtype):
    w = np.corrcoef(np.random.default_rng(0).standard_normal((8, 30)), dtype=dtype)
    assert (w != w.T).any()
    cuts = 1 - 2 * (np.arange(256)[:, None] >> np.arange(8) & 1)
    best = (w.sum() - np.einsum("ki,ij,kj->k", cuts, w, cuts)).max() / 4
    np.save("w.npy", w)
    np.savetxt("w.txt", w)
    io.mmwrite("w.mtx", w, symmetry="general")
    sparse.save_npz("w.npz", sparse.csr_array(w))
    pd.DataFrame(w).to_csv("w.csv")
    pd.DataFrame(w).to_csv("w.tsv", index=False, sep="\t")
    np.savetxt("w.edges", [(i, j, x) for (i, j), x in np.ndenumerate(w)])
    for path in Path().glob("w.*"):
        assert solve("maxcut", path)[0]["cut"] == pytest.approx(best, rel=1e-5), path


@pytest.mark.parametrize("form", SPARSE_FORMATS)
def test_sparse_formats(form):
    w = np.diag([1.0, 2, 3, 4], 1)
    w += w.T
    sparse.save_npz("w.npz", sparse.coo_array(w).asformat(form))
    assert solve("maxcut", "w.npz")[0]["cut"] == 10
    for problem in "complete", "rpca":
        _, arrays = solve(problem, "w.npz", "--alpha", 50, "--loss", "squared", "--tol", 1e-6)
        np.testing.assert_allclose(fitted(arrays)[w != 0], w[w != 0], atol=0.02)
    assert solve("cluster", "w.npz", "--clusters", 1)[0]["inertia"] == pytest.approx(5 * w.var(0).sum())
    np.savez("system.npz", b=w[:, 1], **np.load("w.npz"))
    np.savez("dense.npz", b=w[:, 1], A=w)
    got, want = (solve("lasso", path, "--lambda", 0.1)[0]["objective"] for path in ("system.npz", "dense.npz"))
    assert got == pytest.approx(want, rel=1e-3)


@pytest.mark.parametrize("writer", WRITERS)
def test_labels_are_no_coordinates(writer):
    WRITERS[writer](pd.DataFrame({"id": [100, 900, 101, 901], "x": [0, 0.1, 5, 5.1], "time": [0, 1e6, 1, 1e6]}))
    keys, arrays = solve("cluster", "in", "--clusters", 2)
    assert list(arrays["labels"] == arrays["labels"][0]) == [True, True, False, False]
    assert {"id", "time"} < set(keys["labels"])


@pytest.mark.parametrize("order", ["pauli shots expectation", "expectation shots pauli"])
@pytest.mark.parametrize("writer", ["csv", "reset"])
def test_tomography_by_name(writer, order):
    frame = pd.DataFrame({"pauli": ["XX", "YY", "ZZ"], "shots": 1000, "expectation": [1.0, -1, 1]})
    WRITERS[writer](frame[order.split()])
    keys, arrays = solve("tomography", "in")
    np.testing.assert_allclose(abs(arrays["U"][:, 0]) ** 2, [0.5, 0, 0, 0.5], atol=0.02)
    assert keys["left_out"] == ["shots"]
