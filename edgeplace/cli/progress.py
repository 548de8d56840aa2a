"""Progress on standard error: a bar on a terminal, and elsewhere a line now and then."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING

from edgeplace.cli import streams
from edgeplace.problem.display import number, number_down, percent, percent_up
from edgeplace.report.text import visible

if TYPE_CHECKING:
    from rich.console import RenderableType

    from edgeplace.solving.progress import OnProgress, Progress

_SHORTEST_PAUSE, _LONGEST_PAUSE = 5.0, 60.0  # seconds between two lines


@contextmanager
def progress_bar(quiet_seconds: float = 30.0) -> Iterator["OnProgress"]:
    """Yield a callback for `progress=`. Without a terminal, it is silent for `quiet_seconds`."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield _occasional_lines(quiet_seconds)
        return
    from rich.console import Console
    from rich.live import Live

    live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)
    with live:
        yield lambda progress: live.update(_bar(progress), refresh=True)


def _occasional_lines(quiet_seconds: float) -> "OnProgress":
    """Return a progress callback that prints a line now and then, after `quiet_seconds`.

    The pauses grow with the run, so that a night's log stays short.
    """
    started, due = monotonic(), quiet_seconds

    def tell(progress: "Progress") -> None:
        nonlocal due
        if (elapsed := monotonic() - started) >= due:
            due = elapsed + min(max(elapsed / 2, _SHORTEST_PAUSE), _LONGEST_PAUSE)
            standing = "; ".join(filter(None, (progress.label, _figures(progress))))
            streams.tell(f"After {elapsed:.0f} s, at {int(100 * progress.done)}%: {standing}")

    return tell


def _bar(progress: "Progress") -> "RenderableType":
    """Return the line that a terminal shows: a bar, the figures and the label."""
    from rich.progress_bar import ProgressBar
    from rich.table import Column, Table
    from rich.text import Text

    line = Table.grid(Column(width=12), Column(no_wrap=True), Column(), padding=(0, 2))
    label = Text(visible(progress.label), style="dim", no_wrap=True, overflow="ellipsis")
    line.add_row(ProgressBar(1.0, progress.done, width=12), Text(_figures(progress)), label)
    return line


def _figures(progress: "Progress") -> str:
    """Return the figures that are known as text, such as "best 12, bound 10, gap 16.67%"."""
    figures = (
        ("best", progress.value, number),
        ("bound", progress.bound, number_down),
        ("gap", progress.gap, percent),
        ("points", progress.points, number),
        ("ε", progress.epsilon, percent_up),
    )
    return ", ".join(f"{name} {form(value)}" for name, value, form in figures if value is not None)
