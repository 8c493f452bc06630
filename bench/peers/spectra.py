"""Print the singular values of the test matrices of thesis 6.4.3 as JSON: spectra.py [DATA]."""

import json
import sys
from pathlib import Path

import numpy as np

N, RANK = 1000, 10


def main(data: str = "") -> None:
    rng = np.random.default_rng(0)
    g = rng.standard_normal((N, N)) + 1j * rng.standard_normal((N, N))
    signal, past = np.diag(np.arange(N) < RANK), np.maximum(0, np.arange(N) - RANK + 1)
    spectra = {}
    for name, xi in ("Low", 1e-4), ("Med", 1e-2), ("Hi", 1e-1):
        spectra[f"LowRank{name}Noise"] = np.linalg.eigvalsh(signal + xi / N * g @ g.conj().T)[::-1]
    for name, p in ("Slow", 0.5), ("Med", 1.0), ("Fast", 2.0):
        spectra[f"PolyDecay{name}"] = (past + 1.0) ** -p
    for name, q in ("Slow", 0.01), ("Med", 0.1), ("Fast", 0.5):
        spectra[f"ExpDecay{name}"] = 10.0 ** (-q * past)
    classes = [{"Name": name, "Rows": N, "Complex": True, "Values": s.tolist()} for name, s in spectra.items()]
    for name, rows in [("StreamVel", 10738), ("Weather", 19264)] if data else []:
        values = np.load(Path(data) / "spectra" / f"{name}_singvals.npy").ravel().tolist()
        classes.append({"Name": name, "Rows": rows, "Complex": False, "Values": values})
    json.dump(classes, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
