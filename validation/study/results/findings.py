"""All that a study's reports show, gathered from its folder."""

from dataclasses import dataclass, replace
from typing import Any

from edgeplace.problem.display import Record
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import TIE
from edgeplace.problem.result import Result
from edgeplace.problem.servers import by_count
from edgeplace.validation.contest import Contest
from edgeplace.validation.front_types import Front
from edgeplace.validation.grouping import grouped
from edgeplace.validation.splits import Split, splits
from edgeplace.validation.study.cases import Case, timed_cases
from edgeplace.validation.study.plan import Goal, Plan
from edgeplace.validation.study.results import times
from edgeplace.validation.study.results.comparisons import Comparison, MeanRank, compare
from edgeplace.validation.study.results.curves import CurvePoint, Rank, curves, ranks
from edgeplace.validation.study.results.distinct import on_common_cases, with_problems
from edgeplace.validation.study.results.measures import (
    Floors,
    MeasurePoint,
    distance_floors,
    measure_points,
)
from edgeplace.validation.study.results.rows import (
    Optimum,
    StudyRow,
    case_rows,
    unproven_reassignments,
)
from edgeplace.validation.study.results.seeds import Moment, OverSeeds, convergence, over_seeds
from edgeplace.validation.study.results.standings import Standing, standings
from edgeplace.validation.study.results.summaries import Profile, Summary, profiles, summarise
from edgeplace.validation.study.running.timing import growth_cases
from edgeplace.validation.study.spec import Spec
from edgeplace.validation.study.store import Store, Stored, stored_contest
from edgeplace.validation.study.stored_front import stored_front


@dataclass(frozen=True)
class Showcase:
    """The data for a study's figures of one instance and N: its Pareto front and placements.

    `best` is the best known result for the objective `goal`, and `placements` are the heuristics'
    results for it.
    """

    case: Case
    goal: Goal
    front: Front
    best: Result
    placements: list[Result]  # of each heuristic that gave a valid one


@dataclass(frozen=True, kw_only=True)
class FrontRow(Record):
    """The size and the proven quality of one front, as a row of `fronts.csv`."""

    network: str
    demand: str
    n: int
    points: int
    complete: bool
    epsilon: float | None
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Findings:
    """All the rows, summaries, tests, curves and timings that a study's reports show."""

    title: str
    model: str | None
    plan: Plan
    cases: int
    rows: list[StudyRow]
    common_rows: list[StudyRow]  # on the cases over which the methods' means are compared
    left_out: tuple[str, ...]
    optima: list[Optimum]
    summaries: list[Summary]
    standings: list[Standing]
    profiles: list[Profile]
    own_methods: list[str]  # the user's functions and tables
    meanings: dict[str, str]  # what the name of each built-in method stands for
    splits: list[Split]
    seeds: list[OverSeeds]
    comparisons: list[Comparison]
    mean_ranks: list[MeanRank]
    convergence: list[Moment]
    instances: dict[str, Instance]  # one for each network, which tells its units
    curves: list[CurvePoint]
    measures: list[MeasurePoint]
    floors: Floors
    ranks: list[Rank]
    timed: Case
    timings: list[times.Timing]
    growth_timings: list[times.Timing]
    growth: list[times.Growth]
    showcases: list[Showcase]
    fronts: list[FrontRow]
    machines: list[dict[str, Any]]

    @property
    def methods(self) -> list[str]:
        """The names of all the methods, in the order of their first rows."""
        return list(grouped(self.rows, "method"))

    def is_proven(self, goal: Goal | None = None) -> bool:
        """Whether every optimum is proven: of one goal, or of all."""
        return all(each.proven for each in self.optima if goal in (None, each.goal))

    @property
    def tolerance_reached(self) -> float | None:
        """The largest optimality gap of any exact solve, or approximation error ε of any front.

        It is 0 if all are proven, and None if one of them has no finite gap or ε.
        """
        figures = [each.gap for each in self.optima if not each.proven]
        figures += [each.epsilon for each in self.fronts]
        return None if None in figures else max(filter(None, figures), default=0.0)


