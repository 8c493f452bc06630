"""SciPy's transforms, on all threads: transforms.py ssrft STREAM, or transforms.py fft ROWS COLS."""

import json
import sys
import time

import numpy as np
import pyarrow as pa
from scipy import fft

RANDOM = np.random.default_rng(0)


def ssrft(path: str) -> None:
    """Only the two transforms of each row, for Y and the core. It forms no W, checks nothing and writes nothing."""
    reader = pa.ipc.open_stream(pa.memory_map(path))
    n = reader.schema.field("row").type.list_size
    stages = {width: [(RANDOM.permutation(n), RANDOM.choice([-1.0, 1.0], n)) for _ in range(2)] for width in (81, 163)}
    images = []
    for batch in reader:
        for width, shuffles in stages.items():
            x = batch["row"].values.to_numpy().reshape(-1, n)
            for order, signs in shuffles:
                x = x.take(order, axis=1)
                x *= signs
                x = fft.dct(x, norm="ortho", overwrite_x=True, workers=-1)
            images.append(x[:, :width].copy())


def time_fft(rows: int, cols: int) -> None:
    """The median time for one of four signals, in place."""
    x, seconds, begun = np.zeros((4, rows, cols), complex), [], time.perf_counter()
    while (start := time.perf_counter()) < begun + 0.5:
        fft.fftn(x, axes=(1, 2) if rows > 1 else (2,), overwrite_x=True, workers=-1)
        seconds.append((time.perf_counter() - start) / len(x))
    print(json.dumps({"seconds": np.median(seconds)}))


if __name__ == "__main__":
    if sys.argv[1] == "ssrft":
        ssrft(sys.argv[2])
    else:
        time_fft(int(sys.argv[2]), int(sys.argv[3]))
