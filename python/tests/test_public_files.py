"""Every public file is read to the values that its own library finds, or refused for a true reason."""

import numpy as np
import pyarrow as pa
import scipy.io
from conftest import approximate, assert_same, run


def check(path, x, refusal=None):
    if refusal is None and not np.isfinite(x).all():
        refusal = b"not a finite number"
    if refusal:
        assert refusal in run("sketch", path, "--rank", 1, "-o", "x.sketch", "--force", status=1).stderr, path
    elif min(x.shape) <= 30:
        assert_same(approximate(path, rank=30), x)
        assert_same(approximate(stdin=path.read_bytes(), rank=30), x)
    else:  # too large to come back whole, so it must give what the plain array gives
        np.save("plain.npy", np.ascontiguousarray(x))
        assert_same(approximate(path), approximate("plain.npy"), 1e-8)


def test_npy(data):
    for path in sorted((data / "npy").iterdir()):
        x = np.load(path)
        check(path, x.reshape(len(x), -1))


def test_matrix_market(data):
    for path in sorted((data / "mtx").iterdir()):
        with open(path) as text:
            x = scipy.io.mmread(text)
        check(path, x if isinstance(x, np.ndarray) else x.toarray())


def depth(kind):
    """Return how many lists lie around a type's numbers, or None if it holds none."""
    if pa.types.is_dictionary(kind):
        return depth(kind.value_type)
    if isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        inner = depth(kind.value_type)
        return inner if inner is None else inner + 1
    return 0 if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind) else None


def has_null(value):
    return value is None or isinstance(value, list) and any(map(has_null, value))


def test_arrow(data):
    paths = [p for p in sorted((data / "arrow").rglob("*.*")) if p.is_file() and p.suffix != ".gz"]
    assert paths
    for path in paths:
        table = (pa.ipc.open_stream if path.suffix == ".stream" else pa.ipc.open_file)(path).read_all()
        numeric = {f.name: depth(f.type) for f in table.schema if depth(f.type) is not None}
        names = [name for name, lists in numeric.items() if lists] or [name for name in numeric if name != "time"]
        if not names:
            check(path, None, b"no numbers")
        elif len(names) > 1 and numeric[names[0]]:
            check(path, None, b"choose with --columns")
        elif len(table) == 0:
            assert b"no records" in run("sketch", path, "--rank", 1, "-o", "x.sketch", "--force").stderr
        elif any(has_null(table[name].to_pylist()) for name in names):
            check(path, None, b"null")
        else:
            check(path, np.column_stack([table[name].to_pylist() for name in names]).astype(float))
        for name in numeric if len(table) else []:
            values = table[name].to_pylist()
            if not has_null(values) and not numeric[name]:
                assert_same(approximate(path, "--columns", name), np.array(values, float)[:, None])


def test_a_fixed_mask_is_taken_and_a_moving_one_is_not(data):
    x = np.load(data / "snapshots" / "pacific_sst_anom.npy").reshape(50, -1)
    got = approximate(data / "snapshots" / "pacific_sst_anom.npy", "--nan", "mask")
    assert np.array_equal(np.isnan(got), np.isnan(x))
    assert np.nansum((got - x) ** 2) ** 0.5 < 1.25 * 0.3118 * np.nansum(x**2) ** 0.5
    moving = run("sketch", data / "snapshots" / "coads_sst.npy", "--rank", 2, "--nan", "mask", "-o", "m", status=1)
    assert b"row 1: the mask has moved" in moving.stderr
