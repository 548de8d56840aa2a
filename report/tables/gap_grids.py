"""A gap table as people read it: a grid per network and objective, N down and methods across."""

import math
from dataclasses import dataclass
from statistics import fmean

from edgeplace.problem.display import in_full, number, number_down
from edgeplace.problem.result import solve_gap
from edgeplace.problem.servers import Servers, by_count
from edgeplace.solving.tolerance import reached_text
from edgeplace.validation.gap_table import GapRow, GapTable
from edgeplace.validation.grouping import in_common
from edgeplace.validation.splits import splits

LEADING = ("N", "optimum", "proven")
_RANGES = (
    "Where the optimum is not proven, it and each gap lie between the figure in their row and "
    "the one in the row 'to'."
)


@dataclass(frozen=True)
class GapGrid:
    """A table of optimality gaps for one network and objective.

    It has a row for each number of servers N, and a column for each method.
    """

    network: str
    objective: str
    lam: float | None
    cases: dict[Servers, dict[str, GapRow]]  # by N, then by method

    @property
    def methods(self) -> list[str]:
        """The names of the methods that have a column, in the order first met."""
        return list(dict.fromkeys(method for case in self.cases.values() for method in case))

    @property
    def goal(self) -> str:
        """The objective's name, with its λ if it has one."""
        return self.objective + ("" if self.lam is None else f" (λ = {in_full(self.lam)})")

    @property
    def title(self) -> str:
        """The table's caption, which names its network and objective."""
        return f"{self.network}, {self.goal}: % above the optimum"

    @property
    def is_proven(self) -> bool:
        """Whether the best known value is proven optimal at every N that has one."""
        return not any(map(_is_range, self.cases.values()))

    @property
    def header(self) -> list[str]:
        """The headings of the table's columns: the leading ones, and then the methods."""
        return [*LEADING, *self.methods]

    def of_method(self, method: str) -> list[GapRow]:
        """Return the method's rows that have a gap, by rising N."""
        rows = (self.cases[n].get(method) for n in sorted(self.cases, key=by_count))
        return [row for row in rows if row is not None and row.gap is not None]

    def body(self) -> list[list[str]]:
        """Return the table's rows as text: N, the optimum, if it is proven, and the gaps.

        An unproven optimum takes two rows. The first has its lower bound and the least that each
        method's gap can be, and the second has the best known value and the most that each gap can
        be.
        """
        lines, reasons = [], self._reasons()
        for n, case in self.cases.items():
            rows, first = [case.get(method) for method in self.methods], next(iter(case.values()))
            cells = [_low_cell(row, reasons) for row in rows]
            if _is_range(case):
                best, bound = _optimum_range(case)
                highs = [_gap(_high(row)) if row and row.gap is not None else "" for row in rows]
                lines.append([str(n), number_down(bound), "no", *cells])
                lines.append(["to", number(best), "", *highs])
            else:
                lines.append(
                    [str(n), number(first.optimum), "yes" if first.proven else "-", *cells]
                )
        return lines

    def means(self) -> list[list[str]]:
        """Return the table's footer rows, with each method's mean gap as text.

        The means are over the N at which every method has a gap, so that they can be compared. If
        an optimum is unproven, a second row has their upper limits. There are no rows if the table
        has a single N, or no such N.
        """
        common = self._common_counts()
        columns = [
            [at for at in self.of_method(each) if at.asked in common] for each in self.methods
        ]
        if len(self.cases) < 2 or not common:
            return []
        lows = [_gap(fmean(row.gap or 0.0 for row in rows)) if rows else "-" for rows in columns]
        highs = [_gap(fmean(map(_high, rows))) if rows else "" for rows in columns]
        count = f"{len(common)} of {len(self.cases)} N" * (len(common) < len(self.cases))
        lines = [["mean", count, "", *lows], ["to", "", "", *highs]]
        return lines if any(_is_range(self.cases[n]) for n in common) else lines[:1]

    def notes(self) -> list[str]:
        """Return the table's footnotes.

        They give the reason behind each numbered mark, the N that the means cover, how gaps divide
        between the choice of sites and the assignment, and what the ranges of unproven optima mean.
        """
        notes = [f"({mark}) {reason}" for mark, reason in enumerate(self._reasons(), 1)]
        common, total = len(self._common_counts()), len(self.cases)
        if total > 1 and common < total and any(map(self.of_method, self.methods)):
            notes.append(
                f"The means are over the {common} of {total} N at which every method has a gap."
                if common
                else "There are no means, since at no N does every method have a gap."
            )
        rows = [row for case in self.cases.values() for row in case.values()]
        notes += [each.sentence for each in splits(rows, lambda row: (row.asked, row.run))]
        if ranges := [case for case in self.cases.values() if _is_range(case)]:
            reached = max(solve_gap(*_optimum_range(case)) for case in ranges)
            notes.append(f"{_RANGES} The optima reached {reached_text(reached)}.")
        return notes

    def _common_counts(self) -> set[Servers]:
        """Return the server counts N at which all methods have an optimality gap.

        Methods that have no gap at any N are ignored.
        """
        return in_common((row.asked for row in self.of_method(each)) for each in self.methods)

    def _reasons(self) -> list[str]:
        """Return the distinct explanations of failed or unscored runs, in footnote order."""
        rows = (row for case in self.cases.values() for row in case.values())
        return list(dict.fromkeys(row.reason for row in rows if row.reason))


def gap_grids(table: GapTable) -> list[list[GapGrid]]:
    """Return, per network, a grid for each objective."""
    networks: list[dict[str, GapGrid]] = []
    name, seen = None, set[tuple[Servers, str, str]]()
    for row in table.rows:
        key = (row.asked, row.objective, row.label)
        if row.network != name or key in seen:  # two networks can have one name
            networks.append({})
            name, seen = row.network, set()
        seen.add(key)
        empty = GapGrid(row.network, row.objective, row.lam, {})
        networks[-1].setdefault(row.objective, empty).cases.setdefault(row.asked, {})[row.label] = (
            row
        )
    return [list(grids.values()) for grids in networks]


def _is_range(case: dict[str, GapRow]) -> bool:
    """Whether the rows of one N have a best value that is not proven optimal."""
    return any(not row.proven and row.optimum is not None for row in case.values())


def _optimum_range(case: dict[str, GapRow]) -> tuple[float, float]:
    """Return the best known objective value and its lower bound, from the rows of one N."""
    best = min(row.optimum for row in case.values() if row.optimum is not None)
    return best, next(iter(case.values())).bound or 0.0


def _high(row: GapRow) -> float:
    """Return the most that a row's gap can be; inf if that has no limit."""
    return math.inf if row.gap_max is None else row.gap_max


def _low_cell(row: GapRow | None, reasons: list[str]) -> str:
    """Format a run's gap to the best known value, with a footnote number if the run needs one.

    The number is the position in `reasons` of the row's explanation, such as why it failed. A cell
    with neither a gap nor a footnote is "-".
    """
    if row is not None and row.reason:
        mark = f"({reasons.index(row.reason) + 1})"
        return mark if row.gap is None else f"{_gap(row.gap)} {mark}"
    return "-" if row is None or row.gap is None else _gap(row.gap)


def _gap(fraction: float) -> str:
    """Format a relative gap as a percentage without "%". A tiny one is "<0.1", and never "0"."""
    if fraction < 0.0005:
        return "<0.1" if fraction else "0"
    return f"{100 * fraction:.{1 if fraction < 9.9995 else 0}f}"
