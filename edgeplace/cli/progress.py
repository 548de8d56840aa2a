"""The progress bar on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from edgeplace.problem.display import number, percent, percent_up
from edgeplace.report.text import visible

if TYPE_CHECKING:
    from rich.console import RenderableType

    from edgeplace.solving.progress import OnProgress, Progress


@contextmanager
def progress_bar() -> Iterator["OnProgress | None"]:
    """Yield a callback for `progress=`, or None where standard error is no terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live

    live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)
    with live:
        yield lambda progress: live.update(_line(progress), refresh=True)


def _line(progress: "Progress") -> "RenderableType":
    from rich.progress_bar import ProgressBar
    from rich.table import Column, Table
    from rich.text import Text

    figures = [
        f"{name} {form(value)}"
        for name, value, form in (
            ("best", progress.value, number),
            ("bound", progress.bound, number),
            ("gap", progress.gap, percent),
            ("points", progress.points, number),
            ("ε", progress.epsilon, percent_up),
        )
        if value is not None
    ]
    line = Table.grid(Column(width=12), Column(no_wrap=True), Column(), padding=(0, 2))
    label = Text(visible(progress.label), style="dim", no_wrap=True, overflow="ellipsis")
    line.add_row(ProgressBar(1.0, progress.done, width=12), Text(", ".join(figures)), label)
    return line
