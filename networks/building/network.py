"""The network as a reader found it, before the user's options are applied."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field, Records, records_from_dicts
from edgeplace.networks.doubts.look_alikes import as_seen
from edgeplace.networks.limits import check_limit
from edgeplace.networks.terms import LABEL
from edgeplace.problem.arrays import Flags, Ints
from edgeplace.problem.errors import InputError
from edgeplace.problem.names import NO_NAMES, Names, in_one_naming
from edgeplace.problem.servers import Servers

if TYPE_CHECKING:
    from edgeplace.problem.metrics.matrix import MatrixMetric
    from edgeplace.problem.metrics.pairs import PairsMetric


@dataclass(frozen=True)
class Nodes:
    """A list of nodes or of sites, with their ids and their fields."""

    ids: Sequence[str]
    records: Records
    numbered: bool = False  # the input has no ids, so `ids` are row numbers
    id_field: Field | None = None
    frame_index: Sequence[Any] | None = None  # the index of the source, if it is a data frame
    twins: Mapping[str, str] = field(default_factory=dict)  # see `Names`

    def __post_init__(self) -> None:
        """Refuse a list with no nodes, or with too many."""
        check_limit(self.records.origin, len(self.ids), "nodes")
        if not self.ids:
            raise InputError(f"{self.records.origin} lists no nodes. It needs at least one.")

    def ids_of(self, chosen: Flags | Ints) -> list[str]:
        """Return the ids of the nodes that a mask or an array of indices selects."""
        return [self.ids[index] for index in np.arange(len(self.ids))[chosen].tolist()]

    def where(self, index: int) -> str:
        """Return the file and row of a node's id, for an error message."""
        return self.id_field.where(index) if self.id_field else self.records.origin

    @cached_property
    def names(self) -> Names:
        """The nodes' display labels, from the first label field that differs from the ids."""
        for found in (each for name in LABEL for each in self.records.matching([name])):
            sample = found.sample()
            if all(map(is_number, sample)) and len(set(sample)) < len(sample):
                continue  # repeated numbers are categories, not names
            labels = {
                name: label
                for name, value in zip(self.ids, found.values, strict=True)
                if isinstance(value, str | int)
                and (label := " ".join(str(value).split()))
                and label not in (" ".join(name.split()), name.rpartition("#")[0].strip())
            }
            if labels:
                return Names(labels, self.twins)
        return Names(twins=self.twins)


@dataclass(frozen=True)
class Links:
    """The links of a graph: their end nodes, and their fields."""

    ends: Ints  # rows of two node indices
    records: Records
    directed: bool = False


@dataclass(frozen=True)
class Matrix:
    """A table of distances, with a row for each node and a column for each site."""

    distances: "MatrixMetric | PairsMetric"  # nodes by columns
    columns: Sequence[str]
    records: Records = field(default_factory=lambda: Records(""))  # with a value per column
    has_borrowed_ids: bool = False  # the rows or the columns have no labels in the input
    has_stated_sites: bool = False  # every column is known to be a site
    corner: str = ""  # the heading over the labels of the rows
    has_separate_sites: bool = False  # the format says that no site must serve a node
    source: str | None = None  # the field that gave the distances, in a table of pairs


@dataclass(frozen=True, kw_only=True)
class Network:
    """A parsed input: a graph if it has `links`, distances if it has `matrix`, else points."""

    form: str  # for the user: "GraphML", "link table"
    nodes: Nodes
    links: Links | None = None
    matrix: Matrix | None = None
    sites: Nodes | None = None  # a separate list of candidate sites
    default_distance: str | None = None
    demand_note: str | None = None  # how the reader made the field "demand"
    unweighted_cost: bool = False
    in_pixels: Collection[str] = ()  # the --distance values that would misread pixels as degrees
    downward: bool = False  # see `Layout`
    opening_cost: str | None = None  # the site field that holds a benchmark's opening costs
    default_n: Servers | None = None
    default_objective: str = "weighted"

    @property
    def origin(self) -> str:
        """The name of the input, such as its path, for messages."""
        return (self.links or self.nodes).records.origin

    @property
    def parts(self) -> dict[str, Any]:
        """The nodes, matrix, links and sites that are present, by attribute name."""
        return {k: vars(self)[k] for k in ("nodes", "matrix", "links", "sites") if vars(self)[k]}

    @property
    def headings(self) -> list[str]:
        """The names of all columns in all of the network's tables, ignored ones included."""
        tables = (part.records for part in self.parts.values())
        return [each.name for table in tables for each in (*table.fields, *table.left_out)]


def numbered_ids(count: int, prefix: str = "") -> list[str]:
    """Return the ids "0", "1", ..., each after the prefix."""
    return [f"{prefix}{index}" for index in range(count)]


