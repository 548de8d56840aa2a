"""What a user's function added to the whole model, sorted by how it can be solved."""

import importlib
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from typing import Any

import numpy as np

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.own.exact import Number, Row, exact, exact_sum, whole_range
from edgeplace.milp.own.reading.statement import Statement, demanded_rows
from edgeplace.milp.own.relaxing.big_m import tightened
from edgeplace.milp.own.relaxing.costs import Costs, Layout, modest_costs
from edgeplace.milp.own.relaxing.programme import Programme
from edgeplace.milp.own.relaxing.taming import Relaxed
from edgeplace.milp.own.rows import Rows, merged_conflicts
from edgeplace.milp.own.scoring.room import with_room
from edgeplace.milp.own.scoring.scorer import Scorer
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.display import FrozenDict
from edgeplace.problem.own_model import ModelScore, OwnModel, UndecidedError
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.budget import Budget, hearing_ctrl_c
from edgeplace.problem.servers import ANY, Servers

_MOST_SITE_CELLS = 20_000_000  # rows by sites; more rows than that are left to HiGHS
_TIE = 10 * TIE  # of a value: a proof passes through our tie and HiGHS's, at other scales


def read_extension(
    name: str, base: LinearModel, library: str, change: Callable[[Any], Any]
) -> "Extension":
    """Build our model in "pyomo" or "pulp", let `change` work on it, and read the outcome."""
    reader = importlib.import_module(f"edgeplace.milp.own.reading.from_{library}")
    return Extension(name, base, reader.state(base, change))


