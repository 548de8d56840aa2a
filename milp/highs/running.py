"""One run of HiGHS under a quota.

A small model runs in a thread, which HiGHS's callback can stop. Building and presolving a large
one answer no callback, so that runs in a child process, which can be killed.
"""

import contextlib
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import highspy
import numpy as np

from edgeplace.milp.highs.loading import loader
from edgeplace.milp.models.linear import LinearModel
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import SolverError
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.processes.child import Child
from edgeplace.problem.runtime.quota import Quota

_MOST_IN_THREAD = 4_000  # columns
_LIMITS = ("kTimeLimit", "kInterrupt", "kSolutionLimit", "kObjectiveTarget")
_INFEASIBLE = ("kInfeasible", "kUnboundedOrInfeasible", "kObjectiveBound")  # all models are bounded
# Options that turn off HiGHS's own heuristics. They look for placements, which the engine already
# has, and no count of work can stop them.
NO_HEURISTICS = MappingProxyType(
    {
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    }
)
_GRACE = 0.3  # seconds for a run to stop by itself


@dataclass
class Outcome:
    """What a run of HiGHS has found so far: a lower bound, its best solution, and how it ended."""

    finished: bool = False  # the search ended with a proof: the bound is near the optimum, or inf
    bound: float = -math.inf
    values: Floats | None = None
    objective: float = math.inf
    ending: str | None = None  # HiGHS's own word for why it stopped
    work: float = 0.0
    has_failed: bool = False  # it stopped with no proof, and at no limit


@dataclass
class Job:
    """A model for HiGHS to minimise, with the settings of the run."""

    model: LinearModel
    backend: str = "highs"  # or "pyomo" or "pulp", the library that hands the model to HiGHS
    options: dict[str, Any] = field(default_factory=dict)
    most_work: float = math.inf
    start: Floats | None = None  # a solution to begin from
    is_brief: bool = False  # it ends soon, so it runs in a thread however large it is
    may_fail: bool = False  # a run that fails returns its outcome, and raises no error
    share_enough: float = 0.0  # a search may stop at this relative gap, which then is no proof
    bound_enough: float = math.inf  # a search may stop once its bound has reached this


def run(job: Job, quota: Quota, watch: Callable[[Outcome], object] | None = None) -> Outcome:
    """Minimise a job's model with HiGHS within the quota, and charge the work to it.

    `watch` is shown the outcome after each change, from another thread. If HiGHS stops with no
    proof and at no limit, this raises SolverError, unless the job `may_fail`.
    """
    outcome = Outcome()

    def report(change: dict[str, Any]) -> None:
        vars(outcome).update(change)
        if watch is not None:
            watch(outcome)

    if not quota.expired:
        job = replace(job, most_work=quota.work_left)
        if job.is_brief or len(job.model.costs) <= _MOST_IN_THREAD:
            _run_in_thread(job, quota, report)
        else:
            _run_in_child(job, quota, report)
            outcome.work += work.HIGHS_PROCESS
        quota.spend(outcome.work)
    outcome.has_failed = not (outcome.finished or outcome.ending in _LIMITS or quota.expired)
    if outcome.has_failed and not job.may_fail:
        raise SolverError(
            f"HiGHS stopped without an answer ({outcome.ending or 'its process ended'}). "
            "It may have run out of memory. The engine 'auto', with no model of your own, needs "
            "far less."
        )
    return replace(outcome)  # a thread that is still winding down must not change it


def solve(job: Job, quota: Quota, report: Callable[[dict[str, Any]], object]) -> None:
    """Run HiGHS in this thread, and pass each change of the `Outcome`'s fields to `report`."""
    highs, columns = loader(job.backend)(job.model)
    options = {"output_flag": False, "threads": 1, **job.options, "mip_rel_gap": 0.0}
    for name, value in {**options, "time_limit": max(quota.remaining, 1e-3)}.items():
        highs.setOptionValue(name, value)
    if job.start is not None:
        start = highspy.HighsSolution()
        start.col_value = job.start[columns].tolist()
        highs.setSolution(start)
    reported, entries = -math.inf, highs.getNumNz()
    done = work.HIGHS_RUN + entries * work.HIGHS_ENTRY

    def report_solution(solution: Any, objective: float) -> None:
        """Report a solution, with its values in the model's order of variables."""
        values = np.zeros(len(job.model.costs))
        values[columns] = solution
        report({"values": values, "objective": objective})

    def look_in(event: Any) -> None:
        """Count the work, report a better bound, and stop HiGHS if a limit or the gap is reached.

        HiGHS calls this at the same points of its search on every run, so the count repeats.
        """
        nonlocal reported, done
        done += work.HIGHS_CALL + entries * work.HIGHS_CALL_ENTRY
        if reported < event.data_out.mip_dual_bound < math.inf:
            reported = event.data_out.mip_dual_bound
            report({"bound": reported})
        is_near = job.share_enough and event.data_out.mip_gap <= job.share_enough
        if is_near or reported >= job.bound_enough or done >= job.most_work or quota.out_of_time:
            event.interrupt()

    highs.cbMipInterrupt += look_in
    highs.cbMipImprovingSolution += lambda event: report_solution(
        event.data_out.mip_solution, event.data_out.objective_function_value
    )
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        report_solution(highs.getSolution().col_value, info.objective_function_value)
    report({"ending": status.name, "work": done})
    if status.name == "kOptimal":
        is_mip = any(family.integer for family in job.model.variables)
        bound = info.mip_dual_bound if is_mip else info.objective_function_value
        report({"finished": True, "bound": bound})
    elif status.name in _INFEASIBLE:
        report({"finished": True, "bound": math.inf})


def _run_in_thread(job: Job, quota: Quota, report: Callable[[dict[str, Any]], object]) -> None:
    """Solve in a new thread, and wait until it ends or time runs out.

    HiGHS fixes its number of threads once for each calling thread, so none is used twice.
    """
    loader(job.backend)  # imports the library before the thread starts
    failures: list[Exception] = []

    def work() -> None:
        try:
            solve(job, quota, report)
        except Exception as error:
            failures.append(error)

    thread = threading.Thread(target=work)
    thread.start()
    while thread.is_alive() and not quota.out_of_time:
        thread.join(0.02)
    thread.join(_GRACE)
    if failures:
        raise failures[0]


def _run_in_child(job: Job, quota: Quota, report: Callable[[dict[str, Any]], object]) -> None:
    """Solve in a child process, which is killed when time runs out."""
    # What the child has reported stands, however it ends. `run` decides whether it has failed.
    with Child() as child, contextlib.suppress(TimeoutError, ChildProcessError):
        child.start(_solve_for, job, quota.remaining, on_report=report)
        child.result(lambda: quota.out_of_time)


def _solve_for(job: Job, seconds: float, report: Callable[[dict[str, Any]], object]) -> None:
    """Solve for so many seconds. A quota cannot travel, since each process has its own clock."""
    solve(job, Quota(seconds), report)