def unique_ids(names: Field) -> list[str]:
    """Return a field's values as ids. Raise if one is missing or repeated."""
    ids = names.ids()
    if len(set(ids)) == len(ids):
        return ids
    first: dict[str, int] = {}
    for index, name in enumerate(ids):
        if first.setdefault(name, index) != index:
            raise InputError(
                f"{names.where(index)}: {name!r} is listed twice, first at "
                f"{names.where(first[name])}. Give each its own id."
            )
    return ids


def respelt(names: Sequence[str], ids: Collection[str], any_case: bool = False) -> list[str]:
    """Return the names, each replaced by the known id that looks the same, if there is one.

    Spacing, invisible marks and the Unicode form of accents are ignored in the comparison.
    """

    def loose(name: str) -> str:
        """Return the form in which two spellings are compared."""
        return as_seen(name.casefold() if any_case else name)

    if all(name in ids for name in names):
        return list(names)
    by_loose = {loose(name): name for name in ids}
    return [name if name in ids else by_loose.get(loose(name), name) for name in names]


def numbers_like(names: Sequence[str], ids: Collection[str]) -> Sequence[str]:
    """Return numeric names spelt as 7 or as 7.0, whichever matches more of the ids.

    A GIS or a data frame may have saved the id 7 as 7.0.
    """
    if not ids or all(name in ids for name in names):
        return names
    whole = [re.sub(r"^(-?\d+)[.,]0+$", r"\1", name) for name in names]
    real = [f"{name}.0" if name.isdigit() else name for name in whole]
    spellings = (each for each in (names, whole, real) if len(set(each)) == len(set(names)))
    return max(spellings, key=lambda each: sum(name in ids for name in each))


def indices_in(names: Iterable[str], ids: Sequence[str]) -> Ints:
    """Return each name's index among the ids, or -1 if no id is spelt exactly so."""
    index_of = {name: index for index, name in enumerate(ids)}
    return np.array([index_of.get(name, -1) for name in names], np.int64)


def positions(
    names: Sequence[str], ids: Sequence[str], where: Callable[[int], str], other: Names = NO_NAMES
) -> Ints:
    """Return each name's index among the ids, or raise. `other` has the ids' further names."""
    if ((found := indices_in(names, ids)) < 0).any():
        index_of = other.lookup(ids)
        names = respelt(in_one_naming((numbers_like(names, index_of), ids, other))[0], index_of)
        found = np.array([index_of.get(name, -1) for name in names], np.int64)
    if (found < 0).any():
        first = int(found.argmin())
        raise InputError(f"{where(first)}: {other.unknown('node', names[first], ids)}")
    return found


def graph_network(
    origin: str,
    form: str,
    nodes: Sequence[tuple[Any, Mapping[Any, Any]]],
    links: Sequence[tuple[Any, Any, Mapping[Any, Any]]],
    directed: bool = False,
    names: Sequence[str] | None = None,
    twins: Sequence[str] | None = None,
) -> Network:
    """Build a network from nodes (key, attributes) and links (key, key, attributes).

    `names` become the ids in place of the keys. `twins` are the ids that the nodes would have in
    another graph format, which are accepted too.
    """
    keys = unique_ids(Field("id", [key for key, _ in nodes], lambda i: f"{origin}, node {i + 1}"))
    ids = names or keys
    attributes = [attributes for _, attributes in nodes]
    found = Nodes(
        ids,
        records_from_dicts(origin, attributes, lambda i: f"node {ids[i]!r}"),
        twins={name: twin for name, twin in zip(ids, twins or ids, strict=True) if name != twin},
    )
    both = Field(
        "end",
        [key for link in links for key in link[:2]],
        lambda end: f"{origin}, {('source', 'target')[end % 2]} of link {end // 2 + 1}",
    )
    ends = positions(both.ids(), keys, both.where).reshape(-1, 2)
    records = records_from_dicts(
        origin,
        [attributes for _, _, attributes in links],
        lambda i: f"link from {ids[ends[i, 0]]!r} to {ids[ends[i, 1]]!r}",
    )
    return Network(form=form, nodes=found, links=Links(ends, records, directed))


def numbered_nodes(origin: str, **columns: Any) -> Nodes:
    """Return nodes with the ids "0", "1", ... and a field for each keyword's values."""
    ids = numbered_ids(len(next(iter(columns.values()))))
    fields = [given_field(origin, name, values, ids) for name, values in columns.items()]
    return Nodes(ids, Records(origin, fields))


def given_field(origin: str, name: str, values: Any, ids: Sequence[str]) -> Field:
    """Wrap one value per node as a field whose error messages name the node by its id."""
    return Field(name, values, lambda index: f"{origin}, {name} of {ids[index]!r}")
