"""Writing to standard output, for the answer, and standard error; and the exit statuses."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

from edgeplace.problem.display import SPELLING
from edgeplace.problem.errors import InputError
from edgeplace.report.text import visible

NO_ANSWER, BAD_INPUT, OUR_FAILURE, INTERRUPTED = 1, 2, 3, 130


def accept_any_text() -> None:
    """Make stdout and stderr substitute for characters they cannot encode, as "lambda" for λ."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLING)


def emit(text: str) -> None:
    """Print text on standard output. A reader that has left, as `head` does, is no error."""
    try:
        _write(sys.stdout, text)
    except OSError as error:
        if not is_closed_pipe(error):
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has left. Windows calls that invalid."""
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL)


def tell(message: str) -> None:
    """Print a line on standard error, ignoring any failure to write it."""
    with suppress(OSError):
        _write(sys.stderr, visible(message) + "\n")


def warn(message: str) -> None:
    """Print a warning on standard error."""
    tell(f"Warning: {message}")


@contextmanager
def stdout_reserved() -> Iterator[None]:
    """Redirect standard output to standard error within the block, even for native code.

    This keeps what a solver library or a user's heuristic prints out of the command's answer.
    """
    if sys.stdout is None or sys.stderr is None:
        yield
        return
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def _write(stream: TextIO | None, text: str) -> None:
    """Write to a stream and flush it. If that fails, discard whatever else is written to it."""
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        # Python flushes once more as it exits, and would report that failure too.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
