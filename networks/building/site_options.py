"""`--fixed`, `--exclude` and `--candidates`: sites by their ids, or by the name of a column."""

from typing import Any, NamedTuple

import numpy as np

from edgeplace.networks.building.given import chosen_nodes
from edgeplace.networks.building.network import Network, Nodes
from edgeplace.networks.building.records import is_flag
from edgeplace.networks.doubts.rule import doubt
from edgeplace.problem.arrays import Flags
from edgeplace.problem.errors import InputError, option


class SiteOptions(NamedTuple):
    """The values of `--fixed`, `--exclude` and `--candidates`, as the user gave them."""

    fixed: Any = None
    exclude: Any = None
    candidates: Any = None

    @property
    def columns(self) -> list[str]:
        """The values of `--fixed`, `--exclude` and `--candidates` that may name columns.

        A value that ends in a comma is left out, since the comma marks it as a site's id.
        """
        several = (each if isinstance(each, list | frozenset) else [each] for each in self)
        return list({w for words in several for w in words if isinstance(w, str) and w[-1:] != ","})

    def columns_in_matrix(self, network: Network) -> tuple[str, ...]:
        """Return the matrix's columns of 0 and 1 that `--fixed` or `--candidates` names.

        A first reading takes such columns for sites, so the matrix must be read again.
        """
        if (matrix := network.matrix) is None:
            return ()
        ids, given = network.nodes.ids, (self.fixed, self.candidates)
        sites = {*matrix.columns} - {*network.nodes.names.lookup(ids)}
        at = {w: list(matrix.columns).index(w) for w in given if isinstance(w, str) and w in sites}
        cells = {w: matrix.distances.between(np.arange(len(ids)), np.array([at[w]])) for w in at}
        return tuple(word for word in at if np.isin(cells[word], (0, 1)).all())

    def excluded(self, sites: Nodes) -> tuple[str, ...]:
        """Return the names of the sites that `--exclude` bars."""
        barred = (
            [] if self.exclude is None else sites.ids_of(_named("exclude", self.exclude, sites))
        )
        return tuple(map(sites.names.shown, barred))

    def apply(self, sites: Nodes, candidate: Flags, fixed: Flags) -> tuple[Flags, Flags]:
        """Return the file's masks of candidate and fixed sites, changed by these options."""
        if self.candidates is not None:
            candidate = _named("candidates", self.candidates, sites)
        if self.fixed is not None:
            fixed = fixed | _named("fixed", self.fixed, sites)
        if self.exclude is not None:
            excluded = _named("exclude", self.exclude, sites)
            if both := sites.ids_of(fixed & excluded):
                raise InputError(f"The site {both[0]!r} is both fixed and excluded. Make it one.")
            candidate = candidate & ~excluded
        return candidate, fixed


def _named(flag: str, given: Any, sites: Nodes) -> Flags:
    """Return a mask of the sites that an option names.

    Each word is an id, a comma-separated list of ids, or a column's name. The result is their
    union.
    """
    known, default = sites.names.lookup(sites.ids), flag == "candidates"
    if not isinstance(given, str):
        is_words = isinstance(given, list | frozenset) and all(isinstance(w, str) for w in given)
        if not (is_words and any(w not in known for w in given)) or all(map(is_flag, given)):
            return chosen_nodes(f"--{flag}", given, sites, default)
        parts = [{w for w in given if w in known}, *(w for w in given if w not in known)]
        return np.any([_named(flag, part, sites) for part in parts], axis=0)
    words = [given] if given in known else list(filter(None, map(str.strip, given.split(","))))
    columns = sites.records.called(given)
    if columns and given in known and all(map(is_flag, columns[0].values)):
        readings = {"it is the site": option(flag, f"{given},"), "it is the column": "rename that"}
        doubt(sites.records.origin, f"{given!r} is both a column and a site", readings)
    is_column = columns and not all(word in known for word in words)
    return chosen_nodes(f"--{flag}", given if is_column else frozenset(words), sites, default)
