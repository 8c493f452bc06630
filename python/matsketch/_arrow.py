"""Turns arrays into Arrow batches, without a copy where their layout allows."""

import json
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _pandas

BATCH_BYTES = 64 << 20
"""About the most that is read from a lazy array, and sent, at once."""


def loaded(x: Any) -> NDArray[Any]:
    """Any array, or piece of a lazy or sparse one, as NumPy's. What is masked or missing becomes NaN."""
    if hasattr(x, "toarray"):
        x = x.toarray()
    if isinstance(x, np.ma.MaskedArray):
        x = np.ma.filled(x.astype(np.result_type(x.dtype, np.float32)), np.nan)
    array = _pandas.matrix(x) if _pandas.is_frame(x) else _pandas.unboxed(np.asarray(x))
    return np.asarray(narrowed(array.astype(array.dtype.newbyteorder("="), copy=False)))


def narrowed(x: Any) -> Any:
    """Long doubles, which Arrow lacks, rounded to the doubles that the engine works in. Anything else as it is."""
    kind = getattr(getattr(x, "dtype", None), "type", None)
    if kind is np.longdouble:
        return x.astype(np.float64)
    return x.astype(np.complex128) if kind is np.clongdouble else x


def sliceable(x: Any) -> Any:
    """An array that can be cut along its first axis, still unread if it is lazy."""
    if hasattr(x, "tocsr") and x.ndim == 2:
        return x.tocsr()
    return x if hasattr(x, "shape") and hasattr(x, "dtype") and not hasattr(x, "iloc") else loaded(x)


def spans(*arrays: Any) -> Iterator[slice]:
    """Runs along the first axis that are small enough to send. They end where the file's own chunks do."""
    count, first = arrays[0].shape[0], arrays[0]
    if any(x.shape[0] != count for x in arrays):
        raise ValueError(f"the arrays differ in their number of records: {[x.shape[0] for x in arrays]}")
    step = max(1, BATCH_BYTES // max(1, sum(8 * math.prod(x.shape[1:]) for x in arrays)))
    stored = getattr(first, "chunks", None) or getattr(first, "encoding", {}).get("chunksizes") or (1,)
    chunk = max(stored[0]) if isinstance(stored[0], tuple) else stored[0]
    if chunk <= 8 * step:
        step = max(1, step // max(1, chunk)) * max(1, chunk)
    return (slice(start, min(count, start + step)) for start in range(0, count, step))


def scalars(x: NDArray[Any]) -> pa.Array:
    x = np.ascontiguousarray(x).ravel()
    if x.dtype.kind == "c":
        return pa.StructArray.from_arrays([scalars(x.real), scalars(x.imag)], ["re", "im"])
    if x.dtype.kind in "iuf":  # pa.array would first import pandas, which takes longer than most batches
        return pa.Array.from_buffers(pa.from_numpy_dtype(x.dtype), len(x), [None, pa.py_buffer(x)])
    return pa.array(x)


def batch(columns: dict[str, NDArray[Any]]) -> pa.RecordBatch:
    """A batch with a record for each index on the first axis. Further axes make a vector or a tensor."""
    fields, arrays = [], []
    for name, x in columns.items():
        if x.ndim > 1 and x.dtype.kind not in "biufc":
            raise TypeError(f"{name} must hold numbers, not {x.dtype}")
        if x.ndim > 1 and x.size == 0:
            raise ValueError(f"{name} has the shape {x.shape}, so its vectors are empty")
        array, tensor = scalars(x.view(np.uint8) if x.ndim > 1 and x.dtype.kind == "b" else x), None
        if x.ndim > 1:
            array = pa.FixedSizeListArray.from_arrays(array, math.prod(x.shape[1:]))
        if x.ndim > 2:
            shape = json.dumps({"shape": x.shape[1:]})
            tensor = {"ARROW:extension:name": "arrow.fixed_shape_tensor", "ARROW:extension:metadata": shape}
        fields.append(pa.field(name, array.type, metadata=tensor))
        arrays.append(array)
    return pa.record_batch(arrays, pa.schema(fields))


def batches(columns: dict[str, Any]) -> Iterator[pa.RecordBatch]:
    """Cut arrays of one length into batches. Those that are None are left out, and a single number is repeated."""
    arrays = {name: sliceable(x) for name, x in columns.items() if x is not None}
    count = next((x.shape[0] for x in arrays.values() if x.shape), 1)
    arrays = {name: x if x.shape else np.broadcast_to(loaded(x), count) for name, x in arrays.items()}
    for span in spans(*arrays.values()):
        yield batch({name: loaded(x[span]) for name, x in arrays.items()})


def is_table(x: object) -> bool:
    """Whether x is an Arrow table, batch or stream. Those of pandas and xarray count as arrays."""
    pandas = sys.modules.get("pandas")
    if (
        isinstance(x, pa.ChunkedArray)
        or hasattr(x, "dims")
        or pandas
        and isinstance(x, pandas.DataFrame | pandas.Series)
    ):
        return False
    return isinstance(x, pa.Table | pa.RecordBatch | pa.RecordBatchReader) or hasattr(x, "__arrow_c_stream__")


def table_batches(table: Any) -> Iterator[pa.RecordBatch]:
    if isinstance(table, pa.Table | pa.RecordBatch):
        table = table.to_batches() if isinstance(table, pa.Table) else [table]
    elif not isinstance(table, pa.RecordBatchReader):
        table = pa.table(table).to_batches()
    for whole in table:
        step = max(1, whole.num_rows * BATCH_BYTES // max(1, whole.nbytes))
        yield from (whole.slice(start, step) for start in range(0, whole.num_rows, step))
