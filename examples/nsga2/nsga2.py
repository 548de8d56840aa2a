"""pymoo's NSGA-II as a method that returns a whole set of placements."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize


class Siting(ElementwiseProblem):
    """Server placement for pymoo, with the largest load and the total cost as objectives.

    Each candidate has a gene. The N with the lowest genes open, and clients go to the nearest.
    """

    def __init__(self, instance, n):
        super().__init__(n_var=len(instance.sites), n_obj=2, xl=0.0, xu=1.0)
        self.instance, self.n = instance, n

    def opened(self, genes):
        """Return the sites that these genes open, which include the fixed ones."""
        return np.sort(np.argsort(genes - 2 * self.instance.fixed)[: self.n])

    def _evaluate(self, genes, out, *args, **kwargs):
        distances = self.instance.distances[:, self.opened(genes)]
        loads = np.bincount(distances.argmin(axis=1), self.instance.weights)
        out["F"] = [loads.max(), self.instance.cost_weights @ distances.min(axis=1)]


def nsga2(instance, n, seed):
    """Return the distinct placements on the front of the last generation."""
    problem = Siting(instance, n)
    found = minimize(problem, NSGA2(pop_size=50), ("n_gen", 100), seed=seed)
    distinct = sorted({tuple(problem.opened(genes)) for genes in np.atleast_2d(found.X)})
    return [[instance.sites[k] for k in opened] for opened in distinct]
