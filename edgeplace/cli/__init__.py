"""The command line. Its modules load the solvers only inside commands, so `--help` is quick."""

import atexit
import gc
import sys
import warnings
from collections.abc import Sequence

from edgeplace.cli import streams
from edgeplace.problem.errors import EdgeplaceError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if arguments is None:  # the process is ours
        # Scanning the libraries' objects, as they load and at exit, is a third of a small solve.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
        sys.unraisablehook = _unless_ctrl_c
    streams.accept_any_text()
    try:
        from edgeplace.cli.app import app

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: streams.warn(str(message))
            app(arguments, prog_name="edgeplace")
    except SystemExit as end:
        return int(end.code or 0)
    except KeyboardInterrupt:
        return streams.INTERRUPTED
    except EdgeplaceError as error:
        streams.tell(f"Error: {error}")
        return streams.BAD_INPUT
    except MemoryError:
        streams.tell("Error: The memory ran out. Try a smaller network, or fewer candidate sites.")
        return streams.BAD_INPUT
    return 0


def _unless_ctrl_c(lost: "sys.UnraisableHookArgs") -> None:
    """Ctrl-C can land in a library's callback, where Python would print it as a fault."""
    if not issubclass(lost.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(lost)
