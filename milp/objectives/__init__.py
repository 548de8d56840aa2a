"""The one table of objectives. `docs/engine.md` has the recipe for adding one."""

from numbers import Real
from typing import Any

from edgeplace.milp.objectives.linear import LinearMinimiser
from edgeplace.milp.objectives.minimiser import Minimiser
from edgeplace.milp.objectives.variance import VarianceMinimiser
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective, TradeOff
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.objectives.load import Load
from edgeplace.problem.objectives.weighted import Weighted
from edgeplace.problem.objectives.weighted_variance import WeightedVariance

MINIMISERS: dict[type[Objective], type[Minimiser[Any]]] = {
    Cost: LinearMinimiser,
    Load: LinearMinimiser,
    Weighted: LinearMinimiser,
    WeightedVariance: VarianceMinimiser,
}
PAPER_OBJECTIVES = (Cost.name, Load.name, Weighted.name)  # the default wherever several are run


def objective_named(name: str) -> type[Objective]:
    for kind in MINIMISERS:
        if kind.name == name:
            return kind
    raise unknown_choice("objective", name, [kind.name for kind in MINIMISERS])


def trade_off_named(name: str) -> type[TradeOff]:
    """Return an objective that has a front."""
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


def make_objective(instance: Instance, n: int, name: str | None, lam: float = 0.5) -> Objective:
    """With no name, return the instance's default objective."""
    kind = check_objective(instance.default_objective if name is None else name, lam)
    return kind.on(instance, n, float(lam))
