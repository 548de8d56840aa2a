"""`--fixed`, `--exclude` and `--candidates`: sites by their ids, or by the name of a column."""

from typing import Any, NamedTuple

import numpy as np

from edgeplace.networks.building.given import chosen_nodes
from edgeplace.networks.building.network import Network, Nodes
from edgeplace.problem.arrays import Flags
from edgeplace.problem.errors import InputError


class SiteOptions(NamedTuple):
    fixed: Any = None
    exclude: Any = None
    candidates: Any = None

    @property
    def columns(self) -> list[str]:
        """The words that may name a column."""
        return [each for each in (self.fixed, self.candidates) if isinstance(each, str)]

    def columns_in_matrix(self, network: Network) -> tuple[str, ...]:
        """A matrix takes any column for a site, unless it is known to be a field."""
        if (matrix := network.matrix) is None:
            return ()
        known, nodes = (
            network.nodes.names.lookup(network.nodes.ids),
            np.arange(len(network.nodes.ids)),
        )

        def may_be_flags(word: str) -> bool:
            if word not in matrix.columns:
                return "," not in word
            column = np.array([list(matrix.columns).index(word)])
            return bool(np.isin(matrix.distances.between(nodes, column), (0, 1)).all())

        return tuple(word for word in self.columns if word not in known and may_be_flags(word))

    def apply(
        self, sites: Nodes, candidate: Flags, fixed: Flags, warnings: list[str]
    ) -> tuple[Flags, Flags]:
        """Return which sites may open and which must, given what the file says."""
        if self.candidates is not None:
            candidate = _named("candidates", self.candidates, sites, warnings)
        if self.fixed is not None:
            fixed = fixed | _named("fixed", self.fixed, sites, warnings)
        if self.exclude is not None:
            excluded = _named("exclude", self.exclude, sites, warnings)
            if both := sites.ids_of(fixed & excluded):
                raise InputError(f"The site {both[0]!r} is both fixed and excluded. Make it one.")
            candidate = candidate & ~excluded
        return candidate, fixed


def _named(option: str, given: Any, sites: Nodes, warnings: list[str]) -> Flags:
    if isinstance(given, str):
        known = sites.names.lookup(sites.ids)
        words = [given] if given in known else list(filter(None, map(str.strip, given.split(","))))
        is_list = "," in given and all(word in known for word in words)
        is_column = option != "exclude" and not is_list and bool(sites.records.called(given))
        if is_column and given in known:
            raise InputError(
                f"--{option} {given} names both a column and a site. Rename the column, or for the "
                f"site write {given + ','!r}."
            )
        if not is_column:
            given = frozenset(words)
    return chosen_nodes(f"--{option}", given, sites, option == "candidates", warnings)
