"""Writes Arrow batches to an engine's pipe."""

import contextlib
import ctypes
import os
import sys
from typing import IO, Any

import pyarrow as pa

_PIPE_BYTES = 1 << 20
"""The most that the engine makes its pipe hold."""

_vmsplice = getattr(ctypes.CDLL(None), "vmsplice", None) if sys.platform == "linux" else None
if _vmsplice:
    _vmsplice.argtypes = [ctypes.c_int, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_uint]
    _vmsplice.restype = ctypes.c_ssize_t


class _Lender:
    """A pipe to which Linux lends the pages of large buffers, so that only the reader copies them.

    The last pipeful of each buffer is copied. Once that has gone in, no lent page is left, and the buffer may change.
    """

    closed = False

    def __init__(self, pipe: IO[bytes]) -> None:
        self.pipe = pipe

    def write(self, data: Any) -> None:
        buffer, lent = pa.py_buffer(data), 0
        if _vmsplice and buffer.size > 2 * _PIPE_BYTES:
            self.pipe.flush()
            while lent < buffer.size - _PIPE_BYTES:
                span = (ctypes.c_size_t * 2)(buffer.address + lent, buffer.size - _PIPE_BYTES - lent)
                count = _vmsplice(self.pipe.fileno(), span, 1, 0)
                if count <= 0:  # the plain write goes on, or tells what is wrong
                    break
                lent += count
        self.pipe.write(memoryview(buffer)[lent:])


class Outlet:
    """A run of Arrow streams, with a new one for each new schema. An engine that has ended says why itself."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._schema: pa.Schema | None = None
        self._writer: pa.RecordBatchStreamWriter | None = None
        self._cut = False

    def write(self, batch: pa.RecordBatch) -> None:
        self._cut = True
        with contextlib.suppress(OSError):
            if self._writer is None or not batch.schema.equals(self._schema, check_metadata=True):
                self._end_stream()
                self._schema, self._writer = batch.schema, pa.ipc.new_stream(_Lender(self._pipe), batch.schema)
            self._writer.write_batch(batch)
            self._pipe.flush()
            self._cut = False

    def _end_stream(self) -> None:
        if self._writer is not None:
            self._writer.close()
        self._writer = None

    def close(self, whole: bool = True) -> None:
        """Close the pipe, if it is open. Unless the input and its last batch are whole, it gets no end marker."""
        if self._pipe.closed:
            return
        with contextlib.suppress(OSError), self._pipe:
            if whole and not self._cut:
                self._end_stream()

    def disown(self) -> None:
        """In a forked child: let go of the pipe, whose end the engine waits for."""
        if self._pipe.closed:
            return
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._pipe.fileno())
