"""Send the standard workload through the Python package: client.py STREAM OUTPUT."""

import json
import sys
import time

import matsketch
import pyarrow as pa


def main(stream: str, output: str) -> None:
    start = time.perf_counter()
    with matsketch.Sketch(20, path=output, force=True) as sketch:
        for batch in pa.ipc.open_stream(pa.memory_map(stream)):
            sketch.add_rows(batch[0].values.to_numpy().reshape(len(batch), -1))
    print(json.dumps({"seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main(*sys.argv[1:])
