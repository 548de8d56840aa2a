"""Where to draw each node and site: at its coordinates, or else by a computed layout."""

import math
from dataclasses import dataclass

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.metrics.points import EARTH_RADIUS_KM, PointMetric
from edgeplace.report.embedding import embed, fill_from_neighbours, spiral

NO_UNIT = "in the coordinates' unit"
_FEWEST_TO_CROP = 200


@dataclass(frozen=True, eq=False)
class Positions:
    """Where to draw an instance's clients and sites, as rows of (x, y) with equal scales.

    `low` and `high` are the corners of the area to show.
    """

    clients: Floats
    sites: Floats
    links: Ints
    low: Floats
    high: Floats
    note: str  # tells the reader where the drawing is not a true map
    scale: tuple[float, str] | None = None  # the true length of 1, and that length's unit


def coordinates(instance: Instance) -> Floats:
    """Return a new array of (x, y) for the clients and then the sites; NaN where unknown."""
    layout, count = instance.layout, len(instance.nodes)
    both = np.full((count + len(instance.sites), 2), np.nan)
    both[:count] = np.nan if layout.clients is None else layout.clients
    both[count:] = np.nan if layout.sites is None else layout.sites
    return both


def positions(instance: Instance) -> Positions:
    """Return where to draw an instance: at its coordinates or, if too many lack, by a layout."""
    layout = instance.layout
    links = np.empty((0, 2), np.int64) if layout.links is None else layout.links
    count, both = len(instance.nodes), coordinates(instance)
    clients, sites = both[:count], both[count:]
    lacking, notes = int(np.isnan(clients).any(axis=1).sum()), []
    scale = None
    all_in_one_place = count > 1 and not lacking and (both[~np.isnan(both[:, 0])] == both[0]).all()
    if lacking > (count / 2 if len(links) else 0) or all_in_one_place:
        clients[:], sites[:] = embed(instance, links), np.nan
        notes.append("The layout is computed.")
    else:
        scale = _scale(instance)
        if layout.geographic:
            _project(both)
        if layout.downward:
            both[:, 1] *= -1
        if lacking:
            fill_from_neighbours(clients, links)
            notes.append(f"Placed by links, for lack of coordinates: {counted(lacking, 'node')}.")
    _place_sites(instance, clients, sites)
    shown = _without_strays(both) if count >= _FEWEST_TO_CROP else np.ones(len(both), bool)
    if strays := int((~shown[:count]).sum()):
        notes.append(f"Far outside the view: {counted(strays, 'node')}.")
    low, high = both[shown].min(axis=0), both[shown].max(axis=0)
    size = float((high - low).max()) or 1.0
    margin = np.maximum(0.06 * size, (0.3 * size - (high - low)) / 2)
    return Positions(clients, sites, links, low - margin, high + margin, " ".join(notes), scale)


def _scale(instance: Instance) -> tuple[float, str] | None:
    """Return the true length of one unit of the drawing, with its unit; None for pixels."""
    if instance.layout.geographic:
        return math.radians(EARTH_RADIUS_KM), "km"
    if isinstance(instance.metric, PointMetric) and instance.distance_unit:
        return 1.0, instance.distance_unit
    return None if instance.layout.downward else (1.0, instance.layout.unit or NO_UNIT)


def _project(points: Floats) -> None:
    """Project degrees to a plane in place, true at the median latitude and across the date line."""
    longitudes = points[:, 0]
    eastward = longitudes % 360
    spans = [np.nanmax(each) - np.nanmin(each) for each in (longitudes, eastward)]
    if spans[1] < spans[0] - 1:
        longitudes[:] = eastward
    longitudes *= max(np.cos(np.radians(np.nanmedian(points[:, 1]))), 0.05)


def _place_sites(instance: Instance, clients: Floats, sites: Floats) -> None:
    """Place each site at its own node or, if it has no coordinates, among its nearest clients."""
    hosted = instance.own_client >= 0
    sites[hosted] = clients[instance.own_client[hosted]]
    everyone = np.arange(len(clients))
    unplaced = np.flatnonzero(np.isnan(sites).any(axis=1))
    for some in chunks(unplaced, len(clients)):
        block = instance.metric.between(everyone, some)
        near = block.argsort(axis=0, kind="stable")[:3]
        distances = np.take_along_axis(block, near, axis=0)
        with np.errstate(invalid="ignore"):
            pull = np.nan_to_num(distances[0] / distances, nan=1.0)
        sites[some] = (pull[..., None] * clients[near]).sum(axis=0) / pull.sum(axis=0)[:, None]
    sites[unplaced] += 0.015 * (np.ptp(clients, axis=0).max() or 1.0) * spiral(len(unplaced))


def _without_strays(points: Floats) -> Flags:
    """Return a mask of the points to keep in view, without outliers that would shrink the rest."""
    low, high = np.percentile(points, [2, 98], axis=0)
    reach = 0.6 * (high - low).max() or np.inf
    return ((points >= low - reach) & (points <= high + reach)).all(axis=1)
