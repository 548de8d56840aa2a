"""Timing the heuristics: in this process, one at a time, after all other work has ended."""

from dataclasses import replace
from statistics import fmean

from edgeplace.solving.attempts import attempt_or_reason
from edgeplace.solving.exact import Solver
from edgeplace.solving.methods import Method
from edgeplace.solving.progress import Work
from edgeplace.validation.study.cases import AS_READ, Case, timed_cases
from edgeplace.validation.study.plan import Plan, Run
from edgeplace.validation.study.running.machine import this_machine
from edgeplace.validation.study.running.runner import Finished, Session
from edgeplace.validation.study.running.task import is_due
from edgeplace.validation.study.spec import Spec
from edgeplace.validation.study.store import Entry, nothing_stored

UNTIMED: Entry = {"seconds": None, "least_seconds": None, "runs": 0}
_MOST_GROWTH_RUNS = 5
_MOST_REPEATING_SECONDS = 5.0  # for one method and N


def timed_runs(plan: Plan) -> list[Run]:
    """Return one planned run for each heuristic to be timed: its first objective and seed.

    The exact method, `search` and the "+assign" variants are left out, since their times depend on
    their limits.
    """
    first: dict[Method, Run] = {}
    for run in plan.runs():
        if run.method.kind not in ("exact", "search", "assign"):
            first.setdefault(run.method, run)
    return list(first.values())


def growth_cases(spec: Spec) -> list[Case]:
    """Return the cases whose timings show how the times grow with the network and with N."""
    networks = spec.growth_networks
    return [Case(each.name, AS_READ, 0, n, each) for each in networks for n in spec.growth_n]


def take_timings(session: Session, work: Work) -> None:
    """Measure and store the heuristics' running times, where the study's store lacks them.

    It covers the cases of `timed_cases` and `growth_cases`, and does nothing if the study's
    `timing_runs` is 0.
    """
    spec = session.spec
    jobs = [(case, spec.timing_runs) for case in timed_cases(spec.cases)]
    jobs += [(case, min(spec.timing_runs, _MOST_GROWTH_RUNS)) for case in growth_cases(spec)]
    for done, (case, repeats) in enumerate(jobs if spec.timing_runs else ()):
        work.label, work.done = f"timing {case.label}", done / len(jobs)
        stored, news = session.store.load(case.key, case.instance), nothing_stored()
        for run in timed_runs(spec.plan):
            earlier, made = stored["timings"].get(run.key), stored["attempts"].get(run.key)
            enough = earlier is not None and earlier["asked"] >= repeats
            if made is not None and (made["reason"] or made["retry_above"]):
                continue
            if not enough or is_due(earlier, spec.plan.heuristic_time_limit):
                entry = _time(spec.plan, run, case, repeats, Work(work.quota))
                if work.quota.cancelled:
                    return
                news["timings"][run.key] = entry
        if news["timings"]:
            session.keep(Finished(case, news, this_machine()))


def _time(plan: Plan, run: Run, case: Case, repeats: int, work: Work) -> Entry:
    """Time up to `repeats` runs of a method on a case, and return the entry to store.

    A first run warms the caches, and counts only if there is no time for another.
    """
    solver = Solver(case.instance, plan.heuristic_options(run.method, run.seed))
    objective = replace(run.goal, model=None).on(case.instance, case.n)
    times: list[float] = []
    while len(times) <= repeats and sum(times) < _MOST_REPEATING_SECONDS:
        made = attempt_or_reason(run.method, solver, case.n, objective, work)
        if made.reason or made.retry_above or work.quota.cancelled:
            return {**UNTIMED, "asked": repeats, "retry_above": made.retry_above}
        times.append(made.seconds)
    counted = times[1:] or times
    measured = {"seconds": fmean(counted), "least_seconds": min(counted), "runs": len(counted)}
    return {**measured, "asked": repeats, "retry_above": None}
