"""Turns pandas' frames and missing values into NumPy's numbers, without importing pandas."""

import numbers
import re
import sys
import warnings
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ._engine import EngineWarning

_PLAINLY_A_LABEL = re.compile(r"(time|timestamp|timestep|date|step|iteration|index|id|unnamed: 0)( ?[(\[].*)?", re.I)
"""The names that are worth a warning. The engine knows many more, and applies them to Arrow tables."""

_AS_TABLE = "drop it, make it the index, or pass pyarrow.table(frame), whose labels are not data"


def is_frame(x: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(x, pandas.DataFrame)


def matrix(frame: Any) -> NDArray[Any]:
    """All columns of a frame, in the type that holds them all. A missing value becomes NaN."""
    for name in frame.columns:
        if isinstance(name, str) and _PLAINLY_A_LABEL.fullmatch(name):
            message = f"the frame's column {name!r} is taken as data; if it is a label, {_AS_TABLE}"
            warnings.warn(message, EngineWarning, stacklevel=2)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iufc" for dtype in frame.dtypes):
        return np.asarray(frame)
    return np.column_stack([_column(name, column) for name, column in frame.items()])


def _column(name: object, column: Any) -> NDArray[Any]:
    arrow_type = getattr(column.dtype, "pyarrow_dtype", None)
    if arrow_type is not None and (pa.types.is_decimal(arrow_type) or pa.types.is_null(arrow_type)):
        return np.asarray(pa.array(column).cast(pa.float64()))
    values = unboxed(np.asarray(column))
    if values.dtype.kind not in "biufc":
        raise TypeError(f"the frame's column {name!r} must hold numbers, not {column.dtype}; {_AS_TABLE}")
    return values


def unboxed(array: NDArray[Any]) -> NDArray[Any]:
    """An array of Python objects as one of numbers, if they are numbers and pandas.NA. Any other as it is."""
    if array.dtype != object:
        return array
    missing = getattr(sys.modules.get("pandas"), "NA", np.nan)
    values = [np.nan if value is missing else value for value in array.flat]
    if not all(issubclass(kind, numbers.Number | np.bool_) for kind in set(map(type, values))):
        return array
    return np.array(values).reshape(array.shape)
