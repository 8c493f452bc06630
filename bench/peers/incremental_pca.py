"""scikit-learn's IncrementalPCA over an Arrow stream of rows: incremental_pca.py INPUT RANK OUTPUT."""

import sys

import numpy as np
import pyarrow as pa
from sklearn.decomposition import IncrementalPCA


def main(path: str, rank: int, output: str) -> None:
    pca = IncrementalPCA(rank)
    for batch in pa.ipc.open_stream(pa.memory_map(path)):
        pca.partial_fit(batch["row"].values.to_numpy().reshape(len(batch), -1))
    np.savez(output, V=pca.components_, S=pca.singular_values_)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
