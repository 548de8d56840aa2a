"""Answers as text for a terminal."""

from edgeplace.problem.result import Result
from edgeplace.report.terminal.answers import show_front, show_gaps, show_result
from edgeplace.report.terminal.screen import Screen
from edgeplace.validation.front_types import Front
from edgeplace.validation.gap_table import GapTable

__all__ = ["Screen", "render"]


def render(answer: Result | GapTable | Front, width: int | None = None) -> str:
    """Return the answer as standard output should show it: styled only on a terminal."""
    screen = Screen(width)
    if isinstance(answer, Result):
        show_result(screen, answer)
    elif isinstance(answer, GapTable):
        show_gaps(screen, answer)
    else:
        show_front(screen, answer)
    return screen.text()
