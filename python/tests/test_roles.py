"""Each column's role: data, label or left out, and tables joined by name."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
import scipy.io
from conftest import run


def write(name, content):
    if isinstance(content, str):
        Path(name).write_text(content)
    else:
        table = pa.table(content)
        with pa.ipc.new_stream(name, table.schema) as writer:
            writer.write_table(table)
    return name


def sketched(*args, stdin=b""):
    report = json.loads(run("sketch", *args, "--rank", 4, "--json", "-o", "x.sketch", stdin=stdin).stdout)
    run("reconstruct", "x.sketch", "-o", "x.npz")
    f = np.load("x.npz")
    return f["U"] * f["S"] @ f["V"].conj().T, report


def compressed(*args, stdin=b""):
    report = json.loads(run("compress", *args, "--tol", 1e-9, "--json", "-o", "x.msk", stdin=stdin).stdout)
    return pa.ipc.open_stream(run("decompress", "x.msk", "-o", "-").stdout).read_all().to_pydict(), report


def close(got, want):
    np.testing.assert_allclose(np.array(got, dtype=np.asarray(want).dtype), want, atol=1e-6)


@pytest.mark.parametrize("name", ["time", "Time [s]", "t", "Unnamed: 0", "userId", "iter"])
@pytest.mark.parametrize("kind", ["csv", "arrow"])
def test_labels_are_left_out_or_kept_exactly(name, kind):
    stamps = [1700000000123456789, 1700000000123456791]
    columns = {name: stamps, "a": [0.5, 2.0], "who": ["x", "y"], "b": [3.0, 4.0]}
    write("in", columns if kind == "arrow" else f"{name},a,who,b\n{stamps[0]},0.5,x,3\n{stamps[1]},2,y,4\n")
    X, report = sketched("in")
    close(X, [[0.5, 3], [2, 4]])
    assert (report["labels"], report["left_out"]) == ([name], ["who"])
    table, report = compressed("in")
    assert list(table) == list(columns)
    assert table[name] == stamps
    close(table["a"], columns["a"])
    assert (report["labels"], report["left_out"]) == ([name, "who"], [])


@pytest.mark.parametrize(
    ("fields", "want"),
    [
        (["0", "1", "2.5"], [0, 1, 2.5]),
        (["1700000000.123456789", "1700000000.123456790"], None),
        (["007", "008"], None),
        (["01.2020", "10.2020"], None),
        (["18446744073709551615", "1"], [2**64 - 1, 1]),
    ],
)
def test_text_labels_lose_no_digit(fields, want):
    table, _ = compressed(write("in", "time,a\n" + "".join(f"{field},1.5\n" for field in fields)))
    assert table["time"] == (want or fields)


@pytest.mark.parametrize("late", ["00501", "1700000000.123456789"])
def test_a_late_label_that_loses_digits_is_warned_of(late):
    write("in", "time,a\n" + "".join(f"{k},1.5\n" for k in range(300)) + f"{late},2\n" * 2)
    said = run("compress", "in", "--tol", 0.1, "-o", "x.msk").stderr.decode()
    assert said.count("digit for digit") == 1
    assert "line 302" in said


@pytest.mark.parametrize("names", ["u", "uv"])
def test_velocities_beside_a_time_are_fields(names):
    fields = {name: [[1.0, 2.0 + k], [3.0, 5.0]] for k, name in enumerate(names)}
    table, _ = compressed(write("in", {"time": [0.5, 1.5], **fields}))
    assert table["time"] == [0.5, 1.5]
    for name, want in fields.items():
        close(table[name], want)


def test_summary_and_names_that_are_data():
    write("in", "step,T,width,t\n0,1,2,3\n1,4,5,7\n")
    said = run("sketch", "in", "--rank", 1, "-o", "y.sketch").stderr.decode()
    assert "2 × 3" in said
    assert 'labels, left out: "step"' in said
    assert '"t" is read as data' in said
    X, report = sketched("in", "--columns", "step,T")
    close(X, [[0.0, 1], [1, 4]])
    assert (report["labels"], report["left_out"]) == ([], ["width", "t"])


def test_a_file_that_counted_the_time_goes_on_so():
    write("in", "time,a\n1,2\n3,4\n")
    sketched("in", "--columns", "time,a")
    close(sketched("in", "--resume")[0], [[1.0, 2], [3, 4]] * 2)
    compressed("in", "--columns", "time,a")
    table, report = compressed("in", "--resume")
    close(table["time"], [1.0, 3, 1, 3])
    assert report["labels"] == []


def test_a_dense_sketch_is_not_continued_with_triples():
    sketched(write("in", "row,col,value\n0,1,2\n"), "--columns", "row,col,value")
    X, _ = sketched(write("in", "row,col,value\n3,4,7\n"), "--resume")
    close(X, [[0.0, 1, 2], [3, 4, 7]])


@pytest.mark.parametrize(
    ("row", "col", "value"), [("row", "col", "value"), ("userId", "movieId", "rating"), ("source", "target", "weight")]
)
def test_named_triples_are_entries(row, col, value):
    content = f"{value},{col},{row}\n1.5,2,0\n2.5,0,1\n"
    close(sketched(write("in", content))[0], [[0, 0, 1.5], [2.5, 0, 0]])
    assert b"--shape" in run("sketch", "--rank", 1, "-o", "y.sketch", stdin=content.encode(), status=2).stderr
    assert b"entries" in run("compress", "in", "--tol", 0.1, "-o", "x.msk", status=1).stderr


@pytest.mark.parametrize("content", ["source,target\n0,1\n1,2\n", "user,item,rating\nann,tea,5\nbob,jam,3\n"])
def test_other_triples_are_not_dense(content):
    assert b"sparse matrix" in run("sketch", write("in", content), "--rank", 1, "-o", "x.sketch", status=1).stderr


def test_the_alphabet_is_dense():
    X = np.arange(52.0).reshape(2, 26)
    np.savetxt("in", X, delimiter=",", header=",".join("abcdefghijklmnopqrstuvwxyz"), comments="")
    close(sketched("in")[0], X)


def test_tables_are_joined_by_name():
    write("ab", "id,a,b\n1,1,10\n2,2,20\n")
    write("ba", {"b": [30], "a": [3], "id": pa.array([3], pa.int32())})
    write("bare", "4,4,40\n5,5,50\n")
    close(sketched("ab", "ba", "bare")[0], np.outer([1.0, 2, 3, 4, 5], [1, 10]))
    compressed("ab")
    table, _ = compressed("ba", "bare", "--resume")
    assert table["id"] == [1, 2, 3, 4, 5]
    close(table["b"], [10.0, 20, 30, 40, 50])


def test_concatenated_streams_are_joined_by_name():
    first = write("up", {"w": [[1.0, 2]], "p": [[3.0, 4]]})
    second = write("pu", {"p": [[7.0, 8]], "w": [[5.0, 6]]})
    table, _ = compressed(stdin=Path(first).read_bytes() + Path(second).read_bytes())
    close(table["w"], [[1.0, 2], [5, 6]])


def test_concatenated_texts_are_joined_by_name():
    content = b"who,a,b\nx,1,10\nb,who,a\n20,y,2\n30,z,3\nwho,a,b\nw,4,40\n"
    close(sketched(stdin=content)[0], np.outer([1.0, 2, 3, 4], [1, 10]))


@pytest.mark.parametrize(
    ("header", "named"), [("a,c", '"c" where the data before it has "b"'), ("a,id", 'lacks "b"'), ("a,b,c", 'has "c"')]
)
def test_other_columns_are_refused_by_name(header, named):
    write("other", header + "\n" + ",".join("123"[: header.count(",") + 1]) + "\n")
    done = run("sketch", write("ab", "a,b\n1,2\n"), "other", "--rank", 1, "-o", "x.sketch", status=1)
    assert named in done.stderr.decode()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("empty", ["a,note,b\n3,,4\n", {"a": [3.0], "note": [None], "b": [4.0]}])
def test_a_column_of_text_may_be_empty_in_one_file(order, empty):
    files = [write("full", "a,note,b\n1,x,2\n"), write("empty", empty)][::order]
    close(sketched(*files)[0], [[1.0, 2], [3, 4]][::order])
    assert [note or None for note in compressed(*files)[0]["note"]] == ["x", None][::order]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", [pa.null(), pa.string()])
def test_a_column_of_data_may_be_empty_in_one_file(order, kind):
    if order == -1 and kind != pa.null():
        kind = pa.float64()  # a schema of strings that comes first does not show that they are all null
    files = [write("full", {"a": [1.0], "b": [2.0]}), write("empty", {"a": [3.0], "b": pa.array([None], kind)})]
    close(compressed(*files[::order])[0]["b"], [2, np.nan][::order])


@pytest.mark.parametrize("later", [None, 2.5])
def test_integers_make_room_for_a_later_file(later):
    files = write("first", {"a": [1], "b": [2]}), write("second", {"a": [3], "b": [later]})
    close(compressed(*files)[0]["b"], [2.0, later or np.nan])


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_matrix_market_arrays_come_back_as_described(symmetry):
    A = np.random.default_rng(0).normal(size=(4, 5))
    B = A[:, :4]
    X = {"general": A, "symmetric": B + B.T, "skew-symmetric": B - B.T, "hermitian": B + B.T + 1j * (B - B.T)}[symmetry]
    scipy.io.mmwrite("in.mtx", X, symmetry=symmetry)
    close(sketched("in.mtx")[0], X)
    compressed("in.mtx")
    run("decompress", "x.msk", "-o", "x.npy")
    close(np.load("x.npy"), X)