def gather(spec: Spec, store: Store) -> Findings:
    """Load a study's stored results, and compute all the statistics that its reports show.

    The store must hold the results of every case.
    """
    scored, optima, showcases, runs = [], [], [], set()
    for case in spec.cases:
        stored = store.load(case.key, case.instance)
        contest = stored_contest(spec.plan, case.instance, case.n, stored, case.given)
        its_rows, its_optima = case_rows(case, contest)
        scored += its_rows
        optima += its_optima
        runs |= {entry["run"] for section in stored.values() for entry in section.values()}
        if case.has_front:
            showcases.append(_showcase(case, contest, stored))
    rows = with_problems([each.row for each in scored], spec.cases)
    scored = [each._replace(row=row) for each, row in zip(scored, rows, strict=True)]
    problems = {(row.case, row.goal): row.problem for row in rows}
    optima = [replace(at, problem=problems.get((at.case, at.goal), "")) for at in optima]
    comparisons, mean_ranks = compare(
        [at.row for at in scored if at.applies and not at.row.infeasible]
    )
    for row in rows:
        if row.proven and row.gap == 0 and (row.value or 0.0) < _just_under(row.bound or 0.0):
            store.warnings.append(
                f"{row.method} beats a stored optimum of {row.network} at N = {row.asked}. Unless "
                "the folder was edited, that is a fault in edgeplace: please report it."
            )
    solvable = [row for row in rows if not row.infeasible]
    common = on_common_cases(solvable)
    compared = grouped(common, "goal", "problem")
    # The curves order the goals by their weights at the largest N: at N = 1, balance has none.
    largest = max(spec.cases, key=lambda case: by_count(case.n))
    objectives = {goal: goal.on(largest.instance, largest.n) for goal in spec.plan.goals}
    points, growth_timings = (
        curves(rows, optima, objectives),
        times.timings(spec, store, growth_cases(spec)),
    )
    own = [method.name for method in spec.plan.methods if method.is_users]
    own += [given.method for case in spec.cases for given in case.given]
    summaries = summarise(solvable)
    return Findings(
        title=spec.title,
        model=spec.plan.model.name if spec.plan.model else None,
        plan=spec.plan,
        cases=len(spec.cases),
        rows=rows,
        common_rows=common,
        left_out=spec.left_out,
        optima=optima,
        summaries=summaries,
        standings=standings(summaries, comparisons, mean_ranks, optima),
        profiles=profiles(solvable),
        own_methods=list(dict.fromkeys(own)),
        meanings=_meanings(spec.plan, rows),
        splits=splits(solvable, lambda row: (row.case, row.seed, row.run)),
        seeds=over_seeds(solvable),
        comparisons=comparisons,
        mean_ranks=mean_ranks,
        convergence=convergence([at for at in scored if (at.row.goal, at.row.problem) in compared]),
        instances={case.network: case.instance for case in spec.cases},
        curves=points,
        measures=measure_points(rows, optima),
        floors=distance_floors(spec.cases, optima),
        ranks=ranks(points),
        timed=timed_cases(spec.cases)[0],
        timings=times.timings(spec, store, timed_cases(spec.cases)),
        growth_timings=growth_timings,
        growth=times.growth(growth_timings),
        showcases=showcases,
        fronts=[_front_row(each.case, each.front) for each in showcases],
        machines=_machines(store, runs),
    )


def _meanings(plan: Plan, rows: list[StudyRow]) -> dict[str, str]:
    """Return what each built-in method does. A "+assign" is called optimal only if it is proven."""
    meanings = {method.name: method.in_words for method in plan.methods if method.in_words}
    for method in meanings.keys() & unproven_reassignments(rows):
        meanings[method] = f"{meanings[method].removesuffix(' optimally')} by the solver"
    return meanings


def _just_under(optimum: float) -> float:
    """Return the value below which a placement beats an optimum by more than rounding."""
    return optimum - 10 * TIE * abs(optimum)


def _showcase(case: Case, contest: Contest, stored: Stored) -> Showcase:
    """Collect a case's Pareto front, optimum and heuristic placements, for a study's figures.

    They are for the objective whose weight λ is nearest 0.5, or else the first objective. Each
    method gives the placement of its first run, if that is valid.
    """
    plan = contest.plan
    weighted = [goal for goal in plan.goals if goal.lam is not None]
    goal = min(weighted, key=lambda each: abs((each.lam or 0.0) - 0.5), default=plan.goals[0])
    best = contest.best(goal)
    firsts = (its[0].found for its in grouped(contest.scored(goal, best), "run.method").values())
    valid = [at for at in firsts if at is not best and at.status == "feasible" and not at.flaw]
    front = stored_front(stored["fronts"][plan.front_key]["document"], case.instance)
    return Showcase(case, goal, front, best, valid)


def _front_row(case: Case, front: Front) -> FrontRow:
    """Return the row of a study's table that sums up one case's Pareto front."""
    return FrontRow(
        network=case.network,
        demand=case.demand,
        n=front.n,
        points=len(front.points),
        complete=front.complete,
        epsilon=front.epsilon,
        seconds=front.seconds,
    )


def _machines(store: Store, runs: set[str]) -> list[dict[str, Any]]:
    """Return the distinct descriptions of the machines used by the study sessions in `runs`."""
    records = [store.read(f"runs/{run}.json") or {} for run in sorted(runs)]
    machines = [machine for record in records for machine in record.get("machines", ())]
    return list({repr(machine): machine for machine in machines}.values())
