"""Trying a user's model on a study's cases, before any work."""

from collections.abc import Sequence
from dataclasses import replace

from edgeplace.problem.errors import InputError, counted
from edgeplace.solving.custom.model import Model
from edgeplace.validation.front import front_objective
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.plan import Goal


def cases_under(
    model: Model, cases: Sequence[Case], goals: Sequence[Goal], needs_fronts: bool
) -> tuple[tuple[Case, ...], tuple[str, ...]]:
    """Return the cases on which the model works, and a line on the others if there are any.

    A model that works on none is bad input. One that has no front loses those not asked for.
    """
    kept, failed = list[Case](), list[tuple[Case, InputError]]()
    for case in cases:
        try:
            for goal in goals:
                goal.on(case.instance, case.n)
        except InputError as error:
            failed.append((case, error))
        else:
            kept.append(case)
    if not kept:
        raise failed[0][1]
    try:
        for case in kept:
            if case.has_front:
                front_objective(case.instance, int(case.n), model)
    except InputError:
        if needs_fronts:
            raise
        kept = [replace(case, has_front=False) for case in kept]
    count = counted(len(failed), "case")
    lines = (f"Left out: {count}. The first is {at.label}: {why}" for at, why in failed[:1])
    return tuple(kept), tuple(lines)
