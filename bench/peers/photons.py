"""Phase retrieval of the cell image under Poisson noise (thesis figure 2.5): photons.py BINARY DATA SCRATCH."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from problems import RANDOM, octonary

PHOTONS = 50  # in a mean measurement, which is a signal-to-noise ratio of 20 dB


def main(binary: str, data: Path, scratch: Path) -> None:
    x = np.asarray(Image.open(data / "images" / "Cell160.tiff"), float)
    masks = octonary((20, *x.shape))
    x *= np.sqrt(PHOTONS / np.mean(abs(np.fft.fft2(masks * x)) ** 2))
    np.savez(scratch / "cell.npz", masks=masks, b=RANDOM.poisson(abs(np.fft.fft2(masks * x)) ** 2))
    print("| method, 100 iterations | error, squared loss | error, Poisson loss |\n|---|---|---|")
    for method in ("cgm", "auto"):
        errors = []
        for loss in ("squared", "poisson"):
            flags = ["--method", method, "--loss", loss, "--max-iter", "100", "-o", str(scratch / "answer.npz")]
            done = subprocess.run([binary, "solve", "phase", str(scratch / "cell.npz"), *flags], capture_output=True)
            assert done.returncode in (0, 3), done.stderr
            got = np.load(scratch / "answer.npz")["x"]
            turn = np.vdot(got, x)
            errors.append(np.linalg.norm(x - got * turn / abs(turn)) / np.linalg.norm(x))
        print(f"| {method} | {errors[0]:.4f} | {errors[1]:.4f} |")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
