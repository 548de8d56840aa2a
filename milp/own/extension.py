"""What a user's function added to the whole model, sorted by how it can be solved."""

import importlib
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.own.free_variables import Completion, FreeVariables
from edgeplace.milp.own.rows import Rows, merged_conflicts
from edgeplace.milp.own.statement import Row, Statement, demanded_rows, own_rows
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.own_model import ModelScore, OwnModel

_MOST_SITE_CELLS = 20_000_000  # rows by sites; more rows than that are left to HiGHS
_MOST_BITS = 14  # of a term for HiGHS. Scaling down only allows more, and scoring then decides
_UNIT_BITS = 7
_MOST_REMEMBERED = 4096  # placements, with their completions


def read_extension(
    name: str, base: LinearModel, library: str, change: Callable[[Any], None]
) -> "Extension":
    """Build our model in "pyomo" or "pulp", let `change` work on it, and read the outcome."""
    stated = importlib.import_module(f"edgeplace.milp.own.from_{library}").state(base, change)
    return Extension(name, base, stated)


class Extension(OwnModel):
    """Its columns are those of `base`, which are `x`, `y` and perhaps `W` or `R`, then its own."""

    def __init__(self, name: str, base: LinearModel, stated: Statement) -> None:
        self.name, self.base, self.offset = name, base, stated.offset
        x, y, *_ = base.variables
        (nodes, self._client), (sites, self._site) = x.axes
        self._y, self._first_free, ours = y.first, y.first + len(sites), len(base.costs)
        self._pair_column = np.full((len(nodes), len(sites)), -1)
        self._pair_column[self._client, self._site] = x.numbers
        self.costs = np.zeros(len(stated.variables))
        self.costs[list(stated.costs)] = list(stated.costs.values())
        demanded = demanded_rows(base, stated)
        self._demands = demanded, stated.variables[ours:]
        self._added = rows = Rows.of(demanded, len(self.costs))
        self.mentions_largest = bool(rows.terms_on(slice(self._first_free, ours)).any())
        self.keeps_objective = self._has_same_costs() and not self.mentions_largest
        has_free = rows.terms_on(slice(self._first_free, None)) > 0
        self._plain = rows.some(~has_free)
        self._sort_out_site_rows(~has_free & (rows.terms_on(slice(self._y)) == 0))
        self._free = self._free_variables(stated, list(compress(demanded, has_free)))
        self._free.refuse_unbounded()
        self.has_other_rows = bool(len(self._other)) or self._free.has_empty_range
        self.route = (
            "whole" if self._must_go_whole() else "caps" if self.has_other_rows else "sites"
        )
        self._completions: dict[bytes, Completion] = {}

    def _has_same_costs(self) -> bool:
        usual = np.append(self.base.costs, np.zeros(len(self.costs) - len(self.base.costs)))
        same_offset = math.isclose(self.offset, self.base.offset, rel_tol=1e-14)
        return same_offset and np.allclose(self.costs, usual, rtol=1e-14, atol=0)

    def _sort_out_site_rows(self, on_sites: Flags) -> None:
        rows, sites = self._added, self._pair_column.shape[1]
        on_sites &= on_sites.cumsum() * sites <= _MOST_SITE_CELLS
        some = rows.some(on_sites)
        some = replace(some, table=some.table[:, self._y : self._first_free])
        self.site_weights, self.site_needs = merged_conflicts(*some.at_least())
        self._other = rows.some(~on_sites)

    def _free_variables(self, stated: Statement, rows: list[Row]) -> FreeVariables:
        """Where the objective is ours, `W` or `R` can follow the placement, and need no row."""
        first = self._first_free
        variables, self._units = stated.variables[first:], np.ones(len(self.costs))
        if not self.keeps_objective and len(self.base.costs) > first:
            ours = [row for row in own_rows(self.base) if first in row.terms]
            terms = (abs(term) for row in ours for at, term in row.terms.items() if at != first)
            unit = self._units[first] = (
                2.0 ** math.frexp(max(terms, default=1.0))[1] / 2**_UNIT_BITS
            )
            largest = variables[0]
            variables[0] = largest._replace(lower=largest.lower / unit, upper=largest.upper / unit)
            rows += ours
        costs = (self.costs * self._units)[first:] * (not self.keeps_objective)
        return FreeVariables(variables, costs, self._in_units(rows), first)

    def _in_units(self, rows: list[Row]) -> Rows:
        """`W` or `R` is counted in a unit near its terms, since tolerances are absolute."""
        table = Rows.of(rows, len(self.costs))
        table.table.data *= self._units[table.table.indices]
        return table

    def _must_go_whole(self) -> bool:
        """Our engine takes any costs on `x` and `y`, and one on the largest load."""
        if self.keeps_objective:
            return False
        base = self.base
        if self.mentions_largest or self.costs[len(base.costs) :].any():
            return True
        if any(each.name != "W" and self.costs[each.first] for each in base.variables[2:]):
            return True
        count = next((each for each in base.constraints if each.name == "server_count"), None)
        is_count_fixed = count is not None and count.lower[0] == count.upper[0]
        return not is_count_fixed and bool((self.opening_costs < 0).any())

    @property
    def pair_costs(self) -> Floats:
        """The cost of each `x`, by client and site; inf where there is none."""
        costs = np.full(self._pair_column.shape, np.inf)
        is_allowed = self.base.variables[0].upper > 0
        costs[self._client, self._site] = np.where(is_allowed, self.costs[: self._y], np.inf)
        return costs

    @property
    def opening_costs(self) -> Floats:
        return self.costs[self._y : self._first_free]

    @property
    def largest_cost(self) -> float:
        """The cost of `W` or `R`."""
        return float(self.costs[self._first_free : len(self.base.costs)].sum())

    @property
    def least_free_cost(self) -> float:
        """The least that the free variables can cost, going by their bounds."""
        costs, free = self._free.costs, self._free
        paid = costs != 0
        return float(costs[paid] @ np.where(costs > 0, free.lower, free.upper)[paid])

    def asks_the_same_as(self, other: "Extension") -> bool:
        return self._demands == other._demands

    def score(self, sites: Ints, site_of: Ints) -> ModelScore:
        ones, rows = self._ones(sites, site_of), self._plain
        violations = tuple(
            f"The model's constraint {rows.names[row]} is broken: its terms add up to "
            f"{total:.10g}, and must be {_asked(rows.lower[row], rows.upper[row])}."
            for row, total in (rows.broken_by(ones) if len(rows) else ())
        )
        values, missed = self._complete(ones)
        if values is None or len(ones) < len(sites) + len(site_of):
            return ModelScore(None, violations + missed)
        terms = [self.offset, *self.costs[ones], *(self._free.costs * values)]
        return ModelScore(math.fsum(terms), violations)

    def _ones(self, sites: Ints, site_of: Ints) -> Ints:
        """A pair beyond the maximum distance has no column, and the checker reports it."""
        pairs = self._pair_column[np.arange(len(site_of)), site_of]
        return np.concatenate([pairs[pairs >= 0], self._y + np.asarray(sites, np.int64)])

    def _complete(self, ones: Ints) -> Completion:
        if not self._free.names:
            return Completion(np.zeros(0))
        key = self._free.key(ones)
        if (known := self._completions.get(key)) is None:
            if len(self._completions) > _MOST_REMEMBERED:
                self._completions = {}
            known = self._completions[key] = self._free.complete(ones)
        return known

    def add_other_rows(self, model: LinearModel) -> None:
        """Add all but the rows on sites to an assignment model, which may lack some pairs."""
        x, y, *_ = model.variables
        (_, client), (_, site) = x.axes
        columns, ours = np.full(len(self.costs), -1), len(self.base.costs)
        columns[self._pair_column[client, site]] = x.numbers
        columns[self._y : self._first_free] = y.numbers
        own = np.arange(ours, len(self.costs)) - self._first_free
        columns[ours:] = self._free.add_to(model, own, np.zeros(len(own)))
        self._other.scaled(_MOST_BITS).add_to(model, columns)

    def exported(self) -> LinearModel:
        """Return the user's whole model, with the names and the numbers that it was given."""
        model, ours = self.base.copy(), len(self.base.costs)
        model.costs, model.offset = self.costs[:ours].copy(), self.offset
        own = np.arange(ours, len(self.costs)) - self._first_free
        columns = np.append(np.arange(ours), self._free.add_to(model, own, self.costs[ours:]))
        self._added.add_to(model, columns)
        return model

    def for_highs(self) -> tuple[LinearModel, Ints]:
        """Return the same in numbers that suit HiGHS, and its number for each of our columns."""
        first = self._first_free
        model = LinearModel(self.base.variables[:2], costs=self.costs[:first], offset=self.offset)
        free = self._free.add_to(model, np.arange(len(self._free.names)), self._free.costs)
        columns = np.append(np.arange(first), free)
        self._in_units([*own_rows(self.base), *self._demands[0]]).scaled(_MOST_BITS).add_to(
            model, columns
        )
        return model, columns

    def solution(self, sites: Ints, site_of: Ints) -> Floats:
        """Return every column's value for a placement that the model allows."""
        ones, values = self._ones(sites, site_of), np.zeros(len(self.costs))
        values[ones], values[self._first_free :] = 1.0, self._complete(ones).values
        return values


def _asked(lower: float, upper: float) -> str:
    if lower == upper:
        return f"{lower + 0.0:.10g}"
    sides = (("at least", lower + 0.0), ("at most", upper + 0.0))
    return " and ".join(f"{words} {side:.10g}" for words, side in sides if math.isfinite(side))
