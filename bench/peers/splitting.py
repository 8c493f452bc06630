"""Solve an SDPA file of one block with SCS: splitting.py INPUT TOLERANCE. It fails unless SCS says solved."""

import re
import sys
from pathlib import Path

import numpy as np
import scs
from scipy import sparse


def main(path: str, tolerance: str) -> None:
    lines = [re.sub(r"[,(){}]", " ", line).split() for line in Path(path).read_text().splitlines()]
    lines = [line for line in lines if line and line[0][0] not in '"*']
    n, c, entries = int(lines[2][0]), np.array(lines[3], float), np.array(lines[4:], float)
    k, (i, j) = entries[:, 0].astype(int), np.sort(entries[:, 2:4].astype(int) - 1).T
    values = entries[:, 4] * np.where(i == j, 1, np.sqrt(2))
    # min c·y subject to Σ yᵢ·Fᵢ − F₀ ⪰ 0, with the lower triangle packed by columns
    f = sparse.csc_array((values, (i * n - i * (i + 1) // 2 + j, k)), (n * (n + 1) // 2, len(c) + 1))
    data = {"A": sparse.csc_matrix(-f[:, 1:]), "b": -f[:, [0]].toarray().ravel(), "c": c}
    info = scs.solve(data, {"s": [n]}, eps_abs=float(tolerance), eps_rel=float(tolerance), verbose=False)["info"]
    print(info["pobj"])
    sys.exit(info["status"] != "solved")


if __name__ == "__main__":
    main(*sys.argv[1:])
