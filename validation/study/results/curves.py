"""Values against N, averaged over draws and seeds as in the paper's Figures 3 to 5."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.objectives.load import Load
from edgeplace.problem.placement import TIE
from edgeplace.problem.servers import Servers
from edgeplace.validation.grouping import grouped, mean_of_all
from edgeplace.validation.study.plan import ForGoal, Goal
from edgeplace.validation.study.results.rows import Optimum, StudyRow, mean_measure
from edgeplace.validation.study.results.summaries import measure_margin

BALANCING = ("snlb", "fglb", "rglb", "lslb")


@dataclass(frozen=True, kw_only=True)
class Place(ForGoal):
    """The panel of a figure that a record belongs to: a network, a demand and a goal."""

    network: str
    demand: str


@dataclass(frozen=True, kw_only=True)
class CurvePoint(Place):
    """A point in a study's plot against the number of servers N: a mean over draws and seeds.

    `curve` is a method's name, "optimum" or "mean load". `value` is None if any draw of the demands
    lacks one. `objective` says what is measured, and `run_objective` what a method was asked to
    minimise.
    """

    kind: str  # "method", "optimum" or "mean load"
    curve: str
    n: Servers
    value: float | None
    bound: float | None = None  # of an optimum that is not proven in every draw
    run_objective: str | None = None
    run_lam: float | None = field(default=None, metadata={"key": "run_lambda"})
    margin: float | None = None  # half the 95% interval of `value`, over the draws or the seeds

    @property
    def run_goal(self) -> Goal | None:
        """The goal that the method was run for; None if the curve is no method's."""
        return None if self.run_objective is None else Goal(self.run_objective, self.run_lam)


@dataclass(frozen=True, kw_only=True)
class Rank(Place):
    """How often one of the four load-balancing baseline heuristics is the best and the worst.

    The counts are over the values of N in one plot. `best` and `worst` include ties, and the
    `alone_` counts do not.
    """

    method: str
    values_of_n: int
    best: int
    alone_best: int
    worst: int
    alone_worst: int


def curves(
    rows: Sequence[StudyRow], optima: Sequence[Optimum], objectives: Mapping[Goal, Objective]
) -> list[CurvePoint]:
    """Return the points of a study's plots against N, for each method and for the optimum.

    There is a plot for each objective, and always one of cost and one of largest load. If either of
    those was not an objective, its curves come from the runs for the objective that weighs it most.
    """
    rows_of, optima_of = grouped(rows, "goal"), grouped(optima, "goal")
    by_balance = sorted(rows_of, key=lambda goal: _leaning_to_cost(objectives[goal]))
    sources = {Goal(Cost.name, None): by_balance[-1], Goal(Load.name, None): by_balance[0]}
    points: list[CurvePoint] = []
    for goal, source in (sources | {goal: goal for goal in rows_of}).items():
        points += _method_points(goal, rows_of[source])
        for cases in grouped(optima_of[source], "network", "demand", "asked").values():
            if goal in optima_of:
                points.append(_optimum_point(goal, cases))
            if goal.kind.curve == "max_load":
                mean = mean_of_all(each.mean_load for each in cases)
                points.append(_point(goal, cases[0], "mean load", "mean load", mean))
    return points


def ranks(points: Sequence[CurvePoint]) -> list[Rank]:
    """Count how often each load-balancing scheme of the paper is the best and the worst.

    Only the N at which all four have a value count.
    """
    rivals = [each for each in points if each.curve in BALANCING and each.value is not None]
    found = []
    for (network, demand, goal), panel in grouped(rivals, "network", "demand", "goal").items():
        contests = [
            {each.curve: each.value or 0.0 for each in at_n}
            for at_n in grouped(panel, "n").values()
            if len(at_n) == len(BALANCING)
        ]
        best = [_equal_to(min(values.values()), values) for values in contests]
        worst = [_equal_to(max(values.values()), values) for values in contests]
        found += [
            Rank(
                network=network,
                demand=demand,
                objective=goal.objective,
                lam=goal.lam,
                method=name,
                values_of_n=len(contests),
                best=sum(name in names for names in best),
                alone_best=best.count([name]),
                worst=sum(name in names for names in worst),
                alone_worst=worst.count([name]),
            )
            for name in (BALANCING if contests else ())
        ]
    return found


def _leaning_to_cost(objective: Objective) -> tuple[float, float]:
    """Return a key that sorts objectives from the most weight on the largest load to the least.

    At one λ, an objective that balances by another measure weighs the largest load less.
    """
    return objective.cost_share, getattr(objective, "balance", "max_load") != "max_load"


def _equal_to(value: float, values: dict[str, float]) -> list[str]:
    """Return the names whose values equal this one, within the tolerance of a tie."""
    return [name for name, other in values.items() if abs(other - value) <= TIE * abs(value)]


def _method_points(goal: Goal, rows: list[StudyRow]) -> Iterator[CurvePoint]:
    """Yield the methods' points in the plot of one objective against the number of servers.

    Each is a mean over draws and seeds, for one network, demand setting, method and N.
    """
    for runs in grouped(rows, "network", "demand", "method", "asked").values():
        point = _point(goal, runs[0], "method", runs[0].method, mean_measure(runs, goal.kind.curve))
        margin = measure_margin(runs, goal.kind.curve)
        yield replace(point, run_objective=runs[0].objective, run_lam=runs[0].lam, margin=margin)


def _optimum_point(goal: Goal, cases: list[Optimum]) -> CurvePoint:
    """Return the point of the "optimum" curve at one N: the mean over the draws of demands.

    If any of these optima is not proven, the point also has their mean lower bound.
    """
    measure = goal.kind.curve
    mean, bound = mean_of_all(getattr(each, measure) for each in cases), None
    if mean is not None and not all(each.proven for each in cases):
        shares = [(each.bound or 0.0) / each.value if each.value else 0.0 for each in cases]
        # Under a user's model, a bound or a value may be negative.
        shares = [share if 0 <= share <= 1 else 0.0 for share in shares]
        bound = fmean(getattr(each, measure) * k for each, k in zip(cases, shares, strict=True))
    point = _point(goal, cases[0], "optimum", "optimum", mean, bound)
    return replace(point, margin=measure_margin(cases, measure))


def _point(
    goal: Goal,
    case: StudyRow | Optimum,
    kind: str,
    curve: str,
    value: float | None,
    bound: float | None = None,
) -> CurvePoint:
    """Return a `CurvePoint` in the plot of `goal`, at the network, demand and N of `case`."""
    return CurvePoint(
        network=case.network,
        demand=case.demand,
        objective=goal.objective,
        lam=goal.lam,
        kind=kind,
        curve=curve,
        n=case.asked,
        value=value,
        bound=bound,
    )
