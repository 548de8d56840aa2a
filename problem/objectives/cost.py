"""`cost`: the sum of the clients' distances, each times its cost weight. It is the paper's (1a)."""

from edgeplace.problem.objectives.base import Linear
from edgeplace.problem.objectives.terms import COST_ALONE


class Cost(Linear):
    """The objective `cost`: the sum of the clients' distances, each times its cost weight."""

    name, label, curve, figure = "cost", "mean cost", "mean_cost", "figure3-mean-cost"
    in_words = "the total cost: the sum of distance times demand, which is not money"
    terms, in_cost_and_variance = COST_ALONE, (1.0, 0.0)
