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
    """Return the study's cases for which a user's custom model builds, and a note on the rest.

    The note is a tuple of at most one line. If the model fails on every case, the first InputError
    is raised. If it allows no Pareto front, that is raised too with `needs_fronts`, and otherwise
    the cases are returned with `has_front` cleared.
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
