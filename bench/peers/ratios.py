"""Print compression ratios at equal error, beside SZ3, SPERR and zfp: ratios.py MATSKETCH DATA SCRATCH.

The peers' sizes are kept in SCRATCH/peers.json. docs/benchmarks.md gives the method.
"""

import itertools
import json
import math
import statistics
import subprocess
import sys
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from compressors import COMPRESSORS, PEERS, Array, Compressor, loosest_bound
from scipy import ndimage

TOLERANCE = 1e-3
EFFORTS = ["fast", "default", "max"]
MEASURES = {
    "centred": "Frobenius error, relative to the data less its mean",
    "plain": "Frobenius error, relative to the data",
    "largest": "Largest error, relative to the range",
}
# The least median and the least worst lead over the best peer.
TARGETS = {
    ("centred", "default"): (1.1, 0.9),
    ("plain", "default"): (1.1, 0.9),
    ("largest", "default"): (1.1, 0.9),
    ("centred", "max"): (1.2, 1.0),
    ("plain", "max"): (1.2, 1.0),
    ("largest", "max"): (1.35, 1.0),
}
VARIABLE_AXIS = {"foam_7var": 1}
SMOOTHING_SWEEPS = 100


def real_sets(data: str) -> dict[str, dict[str, Array]]:
    """Return the variables of each real-valued set, by name."""
    sets = {}
    for path in sorted(Path(data, "snapshots").glob("*.npy")):
        x = np.load(path)
        if path.stem in VARIABLE_AXIS:
            slices = np.moveaxis(x, VARIABLE_AXIS[path.stem], 0)
            sets[path.stem] = {f"{path.stem}_{i}": np.ascontiguousarray(v) for i, v in enumerate(slices)}
        elif not np.iscomplexobj(x):
            sets[path.stem] = {path.stem: np.ascontiguousarray(x)}
    return sets


def allowed_errors(x: Array) -> dict[str, float]:
    values = x[~np.isnan(x)].astype(float)
    return {
        "centred": TOLERANCE * float(np.linalg.norm(values - values.mean())),
        "plain": TOLERANCE * float(np.linalg.norm(values)),
        "largest": TOLERANCE * float(np.ptp(values)),
    }


def errors(x: Array, y: Array) -> dict[str, float]:
    difference = (x.astype(float) - y.reshape(x.shape))[~np.isnan(x)]
    frobenius = math.sqrt(np.square(difference).sum())
    return {"centred": frobenius, "plain": frobenius, "largest": float(np.abs(difference).max())}


def fillings(x: Array) -> list[Array]:
    """Return x with its NaNs replaced by the mean, by the nearest value, and by a smooth surface."""
    mask = np.isnan(x)
    if not mask.any():
        return [x]
    nearest = x[tuple(ndimage.distance_transform_edt(mask, return_distances=False, return_indices=True))]
    smooth = nearest
    for _ in range(SMOOTHING_SWEEPS):
        smooth = np.where(mask, ndimage.uniform_filter(smooth, 3, axes=range(1, x.ndim)), x)
    return [np.where(mask, np.nanmean(x), x), nearest, smooth]


def shapes(x: Array, axes: range) -> set[tuple[int, ...]]:
    """Return the shape of x, that of its rows, one line, and for four axes those with two of the first three joined."""
    found = {x.shape, (len(x), x[0].size), (x.size,)}
    if x.ndim == 4:
        t, k, j, i = x.shape
        found |= {(t * k, j, i), (t, k * j, i)}
    return {shape for shape in found if len(shape) in axes}


def least_sizes(compressor: Compressor, x: Array, given: Array) -> dict[str, float]:
    """Return for each measure the fewest bytes found for `given` that meet it on x."""
    trials = []

    @cache
    def errors_at(bound: float) -> dict[str, float]:
        data = compressor.encode(given, bound)
        found = errors(x, compressor.decode(data, given.shape, given.dtype))
        trials.append((len(data), found))
        return found

    def error_at(measure: str, bound: float) -> float:
        return errors_at(bound)[measure]

    allowed = allowed_errors(x)
    for measure, limit in allowed.items():
        guess = limit if measure == "largest" else limit * math.sqrt(3 / x.size)
        rounded = float(f"{guess:.3g}")  # so that measures that nearly agree share a trial
        loosest_bound(partial(error_at, measure), limit, rounded)
    return {m: min((size for size, found in trials if found[m] <= allowed[m]), default=math.inf) for m in allowed}