class Extension(OwnModel):
    """Its columns are those of `base`, which are `x`, `y` and perhaps `W` or `R`, then its own."""

    seconds = math.inf  # for scoring one placement, outside a block of `within`

    def __init__(self, name: str, base: LinearModel, stated: Statement) -> None:
        self.name, self.base, self._stated = name, base, stated
        x, y, *_ = base.variables
        (nodes, self._client), (sites, self._site) = x.axes
        self._y, self._first_free, ours = y.first, y.first + len(sites), len(base.costs)
        self._pair_column = np.full((len(nodes), len(sites)), -1)
        self._pair_column[self._client, self._site] = x.numbers
        self._demanded = demanded_rows(base, stated)
        self.added = len(self._demanded), len(stated.variables) - ours
        self._costs = np.zeros(len(stated.variables))
        self._costs[list(stated.costs)] = list(stated.costs.values())
        self._rows = rows = self._with_room(self._demanded)
        self.mentions_largest = bool(rows.terms_on(slice(self._first_free, ours)).any())
        self.keeps_objective = self._has_same_costs() and not self.mentions_largest
        self._budget: Budget | None = None
        self._scorer = self._new_scorer()
        self._scorer.free.refuse_unbounded(Budget())
        self._sort_out_site_rows(rows.terms_on(slice(self._y, self._first_free)))
        self.has_other_rows = bool(len(self._other)) or self._scorer.free.has_empty_range
        self.route = (
            "whole" if self._must_go_whole() else "caps" if self.has_other_rows else "sites"
        )

    def _with_room(self, rows: list[Row]) -> Rows:
        return Rows.of([with_room(row, self._stated.variables) for row in rows], len(self._costs))

    def _has_same_costs(self) -> bool:
        usual = np.append(self.base.costs, np.zeros(self.added[1]))
        same_offset = math.isclose(self._stated.offset, self.base.offset, rel_tol=1e-14)
        return same_offset and np.allclose(self._costs, usual, rtol=1e-14, atol=0)

    def _new_scorer(self) -> Scorer:
        """Where the objective is ours, `W` or `R` can follow the placement, and need no row."""
        first, rows, roomy = self._first_free, self._demanded, self._rows
        if not self.keeps_objective and len(self.base.costs) > first:
            ours = Rows.of_model(self.base, len(self._costs))
            numbers = np.flatnonzero(ours.terms_on(slice(first, None))).tolist()
            largest = [ours.exact_row(number) for number in numbers]
            rows = [*rows, *largest]
            roomy = Rows.of([*roomy.stated, *self._with_room(largest).stated], len(self._costs))
        costs = {} if self.keeps_objective else self._stated.costs
        return Scorer(self._stated.variables, first, costs, rows, roomy)

    def _sort_out_site_rows(self, site_terms: Ints) -> None:
        """Our engine takes the rows on `y` alone, if floats can hold their numbers."""
        rows, ones = self._rows, np.ones(len(self._costs))
        on_sites = site_terms == np.diff(rows.table.indptr)
        on_sites &= on_sites.cumsum() * self._pair_column.shape[1] <= _MOST_SITE_CELLS
        some = tightened(rows.some(on_sites), 0 * ones, ones, ones > 0)
        weights, needs = some.at_least(slice(self._y, self._first_free))
        self.site_weights, self.site_needs = merged_conflicts(weights, needs)
        self._other = rows.some(~on_sites)

    def _must_go_whole(self) -> bool:
        """Our engine takes any costs on `x` and `y`, and one on the largest load."""
        if self.keeps_objective:
            return False
        base = self.base
        if self.mentions_largest or self._costs[len(base.costs) :].any():
            return True
        if any(each.name != "W" and self._costs[each.first] for each in base.variables[2:]):
            return True
        count = next((each for each in base.constraints if each.name == "server_count"), None)
        is_count_fixed = count is not None and count.lower[0] == count.upper[0]
        return not is_count_fixed and bool((self._costs[self._y : self._first_free] < 0).any())

    def asks_the_same_as(self, other: "Extension") -> bool:
        ours = len(self.base.costs)
        has_same_variables = self._stated.variables[ours:] == other._stated.variables[ours:]
        return has_same_variables and self._demanded == other._demanded

    @contextmanager
    def within(self, budget: Budget) -> Iterator[None]:
        before, self._budget = self._budget, budget
        self._scorer.forget_doubts()
        try:
            with suppress(UndecidedError):
                yield
        finally:
            self._budget = before

    @contextmanager
    def _scoring(self) -> Iterator[Budget]:
        with nullcontext() if self._budget else hearing_ctrl_c():
            yield self._budget or Budget(self.seconds)

    def allows(self, sites: Ints, site_of: Ints) -> bool:
        with self._scoring() as budget:
            return self._scorer.allows(self._ones(sites, site_of), budget)

    def score(self, sites: Ints, site_of: Ints) -> ModelScore:
        ones = self._ones(sites, site_of)
        with self._scoring() as budget:
            scored = self._scorer.scored(ones, budget)
            violations = self._scorer.violations(scored, budget)
        values, is_best, _ = scored.completion
        if values is None or len(ones) < len(sites) + len(site_of):
            return ModelScore(None, violations)
        variables, own = self._stated.variables, sorted(at for at in values if self._is_own(at))
        named = FrozenDict((variables[at].name, float(f"{float(values[at]):.15g}")) for at in own)
        return ModelScore(float(self._value(ones, values)), violations, named, is_best)

    def _is_own(self, column: int) -> bool:
        return column >= len(self.base.costs)

    def _value(self, ones: Ints, free: dict[int, Number]) -> Number:
        costs = self._stated.costs
        paid = (exact(costs.get(column, 0)) * value for column, value in free.items())
        return exact_sum([self._stated.offset, *(costs.get(at, 0) for at in ones.tolist()), *paid])

    def _ones(self, sites: Ints, site_of: Ints) -> Ints:
        """A pair beyond the maximum distance has no column, and the checker reports it."""
        pairs = self._pair_column[np.arange(len(site_of)), site_of]
        return np.concatenate([pairs[pairs >= 0], self._y + np.sort(sites).astype(np.int64)])

    def solution(self, placement: Placement) -> tuple[Number, Floats]:
        """Return the exact value of a placement that the model allows, and every column's."""
        ones, values = self._ones(placement.sites, placement.site_of), np.zeros(len(self._costs))
        with self._scoring() as budget:
            free = self._scorer.scored(ones, budget).completion.values
        assert free is not None
        values[ones], values[list(free)] = 1.0, list(free.values())
        return self._value(ones, free), values

    def tie(self, value: Number, solution: Floats, costs: Costs) -> float:
        """Return by how little another value may be lower, and count as the same.

        A value near 0 may be a difference. So the measure is no less than what the usual
        objective's terms add to it, nor than the least of all the terms.
        """
        ours = len(self.base.costs)
        usual = np.minimum(np.abs(self.base.costs), np.abs(self._costs[:ours])) @ solution[:ours]
        terms = np.abs(np.append(self._costs, costs.values))
        least = terms[terms > 0].min() if terms.any() else 0.0
        return _TIE * max(abs(float(value)), float(usual), float(least))

    def _programme(self, costs: Floats, rows: Rows) -> Programme:
        own = self._stated.variables[len(self.base.costs) :]
        families = self.base.variables
        lower = np.concatenate([*(each.lower for each in families), [each.lower for each in own]])
        upper = np.concatenate([*(each.upper for each in families), [each.upper for each in own]])
        integer = np.array([each.integer for each in self._stated.variables])
        choices = np.append(self._client + 1, np.zeros(self._first_free - self._y, np.int64))
        return Programme(costs, lower, upper, integer, rows, self._first_free, choices)

    def whole(self) -> Programme:
        """Return the whole model, with the room for rounding."""
        rows = self._rows.joined(Rows.of_model(self.base, len(self._costs)))
        return self._programme(self._costs, rows)

    def costs_for(self, n: Servers) -> Costs:
        """Return the objective as a solver should get it, for so many servers."""
        programme = self._programme(self._costs, self._rows)
        if self._costs[self._first_free :].any():
            programme = self.whole().narrowed()
        spans = programme.upper.clip(min=0) - programme.lower.clip(max=0)
        is_allowed, sites = self.base.variables[0].upper > 0, self._pair_column.shape[1]
        layout = Layout(self._client, is_allowed, sites, None if n == ANY else n)
        return modest_costs(
            self._stated.costs, self._stated.offset, layout, spans, programme.integer
        )

    def split(self, costs: Floats) -> tuple[Floats, Floats, float]:
        """Return the costs by client and site, with inf for no pair; by site; and of `W` or `R`."""
        pairs = np.full(self._pair_column.shape, np.inf)
        is_allowed = self.base.variables[0].upper > 0
        pairs[self._client, self._site] = np.where(is_allowed, costs[: self._y], np.inf)
        largest = float(costs[self._first_free : len(self.base.costs)].sum())
        return pairs, costs[self._y : self._first_free], largest

    @cached_property
    def _relaxed(self) -> Relaxed:
        return Relaxed(self._programme(np.zeros(len(self._costs)), self._other))

    def add_other_rows(self, model: LinearModel) -> None:
        """Add all but the rows on sites to an assignment model, which may lack some pairs."""
        x, y, *_ = model.variables
        (_, client), (_, site) = x.axes
        relaxed, is_own = self._relaxed, np.arange(len(self._costs)) >= len(self.base.costs)
        columns = relaxed.add_columns(model, is_own, np.zeros(len(is_own)))
        columns[self._pair_column[client, site]] = x.numbers
        columns[self._y : self._first_free] = y.numbers
        is_settled = ~relaxed.is_open[: self._first_free]
        for value in (0, 1) if not relaxed.is_empty else ():
            if len(
                settled := np.flatnonzero(is_settled & (relaxed.shift[: len(is_settled)] == value))
            ):
                terms = (0, columns[settled][columns[settled] >= 0], 1)
                total = value * len(settled)
                model.add_constraints(f"own_settled_{value}", (), [terms], total, total)
        relaxed.rows_for_presolve.add_to(model, columns)

    def exported(self) -> LinearModel:
        """Return the user's whole model, with the names and the numbers that it was given."""
        model, ours = self.base.copy(), len(self.base.costs)
        model.costs, model.offset = self._costs[:ours].copy(), float(self._stated.offset)
        own, columns = self._stated.variables[ours:], np.arange(len(self._costs))
        names = [each.name for each in own]
        labels = names if len(set(names)) == len(names) else range(len(names))
        for name, integer in (("own_whole", True), ("own", False)):
            if len(some := np.flatnonzero([each.integer == integer for each in own])):
                ends = [whole_range(*own[at][1:3]) if integer else own[at][1:3] for at in some]
                (lower, upper), costs = np.array(ends, float).T, self._costs[ours + some]
                axes = ((labels, some),)
                columns[ours + some] = model.add_variables(name, axes, costs, lower, upper, integer)
        Rows.of(self._demanded, len(self._costs)).add_to(model, columns)
        return model
