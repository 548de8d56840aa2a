"""Keeping one Ctrl-C from losing the files of work that is finished."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_NOTICE = b"Interrupted. The files are still being written; Ctrl-C again stops at once.\n"


class DeferredCtrlC:
    """A block in which the first Ctrl-C only sets `pressed`, and the next interrupts as usual.

    A handler that the caller has installed is left alone.
    """

    def __init__(self) -> None:
        self.pressed = False
        in_main_thread = threading.current_thread() is threading.main_thread()
        is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        self._may_handle = in_main_thread and is_usual

    def __enter__(self) -> "DeferredCtrlC":
        """Begin to note presses of Ctrl-C, in place of raising KeyboardInterrupt."""
        self._handle_with(self._note_press)
        return self

    def __exit__(self, *_: object) -> None:
        """Let Ctrl-C raise KeyboardInterrupt again."""
        self._handle_with(signal.default_int_handler)

    @contextmanager
    def suspended(self) -> Iterator[None]:
        """Let Ctrl-C stop the work in this block as usual. That counts as the first press."""
        try:
            self._handle_with(signal.default_int_handler)
            yield
        except KeyboardInterrupt:
            self.pressed = True
            raise
        finally:
            self._handle_with(self._note_press)

    def _handle_with(self, handler: Any) -> None:
        """Install a handler for Ctrl-C, if this is the main thread and the caller has none."""
        if self._may_handle:
            signal.signal(signal.SIGINT, handler)

    def _note_press(self, *_: object) -> None:
        """Handle Ctrl-C: note the first press, and raise KeyboardInterrupt at the second."""
        if self.pressed:
            raise KeyboardInterrupt
        self.pressed = True
        with suppress(OSError):
            os.write(2, _NOTICE)  # the signal may have come in the middle of a write to sys.stderr
