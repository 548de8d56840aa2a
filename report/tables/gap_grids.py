"""A gap table as people read it: a grid per network and objective, N down and methods across."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

from edgeplace.problem.comparison import above_bound, bound_gap
from edgeplace.problem.display import in_full, number, number_down
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import solve_gap
from edgeplace.problem.servers import Servers, by_count
from edgeplace.solving.tolerance import reached_sentence
from edgeplace.validation.gap_table import BEST_KNOWN, GapRow, GapTable
from edgeplace.validation.grouping import in_common, mean_of_all
from edgeplace.validation.splits import splits

_UNPROVEN = (
    "An optimum that is not proven lies from the bound to the best known value, and its bound gap "
    "is the % by which that value is above the bound. The true gaps are at least those shown."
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
    instance: Instance | None = None  # for the units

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
        target = "optimum" if self.is_proven else f"{BEST_KNOWN} value"
        return f"{self.network}, {self.goal}: % above the {target}"

    @property
    def is_proven(self) -> bool:
        """Whether the best known value is proven optimal at every N that has one."""
        return not any(map(_is_range, self.cases.values()))

    @property
    def leading(self) -> list[str]:
        """The headings of the columns that stand before those of the methods."""
        if self.is_proven:
            return ["N", "optimum", "proven"]
        return ["N", BEST_KNOWN, "bound", "bound gap"]

    @property
    def header(self) -> list[str]:
        """The headings of the table's columns: the leading ones, and then the methods."""
        return [*self.leading, *self.methods]

    def of_method(self, method: str) -> list[GapRow]:
        """Return the method's rows that have a gap, by rising N."""
        rows = (self.cases[n].get(method) for n in sorted(self.cases, key=by_count))
        return [row for row in rows if row is not None and row.gap is not None]

    def body(self) -> list[list[str]]:
        """Return the table's rows as text: the `leading` cells, and each method's gap."""
        lines, reasons, is_proven = [], self._reasons(), self.is_proven
        for n, case in self.cases.items():
            first = next(iter(case.values()))
            best = number(first.optimum)
            if _is_range(case):
                value, bound = _optimum_range(case)
                leading = [number(value), number_down(bound), _bound_cell([case])]
            elif is_proven:
                leading = [best, "yes" if first.proven else "-"]
            else:
                leading = [best, best, "0" if first.proven else "-"]
            lines.append([str(n), *leading, *(_cell(case.get(at), reasons) for at in self.methods)])
        return lines

    def means(self) -> list[list[str]]:
        """Return the table's footer, a row with each method's mean gap as text.

        The means are over the N at which every method has a gap, so that they can be compared.
        There is no row if the table has a single N, or no such N.
        """
        common = self._common_counts()
        if len(self.cases) < 2 or not common:
            return []
        means = [
            mean_of_all(at.gap for at in self.of_method(each) if at.asked in common)
            for each in self.methods
        ]
        to_bound = [] if self.is_proven else [_bound_cell([self.cases[n] for n in common])]
        count = f"{len(common)} of {len(self.cases)} N" * (len(common) < len(self.cases))
        return [["mean", count, "", *to_bound, *map(_gap, means)]]

    def notes(self) -> list[str]:
        """Return the table's footnotes.

        They give the reason behind each numbered mark, the N that the means cover, how gaps divide
        between the choice of sites and the assignment, and how to read the unproven optima.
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
            notes.append(f"{_UNPROVEN} {tolerance_note('The optima', reached)}")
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
    instances, instance = iter(table.instances), None
    for row in table.rows:
        key = (row.asked, row.objective, row.label)
        if row.network != name or key in seen:  # two networks can have one name
            networks.append({})
            name, seen = row.network, set()
            instance = next((each for each in instances if each.name == name), None)
        seen.add(key)
        empty = GapGrid(row.network, row.objective, row.lam, {}, instance)
        networks[-1].setdefault(row.objective, empty).cases.setdefault(row.asked, {})[row.label] = (
            row
        )
    return [list(grids.values()) for grids in networks]


def distances_note(instances: Mapping[str, Instance]) -> str:
    """Return a caption's sentence on how these networks, by name, measure distance; or ""."""
    networks: dict[str, list[str]] = {}
    for name, instance in instances.items():
        networks.setdefault(instance.distance_note, []).append(name)
    ways = [
        f"{way} on {', '.join(names)}" if len(networks) > 1 else way
        for way, names in networks.items()
        if way
    ]
    return f"Distances are {'; '.join(ways)}." if ways else ""


def tolerance_note(subject: str, reached: float | None) -> str:
    """Return the sentences on the tolerance that `subject` reached, for beside gaps to bounds."""
    sentence = reached_sentence(subject, reached, True)
    why = " A tolerance is a share of the value, and so is less than the gap to the bound."
    return sentence + why * ("%" in sentence)


def _is_range(case: dict[str, GapRow]) -> bool:
    """Whether the rows of one N have a best value that is not proven optimal."""
    return any(not row.proven and row.optimum is not None for row in case.values())


def _optimum_range(case: dict[str, GapRow]) -> tuple[float, float]:
    """Return the best known objective value and its lower bound, from the rows of one N."""
    best = min(row.optimum for row in case.values() if row.optimum is not None)
    return best, next(iter(case.values())).bound or 0.0


def _bound_cell(cases: list[dict[str, GapRow]]) -> str:
    """Format the mean gap of these N's best values to their bounds, as a percentage without "%"."""
    gaps = (above_bound(*_optimum_range(case)) if _is_range(case) else 0.0 for case in cases)
    return bound_gap(fmean(gaps), _gap).removesuffix("%")


def _cell(row: GapRow | None, reasons: list[str]) -> str:
    """Format a run's gap to the best known value, with a footnote number if the run needs one.

    The number is the position in `reasons` of the row's explanation, such as why it failed. A cell
    with neither a gap nor a footnote is "-".
    """
    if row is not None and row.reason:
        mark = f"({reasons.index(row.reason) + 1})"
        return mark if row.gap is None else f"{_gap(row.gap)} {mark}"
    return "-" if row is None or row.gap is None else _gap(row.gap)


def _gap(fraction: float | None) -> str:
    """Format a relative gap as a percentage without "%". A tiny one is "<0.1", and never "0"."""
    if fraction is None:
        return "-"
    if fraction < 0.0005:
        return "<0.1" if fraction else "0"
    return f"{100 * fraction:.{1 if fraction < 9.9995 else 0}f}"
