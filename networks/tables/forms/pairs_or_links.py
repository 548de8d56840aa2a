"""Telling pairs from links, under a header that both can have."""

from collections.abc import Sequence

import numpy as np

from edgeplace.networks.building.network import Network, indices_in
from edgeplace.networks.building.records import Records
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.tables.forms.headers import are_origin_and_destination
from edgeplace.networks.tables.forms.links import link_network
from edgeplace.networks.tables.forms.pair_columns import End, distance_field
from edgeplace.networks.tables.forms.pairs import pairs_network
from edgeplace.networks.tables.nodes import Request
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError

_MOST_DETOURS = 100  # nodes to try as a stop on the way
_LEAST_SHARE = 0.75  # of all pairs, since a routing tool may leave out those with no way


def links_unless_pairs(records: Records, columns: Sequence[int], request: Request) -> Network:
    """Read rows of two ids as a graph's links, unless they are clearly client-site pairs.

    It adds a doubt if they could be either.
    """
    choices = request.choices
    says_links = choices.directed or choices.undirected or choices.strongly_connected
    if request.form or says_links or choices.distance in ("hops", "geo", "euclid", "floor"):
        return link_network(records, columns, request.nodes)
    are_pairs, may_be_pairs = _evidence(records, columns, choices.distance)
    if are_pairs:
        return pairs_network(records, columns, request)
    network = link_network(records, columns, request.nodes)
    if may_be_pairs:
        readings = {
            "they are links, which join into paths": "--format links",
            "each has a client, a site and the distance between them": "--format pairs",
        }
        doubt(records.origin, "the rows can be links or pairs", readings)
    return network


def _evidence(records: Records, columns: Sequence[int], distance: str | None) -> tuple[bool, bool]:
    """Return whether the rows are surely client-site pairs, and whether they may be."""
    tail, head = (records.fields[column] for column in columns)
    is_trips = are_origin_and_destination(tail.name, head.name)
    counts = tail.distinct, head.distinct
    most_missing = min(counts)  # the way from each place to itself
    is_dense = len(tail.values) + most_missing >= _LEAST_SHARE * counts[0] * counts[1]
    if min(counts) < 2 or not (is_trips or is_dense):
        return False, False
    origins, destinations = End.of(tail), End.of(head)
    origin_at = indices_in(destinations.ids, origins.ids)
    cells = len(origins.ids) * len(destinations.ids)
    in_order = np.sort(origins.index * len(destinations.ids) + destinations.index)
    listed = 1 + np.count_nonzero(np.diff(in_order))  # np.unique hashes, which takes far longer
    is_full, is_apart = bool(listed == cells), bool((origin_at < 0).all())
    others = records.other_than(columns)
    try:
        lengths = distance_field(others, origins, distance).distances()
    except InputError:  # with several fields to choose from, the reader of pairs asks which
        has_numbers = sum(field.holds_numbers for field in others.fields) > 1
        return is_trips and is_full and is_apart and has_numbers, False
    is_loop = origin_at[destinations.index] == origins.index
    if is_apart or (lengths[is_loop] > 0).any():
        # Links of one length between two layers are a leaf-and-spine network.
        return is_trips and is_full, is_trips or (is_full and lengths.min() < lengths.max())
    listed += 0 if is_loop.any() else int((origin_at >= 0).sum())
    if listed < _LEAST_SHARE * cells:
        return False, False
    if len(origins.ids) != len(destinations.ids) or (origin_at < 0).any():
        # A few links can fill such a table too, but hardly one that leads from a node to itself.
        has_own_sites = is_loop.sum() > 1 or (listed == cells and (origin_at >= 0).all())
        return False, bool(has_own_sites or (is_trips and listed == cells))
    # Rows from a place to itself suggest a routing table, in which a missing pair is unreachable.
    square = np.full((len(origin_at), len(origin_at)), np.inf if is_loop.sum() > 1 else np.nan)
    square[origins.index, origin_at[destinations.index]] = lengths
    return False, _has_shortcut(square)


def _has_shortcut(square: Floats) -> bool:
    """Whether shortest paths would undercut the listed distances, by more than rounding."""
    stops = range(0, len(square), 1 + len(square) // _MOST_DETOURS)
    return any((square[:, [stop]] + square[stop] < 0.99 * square).any() for stop in stops)
