"""Runs the matsketch program."""

import contextlib
import functools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import IO, Any, TypeAlias

AnyPath: TypeAlias = str | os.PathLike[str]
Report: TypeAlias = dict[str, Any]

SHORT_OF_THE_GOAL = 3


class Error(Exception):
    """An error of the engine, with its message. status is its exit status: 1 for bad input, 2 for bad options."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class EngineWarning(UserWarning):
    """A warning of the engine, or word that a valid result is short of the goal."""


@functools.cache
def binary() -> str:
    """The program that MATSKETCH_BINARY names, or else this package's own, or else the one on the path."""
    if chosen := os.environ.get("MATSKETCH_BINARY"):
        return chosen
    try:
        files = metadata.files("matsketch") or []
    except metadata.PackageNotFoundError:
        files = []
    own = [str(file.locate()) for file in files if file.name in ("matsketch", "matsketch.exe")]
    for path in [*own, shutil.which("matsketch")]:
        if path and os.path.isfile(path):
            return path
    raise Error("the matsketch program is missing; install the wheel, or set MATSKETCH_BINARY")


def located(path: AnyPath) -> str:
    """A path that cannot be taken for a flag or a pipe, and that outlasts a change of directory."""
    return os.path.abspath(os.path.expanduser(path))


def flags(options: Mapping[str, object]) -> list[str]:
    """Spell keyword arguments as flags. None and False leave one out, and None in a shape is a side not known."""
    words = []
    for name, value in options.items():
        if isinstance(value, os.PathLike):
            value = located(value)
        elif isinstance(value, tuple | list):
            value = ",".join("?" if part is None else str(part) for part in value)
        elif isinstance(value, Mapping):
            value = ",".join(f"{key}={part}" for key, part in value.items())
        if value is not None and value is not False:
            words.append("--" + name.strip("_").replace("_", "-") + ("" if value is True else f"={value}"))
    return words


class Process:
    """One run of the engine. It ends with this process, and Ctrl-C does not reach it."""

    def __init__(self, arguments: Sequence[str], stdin: int | IO[bytes] = subprocess.DEVNULL, live: bool = False):
        self.messages = None if live else tempfile.TemporaryFile()  # noqa: SIM115 (finish closes it)
        command = [binary(), *arguments, f"--owner={os.getpid()}", *([] if live else ["--quiet"])]
        self.child = subprocess.Popen(
            command, stdin=stdin, stdout=subprocess.PIPE, stderr=self.messages, start_new_session=True
        )
        assert self.child.stdout
        self.output: IO[bytes] = self.child.stdout

    def kill(self) -> None:
        """End it at once, together with the engine if it is a wrapper script."""
        if sys.platform == "win32":
            self.child.kill()
        elif self.child.poll() is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):  # it has ended meanwhile
                os.killpg(self.child.pid, signal.SIGKILL)

    def finish(self, heed: bool = True) -> bytes:
        """Wait for its end, and return the rest of its output. If its messages are heeded, a failure is raised."""
        try:
            output = self.output.read()
        except BaseException:
            self.kill()
            raise
        finally:
            self.output.close()
            status, lines = self.child.wait(), self._read_messages()
        said = [line.removeprefix("matsketch: ") for line in lines]
        if heed and status not in (0, SHORT_OF_THE_GOAL):
            raise Error(said[-1] if said else f"the engine ended with status {status}", status)
        for message in said if heed else []:
            warnings.warn(message.removeprefix("warning: "), EngineWarning, stacklevel=4)
        return output

    def _read_messages(self) -> list[str]:
        if self.messages is None:
            return []
        with self.messages:
            self.messages.seek(0)
            return self.messages.read().decode(errors="replace").splitlines()


def run(*arguments: str, stdin: int | IO[bytes] = subprocess.DEVNULL, **options: Any) -> Report:
    """Run a command to its end, and return its report."""
    report: Report = json.loads(Process([*arguments, *flags(options), "--json"], stdin).finish())
    return report
