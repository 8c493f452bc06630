"""Certificates on planted programs, SDPLIB and Gset. NumPy checks every figure of every report."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import BINARY, report
from problems import check_sdp, phase_error, plant_sdp, save_diffraction
from scipy import sparse

FIXED_TRACE = {
    **{"mcp100": 226.1574, "mcp250-1": 317.2643, "mcp500-1": 598.1485, "maxG11": 629.1648, "maxG32": 1567.640},
    **{"theta1": 23, "theta2": 32.87917, "theta4": 50.32122, "thetaG11": 400, "qpG11": 2448.659},
    **{"gpp100": -44.9435, "gpp250-2": -81.869, "qap5": -436, "qap7": -424.81},
}
FREE_TRACE = {"truss1": -8.999996, "truss4": -9.009996, "control1": 17.78463, "arch0": 0.566517, "hinf1": 2.0326}
SOURCES = ["implied", "given", "searched"]


@pytest.mark.parametrize("name", FIXED_TRACE)
def test_fixed_trace_is_solved(data, name):
    path, tol, value = data / "sdplib" / f"{name}.dat-s", 1e-3 if "qap" in name else 1e-4, FIXED_TRACE[name]
    figures = report("solve", "sdp", path, "--tol", tol, "-o", "x.npz")
    assert (figures["status"], figures["method"], figures["trace_source"]) == ("solved", "factored", "implied")
    assert max(figures["gap"], figures["infeasibility"]) <= tol
    assert abs(figures["objective"] - value) <= 30 * tol * abs(value)
    check_sdp(path, "x.npz", figures)


def solve_sdp(path, *flags):
    """Solve to any ending, and check the report against the arrays and the exit status against the report."""
    command = [BINARY, "solve", "sdp", path, *map(str, flags), "-o", "x.npz", "--json"]
    done = subprocess.run(command, capture_output=True, timeout=120)
    assert done.returncode in (0, 3), done.stderr.decode()
    figures = json.loads(done.stdout)
    assert done.returncode == (0 if figures["status"] in ("solved", "iterate_solved") else 3)
    check_sdp(path, "x.npz", figures)
    return figures


@pytest.mark.parametrize("name", FREE_TRACE)
def test_a_searched_trace_is_never_wrong(data, name):
    """Each has a published optimum, so a run finds that or says that it has run out of iterations."""
    figures = solve_sdp(data / "sdplib" / f"{name}.dat-s", "--max-iter", 15000)
    assert figures["trace_source"] == "searched"
    if figures["status"] == "solved" or name.startswith("truss"):
        assert figures["status"] == "solved"
        assert max(figures["gap"], figures["infeasibility"]) <= 1e-4
        assert figures["objective"] == pytest.approx(FREE_TRACE[name], rel=1e-2)
    else:
        assert (figures["status"], figures["iterations"]) == ("iteration_limit", 15000)


@pytest.mark.parametrize(("name", "status"), [("infp1", "unbounded"), ("infd1", "infeasible")])
def test_published_programs_without_an_optimum(data, name, status):
    assert solve_sdp(data / "sdplib" / f"{name}.dat-s", "--max-iter", 15000)["status"] == status


def planted(blocks, source):
    """Return the file, the optimum and the flags of a program whose trace has a source."""
    path = Path("planted.dat-s")
    value, trace = plant_sdp(path, blocks, fixed_trace=source == "implied")
    return path, value, trace, ["--trace", 2 * trace] if source == "given" else []


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("blocks", [[12], [6, 5, -4]], ids=["one", "several"])
def test_a_planted_optimum_is_found(blocks, source):
    path, value, trace, flags = planted(blocks, source)
    figures = solve_sdp(path, "--tol", 1e-5, *flags)
    assert (figures["status"], figures["trace_source"]) == ("solved", source)
    assert max(figures["gap"], figures["infeasibility"]) <= 1e-5
    assert figures["objective"] == pytest.approx(value, rel=1e-3)
    assert figures["bound"] >= value - 1e-9
    assert figures["trace"] >= trace * (1 - 1e-12)
    assert np.sum(np.load("x.npz")["V"] ** 2) == pytest.approx(trace, rel=1e-2)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    "method", ["factored", "cgal", "cgal --store thin", "cgal --store dense", "hcgm", "upd", "aupd"]
)
def test_every_method_bounds_a_planted_optimum(method, source):
    """The bound holds wherever a run is cut short, and is close after some iterations."""
    path, value, trace, flags = planted([6, 5, -4], source)
    for iterations in 3, 1000:
        figures = solve_sdp(path, "--method", *method.split(), "--tol", 1e-2, "--max-iter", iterations, *flags)
        assert figures["trace"] >= trace * (1 - 1e-12)
        assert figures["bound"] >= value - 1e-9
    if method != "hcgm":  # without multipliers its error falls only as 1/√t
        assert figures["bound"] == pytest.approx(value, rel=0.1)
        assert figures.get("iterate_objective", figures["objective"]) == pytest.approx(value, rel=0.1)


@pytest.mark.parametrize("method", ["auto", "cgal"])
def test_a_trace_below_the_implied_one_is_infeasible(method):
    path, _, trace, _ = planted([6, -3], "implied")
    assert solve_sdp(path, "--method", method, "--trace", trace / 2)["status"] == "infeasible"


def certified_max_cut(path):
    """Solve a Gset file, check the report against the arrays, and return the objective."""
    figures = report("solve", "maxcut", path, "--tol", 1e-5, "-o", "x.npz")
    (i, j, weight), arrays, n = np.loadtxt(path, int, skiprows=1).T, np.load("x.npz"), figures["nodes"]
    w = sparse.coo_array((weight, (i - 1, j - 1)), (n, n)).toarray()
    cost, v, y = (np.diag((w + w.T).sum(1)) - w - w.T) / 4, arrays["V"], arrays["y"]
    assert np.allclose(np.sum(v * v, 1), 1, 0, 1e-12)
    assert figures["objective"] == pytest.approx(np.sum(cost @ v * v), rel=1e-11)
    assert y.sum() + n * np.linalg.eigvalsh(cost - np.diag(y))[-1] <= figures["bound"]
    assert figures["gap"] <= 1e-5
    return figures["objective"]


@pytest.mark.parametrize(("name", "value"), [("G1", 12083.2), ("G11", 629.165), ("G40", 2864.79)])
def test_max_cut_is_certified(data, name, value):
    assert certified_max_cut(data / "graphs" / f"{name}.txt") == pytest.approx(value, rel=2e-5)


def test_max_cut_of_a_circulant_graph():
    """On a vertex-transitive graph the relaxation equals n/4 times the greatest eigenvalue of the Laplacian."""
    n, weights = 101, {1: 2, 7: -1, 16: 3}
    edges = [(i + 1, (i + step) % n + 1, weight) for i in range(n) for step, weight in weights.items()]
    np.savetxt("circulant.txt", edges, "%d", header=f"{n} {len(edges)}", comments="")
    spectrum = sum(2 * weight * (1 - np.cos(2 * np.pi * step * np.arange(n) / n)) for step, weight in weights.items())
    assert certified_max_cut("circulant.txt") == pytest.approx(n * spectrum.max() / 4, rel=2e-5)


@pytest.mark.parametrize("loss", ["squared", "poisson"])
def test_phase_retrieval_is_refined(loss):
    x = np.random.default_rng(0).standard_normal((20, 30, 2)) @ [1, 1j]
    save_diffraction("m.npz", x, 10)
    assert report("solve", "phase", "m.npz", "--loss", loss, "-o", "x.npz")["status"] == "solved"
    assert phase_error(x, "x.npz") <= 1e-3
