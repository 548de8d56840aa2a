"""The ways of narrowing a gap. An engine is a list of them; a new one is a file and a line here."""

from functools import partial

from edgeplace.milp.policy.schedule import Step
from edgeplace.milp.policy.steps.bound import Bound
from edgeplace.milp.policy.steps.branch import Branch
from edgeplace.milp.policy.steps.cover_all import CoverAll
from edgeplace.milp.policy.steps.cut import Cut
from edgeplace.milp.policy.steps.dive import Dive
from edgeplace.milp.policy.steps.find_feasible import FindFeasible
from edgeplace.milp.policy.steps.outlay import Cover, LinkPeriods, Serve
from edgeplace.milp.policy.steps.own_rows import OwnRows
from edgeplace.milp.policy.steps.price import Price
from edgeplace.milp.policy.steps.round import Round
from edgeplace.milp.policy.steps.search import Search
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.steps.uncapacitated_model import UncapacitatedModel
from edgeplace.milp.policy.steps.whole_model import SmallModel, WholeModel
from edgeplace.milp.policy.workspace import MakeSteps, Workspace
from edgeplace.milp.proof.interval import CapInterval


def auto(space: Workspace, interval: CapInterval) -> list[Step]:
    """Return the techniques that the default solver runs in turns on one interval of load caps."""
    trees, outlay = Trees(space, interval), [Serve(space), Cover(space)]
    if space.problem.is_outlay_alone and space.is_large and not space.problem.further:
        # With one period, every knapsack would be a subset sum.
        return [*outlay, LinkPeriods(trees), Search(trees), FindFeasible(trees)]
    by_highs = [UncapacitatedModel(trees), SmallModel(trees), OwnRows(trees)]
    return [*outlay, *_lagrangian(trees, enumerates=True), CoverAll(space), *by_highs]


def certifiable(space: Workspace, interval: CapInterval) -> list[Step]:
    """Return the steps that a certificate can record: no enumeration, and no proof by HiGHS."""
    return _lagrangian(Trees(space, interval), enumerates=False)


def _lagrangian(trees: Trees, enumerates: bool) -> list[Step]:
    """Return the steps that bound by the Lagrangian relaxation, and those that find placements."""
    cut = Cut(trees)
    # The master LP's columns have no type and one load, so it would miss a stock or a period.
    problem = trees.space.problem
    price = [] if problem.has_type_limits or problem.periods else [Price(trees, enumerates)]
    return [
        Bound(trees),
        Search(trees),
        Branch(trees, cut, enumerates),
        cut,
        Round(trees),
        Dive(trees),
        *price,
        FindFeasible(trees),
    ]


def plain_branching(space: Workspace, interval: CapInterval) -> list[Step]:
    """Return only the root-bounding and branching steps, which solve a small problem quickly."""
    trees = Trees(space, interval)
    return [Bound(trees), Branch(trees, enumerates=True)]


def linking_periods(space: Workspace, interval: CapInterval) -> list[Step]:
    """Return only the step that bounds a large problem's opening costs under periods."""
    return [LinkPeriods(Trees(space, interval))]


def _by_highs(backend: str, threads: int, space: Workspace, interval: CapInterval) -> list[Step]:
    """Return the steps that hand the whole model to HiGHS, directly or through Pyomo or PuLP."""
    return [FindFeasible(Trees(space, interval)), WholeModel(interval, backend, threads)]


def steps_of(engine: str, threads: int) -> MakeSteps:
    """Return the function that lists the steps of an engine: "auto", "highs", "pyomo" or "pulp"."""
    return auto if engine == "auto" else partial(_by_highs, engine, threads)
