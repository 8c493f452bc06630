"""Text as pandas, NumPy and json write it is read as the matrix that was written."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import run

pd = pytest.importorskip("pandas")

X = np.random.default_rng(1).standard_normal((6, 4)).round(6)
Z = X + 1j * X[::-1]
GAPS = np.where(np.arange(6)[:, None] % 5 == 0, np.nan, X)
LEVELS = pd.MultiIndex.from_product([["p", "q"], [1, 2]], names=["field", "probe"])
NAMED = pd.Index(range(10, 16), name="case")

WRITTEN = {
    "numbered": (X, lambda: pd.DataFrame(X).to_csv("x", index=False, float_format="%.6e")),
    "indexed integers": (X.round(), lambda: pd.DataFrame(X.round().astype(int)).to_csv("x")),
    "years": (X, lambda: pd.DataFrame(X, list("abcdef"), range(2001, 2005)).to_csv("x", index_label="country")),
    "levels": (X, lambda: pd.DataFrame(X, NAMED, LEVELS).to_csv("x")),
    "empty rows": (GAPS, lambda: pd.DataFrame(GAPS, columns=list("abcd")).to_csv("x", index=False, sep="\t")),
    "one column": (GAPS[:, :1], lambda: pd.DataFrame({"a": GAPS[:, 0]}).to_csv("x", index=False)),
    "booleans": (X > 0, lambda: pd.DataFrame(X > 0, columns=list("abcd")).to_csv("x", index=False)),
    "complex frame": (Z, lambda: pd.DataFrame(Z).to_csv("x")),
    "complex savetxt": (Z, lambda: np.savetxt("x", Z, header="a b c d")),
    "touching": (X, lambda: np.savetxt("x", X, "%13.6E", delimiter="")),
    "arrays in cells": (np.tile(X, 9), lambda: pd.DataFrame({"v": list(np.tile(X, 9))}).to_csv("x")),
    "printed": (np.tile(Z, 3), lambda: Path("x").write_text(repr(np.tile(Z, 3)))),
    "pretty JSON": (GAPS, lambda: Path("x").write_text(json.dumps(GAPS.tolist(), indent=2))),
    "JSON Lines": (X, lambda: pd.DataFrame(X).to_json("x", orient="records", lines=True)),
}


@pytest.mark.parametrize("name", WRITTEN)
def test_what_is_written_is_read(name):
    matrix, write = WRITTEN[name]
    write()
    run("compress", "x", "--tol", "1e-9", "-o", "x.msk")
    run("decompress", "x.msk", "-o", "y.npy")
    np.testing.assert_allclose(np.load("y.npy").reshape(6, -1), matrix, atol=1e-7)


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_other_orients_are_refused_by_name(orient):
    pd.DataFrame(X).to_json("x", orient=orient)
    assert f'"{orient}"' in run("compress", "x", "--tol", "1e-9", "-o", "x.msk", status=1).stderr.decode()


def test_a_late_decimal_comma_settles_the_mark():
    rows = [[i * 7 % 11, i * 5 % 13] for i in range(300)]
    text = "a;b\n" + "".join(f"{a};{b}\n" for a, b in rows) + "1,5;2\n1.250;3\n"
    run("compress", "--tol", 1e-15, "-o", "x.msk", stdin=text.encode())
    run("decompress", "x.msk", "-o", "x.npy")
    assert np.load("x.npy").tolist() == [*rows, [1.5, 2], [1250, 3]]
