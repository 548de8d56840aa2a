"""The records that hold scores, and their tables and notes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from edgeplace.problem.checker import Measured
from edgeplace.problem.display import NOT_JSON, Record, Table, percent
from edgeplace.problem.placement import TIE
from edgeplace.problem.result import Result
from edgeplace.validation.gap_table import run_label
from edgeplace.validation.grouping import mean_of_all

SHORT_HEADINGS = ("mean dist", "load std", "worst dist")


@dataclass(frozen=True, kw_only=True)
class ScoredPoint(Measured[float | None]):
    """One placement of a scored method, with its excess cost.

    That is the share by which it costs more than the cheapest with no worse balance. `excess_cost`
    is against the known placements, and `excess_cost_max` against the bounds.
    """

    excess_cost: float | None
    excess_cost_max: float | None
    reason: str | None  # why it is not scored
    sites: tuple[str, ...]
    result: Result = field(repr=False, compare=False, metadata=NOT_JSON)


@dataclass(frozen=True, kw_only=True)
class Score(Record):
    """Quality indicators of how well one run of a heuristic approximates a Pareto front.

    `epsilon` is the multiplicative ε-indicator against the best known points, and `epsilon_max`
    against the lower bounds, so the true ε lies between them.
    """

    method: str
    run: str | None
    epsilon: float | None = None
    epsilon_max: float | None = None
    hypervolume_ratio: float | None = None
    igd_plus: float | None = None
    reason: str | None  # why some or all of its placements are left out
    seconds: float
    points: tuple[ScoredPoint, ...]

    @property
    def label(self) -> str:
        """The method's name, with that of its run if it has one."""
        return run_label(self.method, self.run)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield a flat row for each placement, which repeats the figures of the whole run."""
        whole = {key: value for key, value in self.json_fields().items() if key != "points"}
        for point in self.points:
            yield whole | point.to_dict() | {"sites": ", ".join(point.sites)}


@dataclass(frozen=True, kw_only=True)
class Scale(Record):
    """The values that count as 0 and 1 in the hypervolume and IGD+. `balance` names the measure."""

    balance: str
    best_balance: float
    worst_balance: float
    best_cost: float
    worst_cost: float
    reference_point: tuple[float, float]


def score_table(scores: Sequence[Score]) -> Table:
    """Return a table for people, with a row of indicators for each run."""
    rows = []
    for score in scores:
        scored = [point for point in score.points if point.reason is None]
        excess = (
            mean_of_all(at.excess_cost for at in scored),
            mean_of_all(at.excess_cost_max for at in scored),
        )
        figures = (score.hypervolume_ratio, score.igd_plus)
        rows.append(
            (
                score.label,
                str(len(scored)),
                percent_range(*excess),
                percent_range(score.epsilon, score.epsilon_max),
                *("-" if figure is None else f"{figure:.4f}" for figure in figures),
            )
        )
    return ("method", "points", "mean excess cost", "epsilon", "hypervolume", "IGD+"), rows


def score_notes(scores: Sequence[Score]) -> list[str]:
    """Return the notes under a table of how near heuristics come to a front.

    They explain its indicators, and say why any placements are left out.
    """
    notes = [
        "The excess cost is over the least cost at no worse balance. The hypervolume is a share "
        "of the front's."
    ]
    ends = [(score.epsilon, score.epsilon_max) for score in scores]
    ends += [(at.excess_cost, at.excess_cost_max) for score in scores for at in score.points]
    if any(_is_range(low, high) for low, high in ends):
        notes.append("A range is against our placements and against our bounds.")
    return notes + [f"{score.label}: {score.reason}" for score in scores if score.reason]


def percent_range(low: float | None, high: float | None) -> str:
    """Format two shares as a range of percentages, or as one where they read the same."""
    if not _is_range(low, high):
        return percent(low)
    return f"{percent(low)} or more" if high is None else f"{percent(low)} to {percent(high)}"


def _is_range(low: float | None, high: float | None) -> bool:
    """Whether two fractions should be shown as a range of percentages, and not as one.

    They must print differently, and differ by more than rounding. A `low` with no `high` is an open
    range.
    """
    if low is None or high is None:
        return low is not None
    return high - low > 10 * TIE and percent(low) != percent(high)
