"""The factored method on SDPLIB and Gset. NumPy checks every figure of every report."""

import json
import subprocess

import numpy as np
import pytest
from conftest import BINARY, report
from problems import check_sdp, phase_error, save_diffraction
from scipy import sparse

FIXED_TRACE = {
    **{"mcp100": 226.1574, "mcp250-1": 317.2643, "mcp500-1": 598.1485, "maxG11": 629.1648, "maxG32": 1567.640},
    **{"theta1": 23, "theta2": 32.87917, "theta4": 50.32122, "thetaG11": 400, "qpG11": 2448.659},
    **{"gpp100": -44.9435, "gpp250-2": -81.869, "qap5": -436, "qap7": -424.81},
}
FREE_TRACE = {"truss1": -8.999996, "truss4": -9.009996, "control1": 17.78463, "arch0": 0.566517, "hinf1": 2.0326}


@pytest.mark.parametrize("name", FIXED_TRACE)
def test_fixed_trace_is_solved(data, name):
    path, tol, value = data / "sdplib" / f"{name}.dat-s", 1e-3 if "qap" in name else 1e-4, FIXED_TRACE[name]
    figures = report("solve", "sdp", path, "--tol", tol, "-o", "x.npz")
    assert (figures["status"], figures["method"], figures["trace_source"]) == ("solved", "factored", "implied")
    assert max(figures["gap"], figures["infeasibility"]) <= tol
    assert abs(figures["objective"] - value) <= 30 * tol * abs(value)
    check_sdp(path, "x.npz", figures)


@pytest.mark.parametrize("name", [*FREE_TRACE, "infp1", "infd1"])
def test_a_searched_trace_is_never_wrong(data, name):
    path = data / "sdplib" / f"{name}.dat-s"
    command = [BINARY, "solve", "sdp", path, "--max-iter", "15000", "-o", "x.npz", "--json"]
    done = subprocess.run(command, capture_output=True)
    figures = json.loads(done.stdout)
    check_sdp(path, "x.npz", figures)
    expected = {"truss1": "solved", "truss4": "solved", "infp1": "unbounded", "infd1": "infeasible"}
    assert figures["status"] == expected.get(name, figures["status"])
    assert done.returncode == (0 if "solved" in figures["status"] else 3)
    if done.returncode == 0:
        assert figures["objective"] == pytest.approx(FREE_TRACE[name], rel=1e-2)


@pytest.mark.parametrize(("name", "value"), [("G1", 12083.2), ("G11", 629.165), ("G40", 2864.79)])
def test_max_cut_is_certified(data, name, value):
    path = data / "graphs" / f"{name}.txt"
    figures = report("solve", "maxcut", path, "--tol", 1e-5, "-o", "x.npz")
    (i, j, weight), arrays, n = np.loadtxt(path, int, skiprows=1).T, np.load("x.npz"), figures["nodes"]
    w = sparse.coo_array((weight, (i - 1, j - 1)), (n, n)).toarray()
    cost, v, y = (np.diag((w + w.T).sum(1)) - w - w.T) / 4, arrays["V"], arrays["y"]
    assert np.allclose(np.sum(v * v, 1), 1, 0, 1e-12)
    assert figures["objective"] == pytest.approx(np.sum(cost @ v * v), rel=1e-11)
    assert y.sum() + n * np.linalg.eigvalsh(cost - np.diag(y))[-1] <= figures["bound"]
    assert figures["gap"] <= 1e-5
    assert figures["objective"] == pytest.approx(value, rel=2e-5)


@pytest.mark.parametrize("loss", ["squared", "poisson"])
def test_phase_retrieval_is_refined(loss):
    x = np.random.default_rng(0).standard_normal((20, 30, 2)) @ [1, 1j]
    save_diffraction("m.npz", x, 10)
    assert report("solve", "phase", "m.npz", "--loss", loss, "-o", "x.npz")["status"] == "solved"
    assert phase_error(x, "x.npz") <= 1e-3
