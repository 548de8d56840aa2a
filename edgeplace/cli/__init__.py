"""The command line. Its modules load the solvers only inside commands, so `--help` is quick."""

import atexit
import gc
import sys
import warnings
from collections.abc import Sequence

from edgeplace.cli import streams
from edgeplace.problem.errors import DoubtError, EdgeplaceError, SolverError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if arguments is None:  # no other program shares this process
        # Scanning the libraries' objects, as they load and at exit, is a third of a small solve.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
        sys.unraisablehook = _unless_ctrl_c
    streams.accept_any_text()
    try:
        from edgeplace.cli.app import run

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: streams.warn(str(message))
            return run(arguments)
    except KeyboardInterrupt:
        return streams.INTERRUPTED
    except MemoryError:
        streams.tell("Error: The memory ran out. Try a smaller network, or fewer candidate sites.")
        return streams.BAD_INPUT
    except BaseException as error:  # Python would exit with 1, which means infeasible
        if isinstance(error, EdgeplaceError) and not isinstance(error, SolverError):
            message = f"Error: {error}"
            for line in message.split("\n") if isinstance(error, DoubtError) else [message]:
                streams.tell(line)
            return streams.BAD_INPUT
        from edgeplace.cli.failure import tell_failure

        tell_failure(error, sys.argv[1:] if arguments is None else arguments)
        return streams.OUR_FAILURE


def _unless_ctrl_c(lost: "sys.UnraisableHookArgs") -> None:
    """Report an exception that Python could not raise, unless it is Ctrl-C.

    Ctrl-C can land in a library's callback, where Python would print it as a fault.
    """
    if not issubclass(lost.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(lost)
