"""The solvers on published problems and planted ones."""

import json
import signal
import subprocess

import numpy as np
import pandas as pd
import pytest
from conftest import BINARY, assert_same, product, report, run
from PIL import Image
from problems import check_sdp, phase_error, save_diffraction


@pytest.mark.parametrize(
    ("name", "value"), [("maxG11", 629.1648), ("theta2", 32.87917), ("qap5", -436), ("qpG11", 2448.659)]
)
def test_cgal_on_sdplib(data, name, value):
    path = data / "sdplib" / f"{name}.dat-s"
    figures = report("solve", "sdp", path, "--method", "cgal", "--tol", 1e-3, "-o", "x.npz")
    assert figures["iterate_objective"] == pytest.approx(value, rel=0.01)
    assert figures["bound"] >= value - 1e-3
    check_sdp(path, "x.npz", figures)


def test_a_given_trace_enters_the_bound(data):
    path = data / "sdplib" / "theta1.dat-s"
    figures = report("solve", "sdp", path, "--trace", 3, "--tol", 1e-2, "-o", "x.npz")
    assert (figures["trace"], figures["trace_source"]) == (3, "given")
    check_sdp(path, "x.npz", figures)
    assert report("solve", "sdp", path, "--trace", 0.5, "-o", "x.npz", status=3)["status"] == "infeasible"


@pytest.mark.parametrize(("name", "best"), [("G1", 11624), ("G14", 3064), ("G22", 13359)])
def test_cuts(data, name, best):
    path = data / "graphs" / f"{name}.txt"
    figures = report("solve", "maxcut", path, "--method", "cgal", "--tol", 1e-2, "-o", "x.npz")
    i, j, weight = np.loadtxt(path, int, skiprows=1).T
    side = np.load("x.npz")["side"]
    assert 0.97 * best <= figures["cut"] == weight[side[i - 1] != side[j - 1]].sum() <= figures["bound"]


@pytest.mark.parametrize("names", [("G1.txt", "G1.mtx", "G1_crlf.txt"), ("G14.txt", "G14_utf16.txt")])
def test_a_graph_is_the_same_however_it_was_saved(data, names):
    flags = ("--max-iter", 5, "-o", "-", "--threads")
    answers = {run("solve", "maxcut", data / "graphs" / n, *flags, 1 + i, status=3).stdout for i, n in enumerate(names)}
    assert len(answers) == 1


def save_ratings(path, ids):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((30, 2)) @ rng.standard_normal((2, 40)) + 3
    i, j = np.nonzero(rng.random(x.shape) < 0.6)
    table = pd.DataFrame({"user": ids(i), "item": j * 10, "rating": x[i, j], "time": 0})
    table.to_csv(path, index=False) if path.endswith(".csv") else table.to_feather(path)
    return table


@pytest.mark.parametrize("path", ["r.csv", "r.arrow"])
def test_completion_reports_its_arrays(path):
    table = save_ratings(path, lambda i: [f'="Zoë, {k}"' for k in i])
    flags = ("--center", "--alpha", 30, "--method", "cgm", "--rank", 1, "--tol", 1e-2)
    figures = report("solve", "complete", path, "--test", path, *flags, "-o", "x.npz")
    f = np.load("x.npz")
    assert (f["row_ids"].dtype.kind, f["col_ids"].dtype, f["offset"].shape) == ("U", np.int64, ())
    predicted = pd.DataFrame(product("x.npz") + f["offset"], f["row_ids"], f["col_ids"]).stack()
    misses = predicted[list(zip(table.user, table.item, strict=True))].to_numpy() - table.rating
    assert figures["objective"] == pytest.approx(misses @ misses / 2)
    assert figures["test_rmse"] == pytest.approx(np.sqrt(np.mean(misses**2)))
    assert figures["status"] == "iterate_solved"
    assert figures["bound"] <= figures["iterate_objective"] < figures["objective"]


def test_updates_give_the_solvers_factors():
    save_ratings("r.csv", lambda i: i)
    flags = ("--rank", 2, "--seed", 3)
    solving = ("solve", "complete", "r.csv", "--alpha", 90, "--method", "cgm", "--max-iter", 50, "-o", "x.npz")
    run("sketch", *flags, "-o", "x.sketch", stdin=run(*solving, *flags, "--updates", "-", status=3).stdout)
    run("reconstruct", "x.sketch", "-o", "f.npz")
    assert_same(product("f.npz"), product("x.npz"))


@pytest.mark.parametrize("method", ["cgm", "auto"])
def test_movielens(data, method):
    ratings = pd.read_csv(data / "ratings" / "ratings.csv")
    ratings[ratings.index % 10 != 9].to_csv("train.csv", index=False)
    ratings[ratings.index % 10 == 9].to_csv("test.csv", index=False)
    flags = ("--center", "--alpha", 1000, "--rank", 50, "--method", method, "--tol", 2e-2)
    assert report("solve", "complete", "train.csv", "--test", "test.csv", *flags, "-o", "x.npz")["test_rmse"] <= 0.92


@pytest.mark.parametrize("shape", [(4096,), (101,), (12, 21)])
def test_phase_retrieval(shape):
    x = np.random.default_rng(0).standard_normal((*shape, 2)) @ [1, 1j]
    masks, b = save_diffraction("m.npz", x, 10)
    figures = report("solve", "phase", "m.npz", "--method", "cgm", "--max-iter", 300, "-o", "x.npz", status=3)
    assert phase_error(x, "x.npz") <= 0.15
    got = abs(np.fft.fftn(masks * np.load("x.npz")["x"], axes=range(1, b.ndim))) ** 2
    assert figures["objective"] == pytest.approx(np.sum((got - b) ** 2) / 2)


def test_the_poisson_loss_suits_poisson_noise(data):
    x = np.asarray(Image.open(data / "images" / "Cell160.tiff"), float)[:60, :64]
    save_diffraction("m.npz", x, 20, photons=10)
    errors = []
    for loss in ("poisson", "squared"):
        flags = ["--method", "cgm", "--max-iter", "100", "--loss", loss]
        subprocess.run([BINARY, "solve", "phase", "m.npz", *flags, "-o", f"{loss}.npz"], capture_output=True)
        errors.append(phase_error(x, f"{loss}.npz"))
    assert errors[0] < errors[1]


def test_ctrl_c_writes_the_answer():
    np.savetxt("g.txt", np.random.default_rng(0).integers(0, 3000, (9000, 2)), "%d")
    command = [BINARY, "solve", "maxcut", "g.txt", "--method", "cgal", "--tol", "1e-9", "-o", "x.npz", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.split()[0] == "100")
        process.send_signal(signal.SIGINT)
        figures = json.load(process.stdout)
    assert (process.returncode, figures["status"]) == (3, "interrupted")
    assert 6000 < figures["cut"] < figures["bound"]
    assert len(np.load("x.npz")["side"]) == 3000
