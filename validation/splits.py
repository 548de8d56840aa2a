"""How a method's gap divides between its choice of sites and its assignment."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TypeVar

from edgeplace.problem.display import NOT_JSON
from edgeplace.problem.errors import counted
from edgeplace.validation.gap_table import BEST_KNOWN, GapRow
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.plan import ForGoal

Row = TypeVar("Row", bound=GapRow)


@dataclass(frozen=True, kw_only=True)
class Split(ForGoal):
    """A method's mean gap, split into the parts due to its choice of sites and its assignment.

    The variant "METHOD+assign" keeps the method's sites and reassigns the clients optimally. Its
    gap is `of_sites`, and the rest is `of_assignment`. The means are over the runs in which both
    have a gap.
    """

    method: str
    runs: int
    gap: float | None
    of_sites: float | None
    of_assignment: float | None
    rescued: int  # runs that keep the limits only with the best assignment
    proven: bool  # whether each optimum and each best assignment is
    optima_proven: bool = field(default=True, metadata=NOT_JSON)
    # If not, a better assignment may exist, and `of_sites` is only an upper bound.
    assignments_proven: bool = field(default=True, metadata=NOT_JSON)

    @property
    def shown_of_assignment(self) -> float | None:
        """The assignment's part, rounded so that both parts add up to the gap as it is shown."""
        if self.gap is None:
            return None
        return max(round(100 * self.gap, 1) - round(100 * (self.of_sites or 0.0), 1), 0.0) / 100

    @property
    def sentence(self) -> str:
        """Text that says how much of the gap is due to the sites, and how much to the assignment.

        It is empty if there is no run to report on.
        """
        parts = []
        if self.gap:
            mean = "mean " * (self.runs > 1)
            target = "" if self.optima_proven else f" to the {BEST_KNOWN} value"
            most, least = ("", "") if self.assignments_proven else ("at most ", "at least ")
            parts.append(
                f"Of {self.method}'s {mean}gap of {self.gap:.1%}{target}, its sites lose "
                f"{most}{100 * (self.of_sites or 0):.1f} points and its assignment "
                f"{least}{100 * (self.shown_of_assignment or 0):.1f}."
            )
        elif self.runs:
            parts.append(f"{self.method} loses nothing, by its sites or by its assignment.")
        if self.rescued:
            runs = counted(self.rescued, "run")
            best = "the best assignment" + " found" * (not self.assignments_proven)
            parts.append(f"In {runs}, {self.method} keeps the limits only with {best}.")
        return " ".join(parts)


def splits(rows: Sequence[Row], case_of: Callable[[Row], Hashable]) -> list[Split]:
    """Split each method's mean gap into the parts due to its sites and to its assignment.

    There is one Split for each objective and each method whose "+assign" variant (the same sites,
    with the clients reassigned optimally) is also among the rows. `case_of` gives the key that
    pairs a method's row with the variant's.
    """
    by_key = {(row.objective, row.lam, row.method, case_of(row)): row for row in rows}
    assigned = (row for row in rows if row.sites_of and row.gap is not None)
    found = []
    for (objective, lam, method), its in grouped(assigned, "objective", "lam", "sites_of").items():
        pairs = [
            (at, row) for row in its if (at := by_key.get((objective, lam, method, case_of(row))))
        ]
        gaps = [(own.gap, row.gap or 0.0) for own, row in pairs if own.gap is not None]
        whole, of_sites = map(fmean, zip(*gaps, strict=True)) if gaps else (None, None)
        split = Split(
            objective=objective,
            lam=lam,
            method=method,
            runs=len(gaps),
            gap=whole,
            of_sites=of_sites,
            of_assignment=None if whole is None else max(whole - (of_sites or 0.0), 0.0),
            rescued=sum(own.has_failed for own, _ in pairs),
            proven=all(row.proven and not row.reason for _, row in pairs),
            optima_proven=all(row.proven for _, row in pairs),
            assignments_proven=not any(row.reason for _, row in pairs),
        )
        found += [split] if split.sentence else []
    return found