def run_peers(x: Array) -> dict[str, Any]:
    sizes = {measure: dict.fromkeys(PEERS, math.inf) for measure in MEASURES}
    for compressor, filled in itertools.product(COMPRESSORS.values(), fillings(x)):
        for shape in shapes(x, compressor.axes):
            for measure, size in least_sizes(compressor, x, filled.reshape(shape)).items():
                sizes[measure][compressor.peer] = min(size, sizes[measure][compressor.peer])
    return {"raw": x.nbytes, "allowed": allowed_errors(x), "bytes": sizes}


def peer_results(sets: dict[str, dict[str, Array]], kept: Path) -> dict[str, Any]:
    """Return run_peers by set and variable, and run only the sets that are not kept."""
    results = json.loads(kept.read_text()) if kept.exists() else {}
    for name, variables in sets.items():
        if name not in results:
            results[name] = {variable: run_peers(x) for variable, x in variables.items()}
            kept.write_text(json.dumps(results, indent=1))
    return results


def our_size(binary: str, x: Array, measure: str, flags: list[str], scratch: str) -> int:
    """Return the size of the archive of x, having checked the promise on what comes back."""
    given, archive, back = (Path(scratch, name) for name in ("ratios-in.npy", "ratios.msk", "ratios-out.npy"))
    allowed = allowed_errors(x)
    bound = ["--tol", str(TOLERANCE * allowed[measure] / allowed["plain"])]
    if measure == "largest":
        bound = ["--rel", str(TOLERANCE)]
    np.save(given, x)
    subprocess.run([binary, "compress", given, *bound, *flags, "-o", archive, "--force", "-q"], check=True)
    subprocess.run([binary, "decompress", archive, "-o", back, "-q"], check=True)
    y = np.load(back)
    if y.dtype != x.dtype or not np.array_equal(np.isnan(x), np.isnan(y)):
        raise ValueError(f"{bound + flags}: the type, the shape or the NaNs changed")
    share = errors(x, y)[measure] / allowed[measure]
    if not share <= 1:
        raise ValueError(f"{bound + flags}: the error is {share} of the promise")
    return archive.stat().st_size


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(*cells: str) -> None:
    print_row(*cells)
    print("|---" * len(cells) + "|")


def print_leads(leads: dict[tuple[str, str], dict[str, float]]) -> None:
    print_header("measure", "effort", "median lead", "worst set", "behind on", "target")
    for (measure, effort), by_set in leads.items():
        median = statistics.median(by_set.values())
        worst = min(by_set, key=by_set.__getitem__)
        losses = ", ".join(name for name, lead in by_set.items() if lead < 1)
        verdict = ""
        if target := TARGETS.get((measure, effort)):
            met = median >= target[0] and by_set[worst] >= target[1]
            verdict = f"{target[0]}×, {target[1]}×: {'met' if met else 'MISSED'}"
        print_row(measure, effort, f"{median:.2f}×", f"{by_set[worst]:.2f}×, {worst}", losses or "none", verdict)


def main(binary: str, data: str, scratch: str) -> None:
    sets = real_sets(data)
    peers = peer_results(sets, Path(scratch, "peers.json"))
    leads: dict[tuple[str, str], dict[str, float]] = {}
    for measure, title in MEASURES.items():
        print(f"{title} ({measure}):\n")
        print_header("data", *PEERS, *(f"`{effort}`" for effort in EFFORTS))
        for name, variables in sets.items():
            raw = sum(x.nbytes for x in variables.values())
            theirs = [result["bytes"][measure] for result in peers[name].values()]
            best = sum(min(sizes.values()) for sizes in theirs)
            cells = [f"{raw / sum(sizes[peer] for sizes in theirs):.4g}" for peer in PEERS]
            for effort in EFFORTS:
                size = sum(our_size(binary, x, measure, ["--effort", effort], scratch) for x in variables.values())
                leads.setdefault((measure, effort), {})[name] = best / size
                cells.append(f"{raw / size:.4g} ({best / size:.2f}×)")
            print_row(name, *cells)
        print()
    print_leads(leads)


if __name__ == "__main__":
    main(*sys.argv[1:])
