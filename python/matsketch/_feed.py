"""Sends Arrow batches to an engine that keeps them."""

import json
import os
import re
import subprocess
import threading
import weakref
from collections.abc import Mapping

import pyarrow as pa

from ._engine import Error, Process, Report, flags
from ._outlet import Outlet


class _Pipe:
    """A running sketch or compress, which answers each batch."""

    def __init__(self, arguments: list[str]) -> None:
        self.process = Process([*arguments, "--answer"], subprocess.PIPE)
        assert self.process.child.stdin
        self.input = Outlet(self.process.child.stdin)
        self.taken = False
        _PIPES.add(self)

    def answer(self) -> Report | None:
        """The next answer, or None if the engine has ended."""
        line: Report = json.loads(self.process.output.readline() or "{}")
        return line if "records" in line and "end" not in line else None

    def close(self, heed: bool = True, whole: bool = True) -> bytes:
        _PIPES.discard(self)
        self.input.close(whole)
        return self.process.finish(heed)


_PIPES: weakref.WeakSet[_Pipe] = weakref.WeakSet()


def _disown_all() -> None:
    for pipe in _PIPES:
        pipe.input.disown()
    _PIPES.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)


def _abandon(pipe: _Pipe) -> None:
    """Save what an owner that was never closed has sent."""
    if pipe in _PIPES:
        pipe.close(heed=False)


class Feed:
    """A file that batches are added to. The engine runs while they come, and resumes the file if more follow."""

    def __init__(self, command: str, path: str, options: Mapping[str, object]) -> None:
        self.command, self.path, self.options = command, path, dict(options)
        self.records = 0
        self.lock = threading.RLock()
        self._pid = os.getpid()
        self._pipe: _Pipe | None = None
        self._start()

    def _start(self) -> _Pipe:
        pipe = self._pipe = _Pipe([self.command, f"--output={self.path}", *flags(self.options)])
        weakref.finalize(self, _abandon, pipe)
        self._heed(pipe)
        return pipe

    def _heed(self, pipe: _Pipe) -> None:
        answer = pipe.answer()
        if answer is None:
            self._pipe = None
            pipe.close(whole=False)
            raise Error("the engine was stopped; it has saved the records before these")
        self.records = answer["records"]
        if "error" in answer:
            raise Error(re.sub(r"^standard input: batch \d+[,:] | \(record \d+ of the input\)", "", answer["error"]))

    def send(self, batch: pa.RecordBatch) -> None:
        """Add all of a batch, or raise an Error and add none of it."""
        with self.lock:
            if os.getpid() != self._pid:
                raise Error("this belongs to the process that made it; make one in each process, and merge them")
            pipe = self._pipe or self._start()
            try:
                pipe.input.write(batch)
                self._heed(pipe)
            except Error:
                raise
            except BaseException:  # such as Ctrl-C, perhaps inside the batch
                self._pipe = None
                pipe.close(heed=False, whole=False)
                raise
            finally:
                pipe.taken = pipe.taken or self.records > 0
                self.options["resume"] = self.options.get("resume") or pipe.taken

    def flush(self) -> None:
        """End the engine, so that the file holds every record."""
        with self.lock:
            pipe, self._pipe = self._pipe, None
            if pipe is not None and pipe in _PIPES:
                pipe.close(heed=pipe.taken, whole=pipe.taken)

    def discard(self) -> None:
        """End the engine without saving."""
        with self.lock:
            pipe, self._pipe = self._pipe, None
            if pipe is not None and pipe in _PIPES:
                pipe.process.child.kill()
                pipe.close(heed=False, whole=False)
