"""Experiments of the thesis on public data: papers.py BINARY DATA SCRATCH.

papers.py QUBITS ANSWER prints a fidelity.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from problems import RANDOM, pure_state
from scipy.optimize import linear_sum_assignment


class Experiments:
    def __init__(self, binary: str, data: Path, scratch: Path) -> None:
        self.binary, self.data, self.scratch = binary, data, scratch
        self.cell = np.asarray(Image.open(data / "images" / "Cell160.tiff")) / 255

    def solve(self, problem: str, path: Path, flags: str) -> dict[str, Any]:
        """The report and the arrays. Of a sketch's answer, the report's gap and infeasibility are the iterate's."""
        output = self.scratch / "answer.npz"
        command = [self.binary, "solve", problem, str(path), *flags.split(), "--json", "-o", str(output)]
        done = subprocess.run(command, capture_output=True)
        assert done.returncode in (0, 3), done.stderr
        report: dict[str, Any] = json.loads(done.stdout)
        return (
            report
            | {key.removeprefix("iterate_"): x for key, x in report.items() if "_" in key}
            | dict(np.load(output))
        )

    def cluster(self) -> None:
        truth = np.load(self.data / "mnist" / "labels_onehot.npy").argmax(1)
        for flags in ("--method auto", "--method hcgm --max-iter 1000"):
            s, counts = (
                self.solve("cluster", self.data / "mnist" / "features.npy", f"--clusters 10 {flags}"),
                np.zeros((10, 10)),
            )
            np.add.at(counts, (truth, s["labels"]), 1)
            missed = 1 - counts[linear_sum_assignment(-counts)].sum() / len(truth)
            row(f"MNIST, `{flags}`", f"{missed:.1%} misclassified, {s['seconds']:.0f} s", "9.71%", missed <= 0.0971)

    def rpca(self) -> None:
        noise = RANDOM.random(self.cell.shape) < 0.1
        noisy = np.where(noise, RANDOM.integers(0, 2, noise.shape), self.cell)
        np.save(self.scratch / "noisy.npy", noisy)
        thesis = f"--method hcgm --max-iter 1000 --alpha {np.linalg.norm(self.cell, 'nuc')}"
        for name, flags in (("HCGM at the true norm", thesis), ("the defaults", "")):
            fits = [
                self.solve("rpca", self.scratch / "noisy.npy", f"--range 0,1 --loss {loss} {flags}")
                for loss in ("l1", "squared")
            ]
            l1, squared = (-10 * np.log10(np.mean((s["U"] * s["S"] @ s["V"].T - self.cell) ** 2)) for s in fits)
            row(
                f"salt and pepper, {name}", f"ℓ₁ {l1:.1f} dB, squared {squared:.1f} dB", "3 dB apart", l1 >= squared + 3
            )

    def maxcut(self) -> None:
        """The larger of the objective's error and the infeasibility. UPD calls the oracle twice an iteration."""
        for name, optimum in (("G1", 12083.2), ("G40", 2864.79)):
            errors, log = {}, self.scratch / "log.csv"
            for method, calls in (("cgal", 1), ("hcgm", 1), ("upd", 2)):
                flags = f"--method {method} --max-iter {10_000 // calls} --tol 1e-5 --log {log}"
                self.solve("maxcut", self.data / "graphs" / f"{name}.txt", flags)
                objective, infeasibility = np.loadtxt(log, delimiter=",", skiprows=1, usecols=(1, 4)).T
                errors[method.upper()] = np.maximum(abs(objective / optimum - 1), infeasibility).repeat(calls)
            for at in (2000, 10_000):
                figures = ", ".join(f"{method} {error[at]:.1e}" for method, error in errors.items())
                ahead = errors["CGAL"][at] == min(error[at] for error in errors.values())
                row(f"{name}, error at {at:,} oracle calls", figures, "CGAL ahead", ahead)

    def ptychography(self) -> None:
        """29 pictures of 81 × 81. The cell gives the amplitude, and its transpose the phase."""
        x, side = self.cell * np.exp(1j * self.cell.T), np.arange(-40, 41)
        pupil, spectrum = 1.0 * (np.hypot(side[:, None], side) <= 38), np.fft.fftshift(np.fft.fft2(x, norm="ortho"))
        corners = [(40 + 13 * i, 40 + 13 * j) for i in range(-3, 4) for j in range(-3, 4) if i * i + j * j <= 9]
        b = [abs(np.fft.ifft2(pupil * spectrum[i : i + 81, j : j + 81], norm="ortho")) ** 2 for i, j in corners]
        np.savez(self.scratch / "pictures.npz", b=b, pupil=pupil, corners=corners, shape=x.shape)
        s = self.solve("phase", self.scratch / "pictures.npz", "")
        turn = np.vdot(s["x"], x)
        error = np.linalg.norm(x - s["x"] * turn / abs(turn)) / np.linalg.norm(x)
        row("ptychography, 161 × 161", f"error {error:.3f}, {s['seconds']:.0f} s", "solved", s["status"] == "solved")

    def spider(self) -> None:
        """At equal numbers of derivatives of single terms."""
        ratings, flags = self.data / "ratings" / "ratings.csv", "--center --alpha 1000 --tol 1e-9 --max-iter"
        for method, iterations in (("spider-fw", 4000), ("spider-cgs", 100)):
            spider = self.solve("complete", ratings, f"{flags} {iterations} --method {method}")
            passes = round(spider["gradient_evaluations"] / 100836)
            plain = self.solve("complete", ratings, f"{flags} {passes} --method cgm")
            figures = f"{method.upper()} {spider['objective']:.0f}, CGM {plain['objective']:.0f}"
            print(f"| MovieLens, loss after {passes} whole gradients | {figures} | |")


def row(case: str, figure: str, target: str, met: bool) -> None:
    print(f"| {case} | {figure} | {target}: {'met' if met else 'MISSED'} |", flush=True)


if __name__ == "__main__" and len(sys.argv) == 3:
    answer = np.load(sys.argv[2])
    print(answer["S"] @ abs(pure_state(int(sys.argv[1])).conj() @ answer["U"]) ** 2)
elif __name__ == "__main__":
    experiments = Experiments(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
    print("| case | matsketch | target |\n|---|---|---|")
    for run in (
        experiments.cluster,
        experiments.rpca,
        experiments.maxcut,
        experiments.ptychography,
        experiments.spider,
    ):
        run()
