"""Directories, the order of files, and --stack."""

import os
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
from conftest import approximate, arrow, assert_same, report, run, vectors

FIELDS = np.random.default_rng(0).standard_normal((3, 4, 5))


def restored(*args):
    done = run("compress", *args, "--tol", 1e-9, "-o", "x.msk", "--force")
    run("decompress", "x.msk", "-o", "back.npy")
    return np.load("back.npy"), done.stderr.decode()


def save_steps(names):
    os.mkdir("steps")
    for i, name in enumerate(names):
        np.save(f"steps/{name}.npy", np.full((1, 3), i + 1.0))
    return np.arange(1.0, len(names) + 1)[:, None] * np.ones(3)


@pytest.mark.parametrize("names", [[f"step_{i}" for i in range(12)], ["0", "1e-05", "0.25", "0.5", "2", "10"]])
def test_a_directory_is_its_files_in_natural_order(names):
    want = save_steps(names)
    Path("steps/.DS_Store").write_bytes(b"\0")
    got, said = restored("steps/")
    assert_same(got, want, 1e-8)
    assert f"{len(names)} files, from steps/{names[0]}.npy to steps/{names[-1]}.npy" in said
    assert "warning" not in said
    assert "comes before" in restored(*sorted(Path("steps").glob("*.npy")))[1]


def test_the_output_may_lie_in_the_directory():
    save_steps("ab")
    for _ in range(2):
        assert report("sketch", "steps", "--rank", 1, "-o", "steps/x.sketch", "--force")["rows"] == 2


def test_what_a_directory_lacks_is_said():
    os.mkdir("case")
    assert b"no files" in run("sketch", "case", "--rank", 1, "-o", "x.sketch", status=1).stderr
    os.mkdir("case/0.5")
    assert b"only directories" in run("sketch", "case", "--rank", 1, "-o", "x.sketch", status=1).stderr
    np.save("case/x.npy", FIELDS)
    assert "0.5/" in restored("case")[1]


WRITERS = {
    "npy": np.save,
    "fortran.npy": lambda path, x: np.save(path, np.asfortranarray(x)),
    "npz": lambda path, x: np.savez_compressed(path, u=x, t=1.0),
    "txt.gz": np.savetxt,
    "csv": lambda path, x: np.savetxt(path, x, delimiter=",", header="a,b,c,d,e", comments=""),
    "mtx": scipy.io.mmwrite,
    "arrows": lambda path, x: Path(path).write_bytes(arrow({"p": vectors(x)}, batch=3)),
    "parquet": lambda path, x: pq.write_table(pa.table(dict(zip("abcde", x.T, strict=True))), path),
    "labelled.csv": lambda path, x: np.savetxt(path, np.c_[:4, x], delimiter=",", header="id,a,b,c,d,e", comments=""),
    "raw": lambda path, x: x.tofile(path),
}


def save_fields(kind, fields=FIELDS):
    os.makedirs("fields", exist_ok=True)
    for i, field in enumerate(fields):
        WRITERS[kind](f"fields/u_{i}.{kind}", field)


@pytest.mark.parametrize("kind", WRITERS)
def test_stack(kind):
    save_fields(kind)
    flags = ["fields", "--stack", *(["--raw", "f64", "--width", 5] if kind == "raw" else [])]
    got, _ = restored(*flags)
    assert got.shape == FIELDS.shape
    assert_same(got, FIELDS, 1e-8)
    assert_same(approximate(*flags, "--as", "columns", rank=3), FIELDS.reshape(3, -1).T)


def test_joined_arrays_of_one_shape_get_a_note():
    save_fields("npy")
    got, said = restored("fields")
    assert got.shape == (12, 5)
    assert "--stack" in said
    np.save("fields/u_3.npy", FIELDS[0, :2])
    assert "--stack" not in restored("fields")[1]


@pytest.mark.parametrize("kind", ["npy", "csv"])
def test_a_stack_is_resumed_and_replayed(kind):
    flags = ["--stack", "--tol", 1e-9, "-o", "x.msk", "--resume"]
    save_fields(kind, FIELDS[:1])
    run("compress", "fields", *flags)
    save_fields(kind)
    run("compress", f"fields/u_1.{kind}", *flags)
    run("compress", "fields", *flags, "--replay")
    run("decompress", "x.msk", "-o", "back.npy")
    assert_same(np.load("back.npy"), FIELDS, 1e-8)


@pytest.mark.parametrize("kind", ["npy", "txt.gz"])
def test_a_file_of_another_shape_ends_a_stack(kind):
    save_fields(kind, [FIELDS[0], FIELDS[1], FIELDS[2].T])
    said = run("sketch", "fields", "--stack", "--rank", 1, "-o", "x.sketch", status=1).stderr.decode()
    assert f"u_2.{kind}" in said
    assert report("info", "x.sketch")["rows"] == 2


def test_a_bad_value_spoils_one_snapshot():
    fields = FIELDS.copy()
    fields[1, 2, 3] = np.nan
    save_fields("csv", fields)
    fields[1] = 0
    assert b"line 4" in run("sketch", "fields", "--stack", "--rank", 1, "-o", "y.sketch", status=1).stderr
    assert_same(approximate("fields", "--stack", "--on-bad", "skip", rank=3), fields.reshape(3, -1))


@pytest.mark.parametrize("files", [1, 3])
def test_a_replay_takes_back_a_snapshot_cut_in_its_last_number(files):
    flags = ["fields", "--stack", "--tol", 1e-9, "-o", "x.msk", "--resume", "--replay"]
    save_fields("csv", FIELDS[:files])
    last = Path(f"fields/u_{files - 1}.csv")
    last.write_bytes(last.read_bytes()[:-22])
    run("compress", *flags)
    save_fields("csv")
    run("compress", *flags)
    run("decompress", "x.msk", "-o", "back.npy")
    assert_same(np.load("back.npy"), FIELDS, 1e-8)
