"""Sends Arrow batches to an engine that keeps them."""

import collections
import itertools
import json
import os
import re
import subprocess
import threading
import weakref
from collections.abc import Callable, Mapping

import pyarrow as pa

from ._engine import Error, Process, Report, flags
from ._outlet import Outlet


class _Pipe:
    """A running sketch or compress, which answers each batch.

    KeyboardInterrupt can come between any two steps of Python, so an answer is read and kept in one call of C.
    """

    def __init__(self, arguments: list[str]) -> None:
        self.process = Process([*arguments, "--answer"], subprocess.PIPE)
        assert self.process.child.stdin
        self.input = Outlet(self.process.child.stdin)
        self._answers: collections.deque[bytes] = collections.deque(maxlen=2)
        _PIPES.add(self)

    def answer(self) -> Report | None:
        """The next answer, or None if the engine has ended."""
        if not self.process.output.peek(1):  # type: ignore[attr-defined]
            return None
        self._answers.extend(itertools.islice(self.process.output, 1))
        return _parsed(self._answers[-1])

    def records(self) -> int | None:
        """The count in the last answer that was read, if any was. A report may have followed it."""
        answers = filter(None, map(_parsed, reversed(self._answers)))
        return next((answer["records"] for answer in answers), None)

    def drain(self, whole: bool) -> None:
        """End the input, and wait until the engine has saved. If this is interrupted it can be called again."""
        self.input.close(whole)
        while self.answer():
            pass

    def close(self, heed: bool) -> None:
        _PIPES.discard(self)
        self.process.finish(heed)


def _parsed(line: bytes) -> Report | None:
    answer: Report = json.loads(line)
    return answer if "records" in answer and "end" not in answer else None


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
        pipe.drain(whole=True)
        pipe.close(heed=False)


class Feed:
    """A file that batches are added to. The engine runs while they come, and resumes the file if more follow.

    An exchange with the engine that is interrupted stays unfinished. Whatever comes next first ends that engine and
    takes its last count, which is the file's.
    """

    def __init__(self, command: str, path: str, options: Mapping[str, object]) -> None:
        self.command, self.path, self.options = command, path, dict(options)
        self.lock = threading.RLock()
        self._records = 0
        self._pid = os.getpid()
        self._pipe: _Pipe | None = None
        self._fed = False  # the engine that runs has been sent a batch
        self._unfinished = False
        self._busy = False  # so that a signal handler or another thread can count the records meanwhile
        self._exchange(self._start)

    @property
    def records(self) -> int:
        if self._unfinished and not self._busy and os.getpid() == self._pid:
            self._exchange(lambda: None)
        return self._records

    def _exchange(self, step: Callable[[], object]) -> None:
        with self.lock:
            try:
                self._busy = True
                if self._unfinished:
                    self._stop(heed=False, whole=False)
                self._unfinished = True
                step()
                self._unfinished = False
            except Error:
                self._unfinished = False
                raise
            except BaseException:  # such as Ctrl-C, perhaps inside a batch
                self._stop(heed=False, whole=False)
                raise
            finally:
                self._busy = False

    def _start(self) -> _Pipe:
        self._fed = False
        pipe = self._pipe = _Pipe([self.command, f"--output={self.path}", *flags(self.options)])
        weakref.finalize(self, _abandon, pipe)
        self._heed(pipe)
        return pipe

    def _heed(self, pipe: _Pipe) -> None:
        answer = pipe.answer()
        if answer is None:
            self._stop(heed=True, whole=False)
            raise Error("the engine was stopped; it has saved the records before these")
        self._records = answer["records"]
        if "error" in answer:
            raise Error(re.sub(r"^standard input: batch \d+[,:] | \(record \d+ of the input\)", "", answer["error"]))

    def _stop(self, heed: bool, whole: bool) -> None:
        pipe = self._pipe
        if pipe is None or pipe not in _PIPES:
            self._pipe = None
            return
        pipe.drain(whole)
        self._records = pipe.records() or self._records
        if self._fed and self._records > 0:
            self.options["resume"] = True
        self._pipe = None
        pipe.close(heed)

    def send(self, batch: pa.RecordBatch) -> None:
        """Add all of a batch, or raise an Error and add none of it."""
        if os.getpid() != self._pid:
            raise Error("this belongs to the process that made it; make one in each process, and merge them")
        self._exchange(lambda: self._send(batch))

    def _send(self, batch: pa.RecordBatch) -> None:
        pipe = self._pipe or self._start()
        self._fed = True
        pipe.input.write(batch)
        self._heed(pipe)

    def flush(self) -> None:
        """End the engine, so that the file holds every record."""
        self._exchange(self._flush)

    def _flush(self) -> None:
        taken = self._fed and self._records > 0
        self._stop(heed=taken, whole=taken)

    def discard(self) -> None:
        """End the engine without saving."""
        with self.lock:
            if self._pipe is not None and self._pipe in _PIPES:
                self._pipe.process.kill()
            self._stop(heed=False, whole=False)
