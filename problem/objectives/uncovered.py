"""`uncovered`: the cost weights of the clients beyond the radius. It is maximal covering."""

from edgeplace.problem.checker import Measures
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.servers import Servers


class Uncovered(Objective):
    """The objective `uncovered`: the sum of the cost weights of the clients beyond the radius."""

    name, label = "uncovered", "weight beyond the radius"
    in_words = "the demand that is not covered"
    heeds_coverage = True
    aliases = ("coverage", "covered", "covering", "mclp")
    if_out_of_reach = (
        "A node that is not covered still needs a server that it can reach, so give such pairs a "
        "distance beyond the radius, and no maximum distance below that."
    )

    @classmethod
    def check(cls, instance: Instance, n: Servers) -> None:
        if instance.radius is None:
            raise InputError(
                "The objective uncovered needs a radius. Give --radius (radius= in Python): the "
                "distance within which a node counts as covered."
            )
        super().check(instance, n)

    def value(self, measures: Measures) -> float:
        assert measures.uncovered is not None
        return measures.uncovered
