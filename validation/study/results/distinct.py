"""Which cases of a study pose the same problem, and so count once in its statistics."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.expense import Expense
from edgeplace.problem.objectives.response_time import ResponseTime
from edgeplace.validation.grouping import grouped, in_common
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.rows import StudyRow


def with_problems(rows: Sequence[StudyRow], cases: Sequence[Case]) -> list[StudyRow]:
    """Return the rows with `problem` set: a key shared by cases that are the same problem.

    Where only a limit on loads or a model could make the demands matter, they are taken to matter
    unless every such case has the same outcome.
    """
    instances = {(at.network, at.demand, at.draw, at.n): at.instance for at in cases}
    fingerprint = cache(_fingerprint)

    def keyed(some: Sequence[StudyRow], with_limits: bool) -> Iterator[StudyRow]:
        """Yield the rows with the fingerprints of their cases as their `problem`."""
        for row in some:
            digest = fingerprint(instances[row.case], row.goal, with_limits, bool(row.model))
            yield replace(row, problem=f"{digest}-{row.asked}")

    loose = list(keyed(rows, False))
    varying = {
        key
        for key, alike in grouped(loose, "goal", "problem").items()
        if len({_outcome(its) for its in grouped(alike, "case").values()}) > 1
    }
    pairs = zip(loose, keyed(rows, True), strict=True)
    return [strict if (row.goal, row.problem) in varying else row for row, strict in pairs]


def on_common_cases(rows: Sequence[StudyRow]) -> list[StudyRow]:
    """Return the rows for the problems on which all methods have a gap, for a fair comparison.

    This is decided for each objective. Rows without a gap are dropped, and a method that has no gap
    on any problem is ignored.
    """
    with_gap = [row for row in rows if row.gap is not None]
    common = {
        goal: in_common(grouped(its, "problem") for its in grouped(of_goal, "method").values())
        for goal, of_goal in grouped(with_gap, "goal").items()
    }
    return [row for row in with_gap if row.problem in common[row.goal]]


def _outcome(rows: Sequence[StudyRow]) -> tuple[object, ...]:
    """Return each row's method, value, optimum and failure, as a tuple for comparing two cases."""
    return tuple((row.method, row.value, row.optimum, row.has_failed) for row in rows)


def _fingerprint(instance: Instance, goal: Goal, with_limits: bool, has_model: bool) -> str:
    """Hash the parts of an instance that can affect the gaps under the objective `goal`.

    Weights are normalised where their scale does not matter. With `with_limits`, the demands also
    count if a capacity can bind, and the whole instance counts if there is a user's model
    (`has_model`).
    """
    if with_limits and has_model:
        return instance.fingerprint
    kind, nothing = goal.kind, np.zeros(len(instance.nodes))
    is_priced = kind is Expense
    demands = _in_shares(instance.demands) if kind.heeds_balance and goal.lam != 1 else None
    catalogue = instance.catalogue
    may_bind = catalogue.has_floors or catalogue.capacity.min() < instance.total_demand
    pays_for_loads = kind is ResponseTime or (is_priced and catalogue.load_price.any())
    if (with_limits and may_bind) or pays_for_loads:
        demands = instance.demands
    weights = instance.cost_weights if is_priced else _in_shares(instance.cost_weights)
    is_varying = instance.is_varying and demands is not None
    return replace(
        instance,
        weights=nothing if demands is None else demands.mean(axis=1),
        periods=instance.periods if is_varying else (),
        period_demands=demands if is_varying else None,
        cost_weights=weights if kind.heeds_cost_weights and goal.lam != 0 else nothing,
        radius=instance.radius if kind.heeds_coverage else None,
        opening_costs=instance.opening_costs if is_priced or instance.budget < math.inf else None,
        distance_price=instance.distance_price if is_priced else 1.0,
    ).fingerprint


def _in_shares(weights: Floats) -> Floats:
    """Return the weights as shares of the largest."""
    return weights / (weights.max() or 1.0)
