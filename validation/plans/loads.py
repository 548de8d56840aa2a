"""Each server's load over the periods, against its capacity."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.periods import period_loads
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import Result
from edgeplace.problem.tolerances import load_rounding, most_loads


@dataclass(frozen=True, eq=False)
class ServerLoads:
    """The loads of a placement's servers in each period, in the order of its sites."""

    table: TwoD[Floats]  # servers by periods; one column where there are no periods
    capacities: Floats  # under each server's site and type; inf for none
    is_over: TwoD[Flags]  # where a load passes its capacity, by the checker's tolerance

    @classmethod
    def of(cls, result: Result) -> Self:
        """Compute the loads of a result that has a placement."""
        instance = result.instance
        assert instance is not None
        index = instance.site_index
        site_of = np.array([index[result.assignment[node]] for node in instance.nodes])
        placement = Placement(np.array([index[site] for site in result.sites]), site_of)
        table = period_loads(instance.demands, placement.sites, placement.site_of).table
        kinds = instance.catalogue.kinds(result.sites, result.server_types)
        capacities = instance.catalogue.capacity[placement.sites, kinds]
        allowed = most_loads(instance, capacities, load_rounding(instance, placement))
        return cls(table, capacities, table > allowed[:, None])

    @property
    def largest(self) -> Floats:
        """Each server's largest load."""
        return self.table.max(axis=1)

    @property
    def utilisation(self) -> Floats:
        """Each server's largest load as a share of its capacity; NaN where it has no capacity."""
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.where(self.largest > 0, self.largest / self.capacities, 0.0)
        return np.where(np.isfinite(self.capacities), shares, np.nan)

    @property
    def periods_over(self) -> Ints:
        """For each server, the number of periods in which it is over its capacity."""
        return self.is_over.sum(axis=1)

    @property
    def fullest_first(self) -> Ints:
        """The servers' positions, by falling periods over capacity, then utilisation, then load."""
        shares = np.nan_to_num(self.utilisation, nan=-1.0)
        return np.lexsort((-self.largest, -shares, -self.periods_over))
