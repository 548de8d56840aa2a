"""The rows, variables and costs that a user's function added to the whole model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.own.exact import Number, Row, exact, exact_sum, whole_range
from edgeplace.milp.own.reading.statement import Statement, demanded_rows
from edgeplace.milp.own.relaxing.big_m import tightened
from edgeplace.milp.own.rows import Rows, as_cliques
from edgeplace.milp.own.scoring.room import with_room
from edgeplace.milp.own.scoring.scorer import Given, Scorer
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.display import FrozenDict
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.own_model import ModelScore, OwnModel, UndecidedError
from edgeplace.problem.periods import period_loads
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota, hearing_ctrl_c
from edgeplace.problem.servers import ANY

_MOST_SITE_CELLS = 20_000_000  # rows by sites; more rows than that are left to HiGHS


class Solution(NamedTuple):
    """A placement that satisfies a user's model, with its exact objective value.

    `free` has the cheapest values of the variables that the placement does not fix.
    """

    placement: Placement
    value: Number  # exactly
    free: Floats  # of the columns after `y`
    usual: float  # what the terms of the usual objective add to the value


class Extension(OwnModel):
    """The constraints, variables and costs that a user's function added to the full MILP.

    It evaluates placements under them. `route` says how to solve it: "sites" if it constrains only
    the open sites, "caps" if HiGHS must enforce other constraints under each limit on the largest
    load, and "whole" if HiGHS must solve all of it.

    Its columns are, in order: the assignments `x` that the function used, the sites `y` (from
    `first_y`), the largest load `W` or distance `R` if the objective has one (at `first_free`), and
    the user's own variables (from `first_own`). A placement fixes the columns before `first_free`.
    """

    seconds = math.inf  # for scoring one placement, outside a block of `within`

    def __init__(self, name: str, whole: WholeModel, usual: Objective, stated: Statement) -> None:
        self.name, self.whole, self.usual, self.stated = name, whole, usual, stated
        self.as_read = whole, stated  # as the user's function saw and left it
        x, y, *_ = stated.base.variables
        (_, self.client), (_, self.site) = x.axes
        self.first_y, self.first_free = y.first, y.first + len(y.lower)
        self.first_own = len(stated.base.costs)
        self._pairs = self.client * len(y.lower) + self.site  # in ascending order
        self._demanded = demanded_rows(stated)
        self.added = len(self._demanded), len(stated.variables) - self.first_own
        self.costs = np.zeros(len(stated.variables))
        self.costs[list(stated.costs)] = list(stated.costs.values())
        roomy = [with_room(row, stated.variables) for row in self._demanded]
        self.rows = Rows.of(roomy, len(self.costs))
        largest = slice(self.first_free, self.first_own)
        self.has_largest = self.first_free < self.first_own
        self.mentions_largest = bool(self.rows.terms_on(largest).any())
        self.keeps_objective = self._has_same_costs() and not self.mentions_largest
        self._quota: Quota | None = None
        floor = self.first_free if self.has_largest else None
        scored = replace(stated, costs=self._scoring_costs())
        self._scorer = Scorer(scored, self.first_free, floor, self._demanded, self.rows)
        self._scorer.free.refuse_unbounded(Quota())
        self._sort_out_site_rows()
        self.has_other_rows = bool(len(self.other_rows)) or self._scorer.free.has_empty_range
        self.route = (
            "whole" if self._must_go_whole() else "caps" if self.has_other_rows else "sites"
        )

    @property
    def _first_added(self) -> int:
        """The column of the first variable that the function added."""
        return self.first_own

    def _usual_own_costs(self) -> Floats:
        """Return what the columns from `first_own` on cost in the unchanged objective."""
        return np.zeros(len(self.costs) - self.first_own)

    def _scoring_costs(self) -> dict[int, Number]:
        """Return the costs by which a placement's free variables get their values."""
        return self.stated.costs

    def _types(self, sites: Ints, free: dict[int, Number]) -> Ints | None:
        """Return the type of each open site among the free variables' values, if they decide it."""
        return None

    def _has_same_costs(self) -> bool:
        """Whether the function left the objective unchanged, up to rounding."""
        stated, usual = self.stated, np.append(self.stated.base.costs, self._usual_own_costs())
        same_offset = math.isclose(stated.offset, stated.base.offset, rel_tol=1e-14)
        is_same = same_offset and (stated.factor == 1 or not self.whole.per_cost)
        return is_same and np.allclose(self.costs, usual, rtol=1e-14, atol=0)

    def _sort_out_site_rows(self) -> None:
        """Split the user's constraints into those on the open sites `y` alone, and the rest.

        The former go to `site_weights` and `site_needs`, which the built-in solver enforces itself.
        The rest go to `other_rows`, as do any of the former that would make that table too large.
        """
        rows, ones, y = self.rows, np.ones(len(self.costs)), slice(self.first_y, self.first_free)
        on_sites = rows.terms_on(y) == np.diff(rows.table.indptr)
        some = tightened(rows.some(on_sites), 0 * ones, ones, ones > 0)
        is_pair, cliques = as_cliques(some, y)
        some = some.some(~is_pair).joined(cliques)
        fits = np.arange(len(some)) < _MOST_SITE_CELLS // (y.stop - y.start)
        self.site_weights, self.site_needs = some.some(fits).at_least(y)
        self.other_rows = rows.some(~on_sites).joined(some.some(~fits))

    def _must_go_whole(self) -> bool:
        """Whether the user's objective is beyond the built-in solver, so HiGHS must solve it."""
        if self.keeps_objective:
            return False
        return self.mentions_largest or any(self.costs[self.first_own :]) or not self.suits_engine

    @property
    def suits_engine(self) -> bool:
        """Whether the built-in solver can minimise the user's costs on the built-in variables.

        It cannot if the largest load or distance has a negative cost, if the largest distance has
        any cost, or if a site has a negative cost while N is free.
        """
        largest = self.costs[self.first_free : self.first_own].sum()
        if largest < 0 or (largest and self.whole.has_worst_distance):
            return False
        return self.whole.n != ANY or not (self.costs[self.first_y : self.first_free] < 0).any()

    def without(self, site: int) -> "Extension":
        """Return a copy of this model in which a site must stay closed."""
        whole, stated = self.as_read
        y = stated.base.variables[1].first + site
        closed = Row("that the site is refused", {y: 1}, -math.inf, 0)
        model = self._restated(whole, replace(stated, added=[*stated.added, closed]))
        model.added, model.seconds = self.added, self.seconds
        return model

    def _restated(self, whole: WholeModel, stated: Statement) -> "Extension":
        """Return a model of this name and usual objective, for another statement."""
        return Extension(self.name, whole, self.usual, stated)

    def asks_the_same_as(self, other: "Extension") -> bool:
        """Whether two models add the same rows and variables, whatever their objectives."""

        def additions(model: Extension) -> tuple[Any, ...]:
            own = model.stated.variables[model.first_own :]
            return model._demanded, own, model._pairs.tobytes()

        return additions(self) == additions(other)

    @contextmanager
    def within(self, quota: Quota) -> Iterator[None]:
        """Open a `with` block in which evaluating placements is limited by the time of `quota`.

        If the time runs out before an evaluation has any answer, the block ends early, with no
        error.
        """
        before, self._quota = self._quota, quota
        self._scorer.forget_unproven()
        try:
            with suppress(UndecidedError):
                yield
        finally:
            self._quota = before

    @contextmanager
    def _scoring(self) -> Iterator[Quota]:
        """Yield the time limit for evaluating one placement under the user's model.

        Inside a `within` block it is that block's quota. Elsewhere it is a new one of
        `self.seconds`.
        """
        with nullcontext() if self._quota else hearing_ctrl_c():
            yield self._quota or Quota(self.seconds)

    def columns_of(self, client: Ints, site: Ints) -> Ints:
        """Return the column of each client-site pair, or -1 if the function did not use it."""
        pairs = client * (self.first_free - self.first_y) + site
        columns = self._pairs.searchsorted(pairs)
        return np.where(np.append(self._pairs, -1)[columns] == pairs, columns, -1)

    def _given(self, sites: Ints, site_of: Ints) -> Given:
        """Return the columns that a placement sets to 1, and its exact largest load or distance."""
        pairs, instance = self.columns_of(np.arange(len(site_of)), site_of), self.whole.instance
        ones = np.concatenate([pairs[pairs >= 0], self.first_y + np.sort(sites).astype(np.int64)])
        largest: Number = 0
        if self.whole.has_worst_distance:
            distances = instance.metric.along(site_of)
            largest = exact(float(distances[np.isfinite(distances)].max(initial=0.0)))
        elif self.has_largest:
            used, demands = np.unique(site_of), instance.demands
            loads = period_loads(demands, used, site_of).table
            heaviest = np.argwhere(loads >= loads.max() * (1 - 1e-9))
            largest = max(exact_sum(demands[site_of == used[k], p].tolist()) for k, p in heaviest)
        return Given(ones, largest)

    def allows(self, sites: Ints, site_of: Ints) -> bool:
        """Whether a placement meets the added rows, for some values of the other variables."""
        with self._scoring() as quota:
            return self._scorer.allows(self._given(sites, site_of), quota)

    def score(self, sites: Ints, site_of: Ints) -> ModelScore:
        """Return a placement's least objective value under the model, and the rows it breaks."""
        given = self._given(sites, site_of)
        with self._scoring() as quota:
            scored = self._scorer.scored(given, quota)
            violations = self._scorer.violations(scored, quota)
        values, is_best, _ = scored.completion
        usual = self._usual_costs(site_of)
        if values is None or np.isinf(usual).any():  # the checker reports a pair that is too far
            return ModelScore(None, violations)
        own, variables = (
            sorted(at for at in values if at >= self._first_added),
            self.stated.variables,
        )
        named = FrozenDict((variables[at].name, float(f"{float(values[at]):.15g}")) for at in own)
        value = float(self._value(given.ones, usual, values))
        return ModelScore(value, violations, named, is_best, self._types(sites, values))

    def _usual_costs(self, site_of: Ints) -> Floats:
        """Return each client's cost under the unchanged objective."""
        distances = self.whole.instance.metric.along(site_of)
        return self.whole.costs(np.arange(len(site_of)), distances)

    def _value(self, ones: Ints, usual: Floats, free: dict[int, Number]) -> Number:
        """Return the exact value of the user's objective for one placement.

        `ones` lists the columns of `x` and `y` that are 1, and `free` has the other variables'
        values by column. `usual` has each client's built-in assignment cost, which counts where its
        client-site pair has no column.
        """
        stated, unused = self.stated, np.delete(usual, self.client[ones[ones < self.first_y]])
        terms = [stated.offset, exact(stated.factor) * exact_sum(unused.tolist())]
        terms += (stated.costs.get(column, 0) for column in ones.tolist())
        terms += (exact(stated.costs.get(column, 0)) * value for column, value in free.items())
        return exact_sum(terms)

    def solution(self, placement: Placement) -> Solution:
        """Evaluate a placement, which must satisfy the user's constraints, and return a `Solution`.

        That holds its exact objective value, and the cheapest values of the variables that the
        placement does not fix.
        """
        given, usual = (
            self._given(placement.sites, placement.site_of),
            self._usual_costs(placement.site_of),
        )
        with self._scoring() as quota:
            free = self._scorer.scored(given, quota).completion.values
        assert free is not None
        values, ours = np.zeros(len(self.costs)), slice(self.first_own)
        values[given.ones], values[list(free)] = 1.0, list(free.values())
        kept = np.minimum(np.abs(self.stated.base.costs), np.abs(self.costs[ours])) @ values[ours]
        unused = np.delete(usual, self.client[given.ones[given.ones < self.first_y]])
        kept += min(abs(self.stated.factor), 1) * unused.sum()
        value = self._value(given.ones, usual, free)
        return Solution(placement, value, values[self.first_free :], float(kept))

    def exported(self) -> LinearModel:
        """Return the full MILP with the user's additions, unscaled and under the user's names."""
        if self.as_read[1] is not self.stated:
            return Extension(self.name, self.as_read[0], self.usual, self.as_read[1]).exported()
        model, first_own = self.whole.in_full(), self.first_own
        (_, client), (_, site) = model.variables[0].axes
        used = np.flatnonzero(self.columns_of(client, site) >= 0)
        columns = np.append(used, len(client) + np.arange(len(self.costs) - self.first_y))
        model.costs, model.offset = (
            model.costs * float(self.stated.factor),
            float(self.stated.offset),
        )
        model.costs[columns[:first_own]] = self.costs[:first_own]
        own = self.stated.variables[first_own:]
        names = [each.name for each in own]
        labels = names if len(set(names)) == len(names) else range(len(names))
        for name, integer in (("own_whole", True), ("own", False)):
            if len(some := np.flatnonzero([each.integer == integer for each in own])):
                ends = [whole_range(*own[at][1:3]) if integer else own[at][1:3] for at in some]
                (lower, upper), costs = np.array(ends, float).T, self.costs[first_own + some]
                numbers = model.add_variables(name, ((labels, some),), costs, lower, upper, integer)
                columns[first_own + some] = numbers
        Rows.of(self._demanded, len(self.costs)).add_to(model, columns)
        return model
