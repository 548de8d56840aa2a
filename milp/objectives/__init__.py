"""The one table of objectives. `docs/engine.md` has the recipe for adding one."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from edgeplace.milp.objectives.expense import ExpenseMinimiser
from edgeplace.milp.objectives.linear import LinearMinimiser
from edgeplace.milp.objectives.minimiser import Minimiser
from edgeplace.milp.objectives.response_time import ResponseTimeMinimiser
from edgeplace.milp.objectives.uncovered import UncoveredMinimiser
from edgeplace.milp.objectives.variance import VarianceMinimiser
from edgeplace.milp.objectives.worst_distance import WorstDistanceMinimiser
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective, TradeOff
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.objectives.expense import Expense
from edgeplace.problem.objectives.load import Load
from edgeplace.problem.objectives.response_time import ResponseTime
from edgeplace.problem.objectives.uncovered import Uncovered
from edgeplace.problem.objectives.weighted import Weighted
from edgeplace.problem.objectives.weighted_variance import WeightedVariance
from edgeplace.problem.objectives.worst_distance import WorstDistance
from edgeplace.problem.servers import ANY, Servers

MINIMISERS: dict[type[Objective], type[Minimiser[Any]]] = {
    Cost: LinearMinimiser,
    Load: LinearMinimiser,
    Weighted: LinearMinimiser,
    WeightedVariance: VarianceMinimiser,
    Expense: ExpenseMinimiser,
    WorstDistance: WorstDistanceMinimiser,
    Uncovered: UncoveredMinimiser,
    ResponseTime: ResponseTimeMinimiser,
}
PAPER_OBJECTIVES = (Cost.name, Load.name, Weighted.name)  # the default wherever several are run


def default_objectives(instances: Iterable[Instance], n: Any) -> tuple[str, ...]:
    """Return the names of the objectives to run on these instances if the user names none.

    They are `cost`, `load` and `weighted`. But if `n` allows any number of servers, and all
    instances do so by default and share one default objective, it is that objective alone.
    """
    own = {each.default_objective if each.default_n == ANY else None for each in instances}
    is_free = n is None or (isinstance(n, str) and n == ANY) or (isinstance(n, list) and ANY in n)
    return (
        tuple(filter(None, own))
        if is_free and len(own) == 1 and None not in own
        else PAPER_OBJECTIVES
    )


def objective_named(name: str) -> type[Objective]:
    """Return the class of the objective with this name, or raise an InputError with a hint."""
    for kind in MINIMISERS:
        if kind.name == name:
            return kind
    meant = (kind.name for kind in MINIMISERS if str(name).casefold() in kind.aliases)
    raise unknown_choice("objective", name, [kind.name for kind in MINIMISERS], next(meant, None))


def trade_off_named(name: str) -> type[TradeOff]:
    """Return the class of the objective with this name, which must be one that has a front."""
    kinds = {kind.name: kind for kind in MINIMISERS if issubclass(kind, TradeOff)}
    if name in kinds:
        return kinds[name]
    if any(kind.name == name for kind in MINIMISERS):
        raise InputError(
            f"A front weighs two terms, and {name} has one. Give {' or '.join(kinds)}."
        )
    raise unknown_choice("objective", name, list(kinds))


def check_objective(name: str, lam: Any, engine: str = "auto") -> type[Objective]:
    """Refuse an unknown name, a λ out of range, and an engine that cannot take the objective."""
    kind = objective_named(name)
    if not isinstance(lam, Real) or not 0 <= float(lam) <= 1:
        raise InputError(f"λ (lambda) is {lam!r}. Give a number from 0 to 1.")
    if engine != "auto":
        MINIMISERS[kind].require_linear()
    return kind


def make_objective(instance: Instance, n: Servers, name: str | None, lam: float = 0.5) -> Objective:
    """Return the named objective on an instance and N; with no name, the instance's default."""
    kind = check_objective(instance.default_objective if name is None else name, lam)
    kind.check(instance, n)
    return kind.on(instance, n, float(lam))
