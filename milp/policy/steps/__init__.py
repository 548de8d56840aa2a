"""The ways of narrowing a gap. An engine is a list of them; a new one is a file and a line here."""

from functools import partial

from edgeplace.milp.policy.branching.enumerator import Enumerator
from edgeplace.milp.policy.schedule import Step
from edgeplace.milp.policy.steps.bound import Bound
from edgeplace.milp.policy.steps.branch import Branch
from edgeplace.milp.policy.steps.cover_all import CoverAll
from edgeplace.milp.policy.steps.cut import Cut
from edgeplace.milp.policy.steps.dive import Dive
from edgeplace.milp.policy.steps.enumerate import Enumerate
from edgeplace.milp.policy.steps.find_feasible import FindFeasible
from edgeplace.milp.policy.steps.outlay import Cover, Serve
from edgeplace.milp.policy.steps.own_rows import OwnRows
from edgeplace.milp.policy.steps.price import DivePriced, Price
from edgeplace.milp.policy.steps.recombine import Recombine
from edgeplace.milp.policy.steps.round import Round
from edgeplace.milp.policy.steps.search import Search
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.steps.uncapacitated_model import UncapacitatedModel
from edgeplace.milp.policy.steps.whole_model import SmallModel, WholeModel
from edgeplace.milp.policy.workspace import MakeSteps, Workspace
from edgeplace.milp.proof.interval import CapInterval


def auto(space: Workspace, interval: CapInterval) -> list[Step]:
    """Return the steps of the default engine, for one interval of caps."""
    trees, enumerator = Trees(space, interval), space.memory(Enumerator)
    enumerate_root, price = Enumerate(trees, enumerator), Price(trees, enumerator)
    cut, outlay = Cut(trees), [Serve(space), Cover(space)]
    if space.problem.is_outlay_alone and space.is_large and not space.problem.further:
        return [*outlay, Search(trees), FindFeasible(trees)]  # every knapsack would be a subset sum
    return [
        *outlay,
        Bound(trees, enumerate_root.is_promising),
        enumerate_root,
        Search(trees),
        Branch(trees, enumerator, cut),
        cut,
        Round(trees),
        Dive(trees),
        DivePriced(trees, price),
        price,
        Recombine(trees),
        FindFeasible(trees),
        CoverAll(space),
        UncapacitatedModel(trees),
        SmallModel(trees),
        OwnRows(trees),
    ]


def certifiable(space: Workspace, interval: CapInterval) -> list[Step]:
    """Return those that a certificate can record: no enumeration, and no proof by HiGHS."""
    trees = Trees(space, interval)
    price, cut = Price(trees, None), Cut(trees)
    proving = [Bound(trees), Search(trees), Branch(trees, None, cut), cut]
    return [
        *proving,
        Round(trees),
        Dive(trees),
        DivePriced(trees, price),
        price,
        Recombine(trees),
        FindFeasible(trees),
    ]


def plain_branching(space: Workspace, interval: CapInterval) -> list[Step]:
    """Return the fewest steps that settle a small problem quickly."""
    trees = Trees(space, interval)
    return [Bound(trees), Branch(trees, space.memory(Enumerator))]


def _by_highs(backend: str, threads: int, space: Workspace, interval: CapInterval) -> list[Step]:
    return [FindFeasible(Trees(space, interval)), WholeModel(interval, backend, threads)]


def steps_of(engine: str, threads: int) -> MakeSteps:
    """`engine` is "auto", or the way into HiGHS."""
    return auto if engine == "auto" else partial(_by_highs, engine, threads)
