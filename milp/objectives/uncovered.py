"""`uncovered`: a client costs its weight beyond the radius, and nothing within it."""

from dataclasses import replace

from edgeplace.milp.objectives.restated import RestatedMinimiser
from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import allowed_radius, measure
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.scaling import scale

_TIE_BREAK = 1e-3  # what the longest distance counts for, beside being uncovered


class UncoveredMinimiser(RestatedMinimiser):
    """Minimises `uncovered`, as a cost of 1 beyond the radius and of 0 within it."""

    is_certifiable = True

    @classmethod
    def costs(cls, instance: Instance) -> tuple[Floats, Floats]:
        return (instance.distances > allowed_radius(instance)).astype(float), instance.cost_weights

    @classmethod
    def scaled(cls, instance: Instance) -> ScaledInstance:
        """Return the scaled instance in which a client costs only beyond the covering radius.

        It keeps the true distances, which guide the search and need no full matrix.
        """
        return scale(instance, uncovered=True)

    @classmethod
    def ignores_cost(cls, objective: Objective) -> bool:
        return True

    @classmethod
    def equals_of(
        cls, instance: Instance, plain: ScaledInstance, objective: Objective, start: Placement
    ) -> ScaledInstance:
        measures = measure(instance, start)
        if not measures.uncovered and instance.cost_weights.all():
            return plain.within(allowed_radius(instance))
        tie_break = _TIE_BREAK / (measures.worst_distance or 1.0)
        return replace(cls.scaled(instance), tie_break=tie_break, whole_costs=False)
