"""`worst-distance`: the largest distance from a client to its server. It is the vertex p-center."""

from edgeplace.problem.checker import Measures
from edgeplace.problem.objectives.base import Objective


class WorstDistance(Objective):
    """The objective `worst-distance`: the largest distance from a client to its server."""

    name, label = "worst-distance", "worst distance"
    in_words = "the worst distance"
    measure = "worst_distance"
    heeds_cost_weights = False
    aliases = (
        "worst_distance",
        "p-center",
        "k-center",
        "p-centre",
        "k-centre",
        "center",
        "minimax",
    )

    def value(self, measures: Measures) -> float:
        return measures.worst_distance
