"""Answers as text for a terminal."""

from edgeplace.problem.result import Result
from edgeplace.report.answers import Answer
from edgeplace.report.terminal.answers import show_front, show_gaps, show_result, show_worst
from edgeplace.report.terminal.plans import show_plan
from edgeplace.report.terminal.screen import Screen
from edgeplace.validation.gap_table import GapTable
from edgeplace.validation.plans.types import Plan
from edgeplace.validation.worst.types import WorstCase

__all__ = ["Screen", "render"]


def render(answer: Answer, width: int | None = None) -> str:
    """Return the answer as standard output should show it: styled only on a terminal."""
    screen = Screen(width)
    if isinstance(answer, Result):
        show_result(screen, answer)
    elif isinstance(answer, GapTable):
        show_gaps(screen, answer)
    elif isinstance(answer, Plan):
        show_plan(screen, answer)
    elif isinstance(answer, WorstCase):
        show_worst(screen, answer)
    else:
        show_front(screen, answer)
    return screen.text()
