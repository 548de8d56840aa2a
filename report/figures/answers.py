"""The figure of each kind of answer."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from edgeplace.problem.result import Result
from edgeplace.report.figures.front import front_figure
from edgeplace.report.figures.gaps import gaps_figure
from edgeplace.report.figures.placement import placement_figure
from edgeplace.validation.front_types import Front
from edgeplace.validation.gap_table import GapTable


def answer_figure(answer: Result | GapTable | Front, schemes: Sequence[Result] = ()) -> Figure:
    if isinstance(answer, Result):
        return placement_figure(answer)
    return gaps_figure(answer) if isinstance(answer, GapTable) else front_figure(answer, schemes)
